"""The truth: where the drones are, what their sensors read, and how they move.

Nothing here is handed to an agent but the readings that `read_own` and `measure` write. Noise is
a pure function of (seed, reader, subject, tick), so it does not depend on the order of stepping
or on which other readings were taken.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from onboard.records import Reference
from onboard.subset import Vector, f32, kernel
from sim_backend import vehicles
from sim_backend.mission import Mission
from sim_backend.vehicles import Vehicle

_TRIPLE = (np.float64, (3,))
BODY = np.dtype(
    [
        *((name, *_TRIPLE) for name in ("position", "velocity", "acceleration", "target", "bias")),
        ("nominal", *_TRIPLE),
        ("present", np.bool_),
        ("virtual", np.bool_),
        ("leader", np.bool_),
    ],
    align=True,
)
LAWS = np.dtype(
    [
        ("seed", np.uint64),
        ("dimension", np.int64),
        ("vehicle", np.int64),
        ("dt", np.float64),
        ("lag", np.float64),
        ("centroid", *_TRIPLE),
        ("position_noise", np.float32, (3, 3)),  # a square root of the covariance
        ("velocity_noise", np.float32, (3, 3)),
        ("positioning", np.bool_),
    ],
    align=True,
)
# Subjects of a reading, beside the other agents' indices.
OWN_POSITION = 0xFFFF
OWN_VELOCITY = 0xFFFE
ANGLES = 1024
CIRCLE = np.exp(2j * np.pi * (np.arange(ANGLES) + 0.5) / ANGLES).astype(np.complex64)

lag_step = kernel(vehicles.lag_step)
crazyflie_step = kernel(vehicles.crazyflie_step)


def create_world(mission: Mission, seed: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """The laws, as an array of one, and the bodies at rest at their starting places."""
    dim = mission.dimension
    laws = np.zeros(1, LAWS)
    laws["seed"] = np.random.SeedSequence(seed).generate_state(2, np.uint64)[1]
    laws["dimension"], laws["vehicle"], laws["dt"] = dim, mission.vehicle, mission.dt
    laws["lag"] = mission.lag if mission.vehicle == Vehicle.LAG else 0.0
    laws["centroid"][0, :dim] = mission.nominal.mean(axis=0)
    if mission.noise.any():
        laws["position_noise"][0, :dim, :dim] = np.linalg.cholesky(mission.noise)
    laws["velocity_noise"][0, :dim, :dim] = mission.velocity_sigma * np.eye(dim)
    laws["positioning"] = mission.configs["positioning"][0]

    bodies = np.zeros(mission.size, BODY)
    bodies["nominal"][:, :dim] = mission.nominal
    bodies["virtual"], bodies["leader"] = mission.virtual, mission.configs["leader"]
    start = mission.targets(np.zeros(1))[0] if mission.start is None else mission.start
    scatter = np.random.default_rng(seed).normal(0, mission.start_scatter, start.shape)
    bodies["position"][:, :dim] = start + scatter * ~bodies["leader"][:, None]
    return laws, bodies


@kernel
def split_mix(value: np.uint64) -> np.uint64:
    """SplitMix64's finaliser."""
    value = (value ^ (value >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    value = (value ^ (value >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return value ^ (value >> np.uint64(31))


@kernel
def gaussian_pair(bits: np.uint64) -> tuple[f32, f32]:
    """Box-Muller. The radius has 24 bits, which reach 5.9 deviations; the angle is looked up."""
    fraction = (f32(np.int32(bits >> np.uint64(40))) + f32(0.5)) * f32(2.0**-24)
    angle = bits & np.uint64(ANGLES - 1)
    radius = math.sqrt(f32(-2.0) * math.log(fraction))
    return radius * CIRCLE[angle].real, radius * CIRCLE[angle].imag


@kernel
def add_noise(laws: Any, root: Any, reader: int, subject: int, tick: int, reading: Vector) -> None:
    counter = np.uint64((tick << 32) | (reader << 16) | subject)
    bits = split_mix(laws.seed + counter * np.uint64(0x9E3779B97F4A7C15))
    first, second = gaussian_pair(bits)
    reading[0] += root[0, 0] * first
    reading[1] += root[1, 0] * first + root[1, 1] * second
    if laws.dimension == 3:
        third, _ = gaussian_pair(split_mix(bits))
        reading[2] += root[2, 0] * first + root[2, 1] * second + root[2, 2] * third


@kernel
def place(poses: Any, row: int, axis: int, point: Any) -> float:
    """One coordinate of Θ · point + t."""
    turned = poses[row, axis, 0] * point[0] + poses[row, axis, 1] * point[1]
    return float(turned + poses[row, axis, 2] * point[2] + poses[row, axis, 3])


@kernel
def set_targets(laws: Any, bodies: Any, poses: Any, row: int) -> None:
    """`poses[row]` is this tick's. Virtual leaders move to their targets."""
    for index in range(len(bodies)):
        body = bodies[index]
        for axis in range(3):
            body.target[axis] = place(poses, row, axis, body.nominal)
            if body.virtual:
                last = place(poses, row - 1, axis, body.nominal)
                body.position[axis] = body.target[axis]
                body.velocity[axis] = (body.target[axis] - last) / laws.dt


@kernel
def write_reference(laws: Any, body: Any, poses: Any, row: int, reference: Reference) -> None:
    """What a leader is told of the manoeuvre."""
    rate = 1.0 / laws.dt
    for axis in range(3):
        for column in range(3):
            reference.theta[axis, column] = poses[row, axis, column]
        span = place(poses, row + 1, axis, laws.centroid) - place(
            poses, row - 1, axis, laws.centroid
        )
        reference.drift[axis] = 0.5 * span * rate
        behind = body.target[axis] - place(poses, row - 1, axis, body.nominal)
        ahead = place(poses, row + 1, axis, body.nominal) - body.target[axis]
        reference.position[axis] = body.target[axis]
        reference.velocity[axis] = ahead * rate
        reference.acceleration[axis] = (ahead - behind) * rate * rate


@kernel
def read_own(
    laws: Any, bodies: Any, index: int, tick: int, position: Vector, velocity: Vector
) -> None:
    """A follower with relative sensing has no position sensor, and reads zero."""
    body = bodies[index]
    has_position = laws.positioning or body.leader
    for axis in range(3):
        position[axis] = body.position[axis] + body.bias[axis] if has_position else 0.0
        velocity[axis] = body.velocity[axis]
    if not body.virtual:
        if has_position:
            add_noise(laws, laws.position_noise, index, OWN_POSITION, tick, position)
        if laws.velocity_noise[0, 0] > 0:
            add_noise(laws, laws.velocity_noise, index, OWN_VELOCITY, tick, velocity)


@kernel
def measure(laws: Any, bodies: Any, reader: int, subject: int, tick: int, measured: Vector) -> None:
    """The relative sensor's z_ij. Under positioning there is none, and it reads zero."""
    own, other = bodies[reader], bodies[subject]
    for axis in range(3):
        apparent = own.position[axis] + own.bias[axis] - other.position[axis] - other.bias[axis]
        measured[axis] = 0.0 if laws.positioning else apparent
    if not laws.positioning:
        add_noise(laws, laws.position_noise, reader, subject, tick, measured)


@kernel
def log_and_move(laws: Any, bodies: Any, rows: Any) -> None:
    """Writes the truth into this tick's rows, then flies their commands. A departed drone waits
    where it left."""
    for index in range(len(bodies)):
        body, row = bodies[index], rows[index]
        row.present = body.present
        for axis in range(3):
            row.position[axis] = body.position[axis]
            row.target[axis] = body.target[axis]
        if not body.present:
            for axis in range(3):
                body.velocity[axis] = 0.0
                body.acceleration[axis] = 0.0
        elif laws.vehicle == Vehicle.CRAZYFLIE:
            crazyflie_step(body.position, body.velocity, body.acceleration, row.command, laws.dt)
        else:
            lag_step(body.position, body.velocity, row.command, laws.lag, laws.dt)
