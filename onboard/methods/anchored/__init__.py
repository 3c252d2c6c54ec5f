"""The anchored estimator, which is not in the paper: each agent estimates its own error.

With e_i the error of agent i, z_ij − Θ p_ij = e_i − e_j. Adding the neighbour's broadcast estimate
of e_j makes each edge a measurement of e_i. Each edge filters it, with the agent's own motion as
the input, and a robust, positively weighted mean of the edges is the estimate. A neighbour that
is off its target and knows it therefore drags nobody.
"""

from typing import Any

from numpy.typing import NDArray

from onboard.kit import (
    LONG_AGO,
    Config,
    Reference,
    Swarm,
    clear_vector,
    copy_matrix,
    copy_vector,
    dimension,
    f32,
    kernel,
    row_dot,
    sqrt,
    steer_to_target,
)
from onboard.methods.anchored.anchor import hear_anchor, start_anchor
from onboard.methods.anchored.estimator import estimate_error
from onboard.methods.anchored.records import Memory, News, Parameters

REVISION = 1
NEEDS_SHAPE = True
LIMITS_ACCELERATION = True


@kernel
def start(config: Config, state: Memory) -> None:
    dim = dimension(config)
    start_anchor(state.anchor)
    for slot in range(config.neighbour_count):
        link = state.links[slot]
        link.anchored = False
        link.outlier = False
        link.strikes = 0
        link.disputed = f32(0.0)
        clear_vector(link.told_error)
        for axis in range(dim):
            link.error[axis] = row_dot(config.noise_axes, axis, config.neighbours[slot].offset, dim)


@kernel
def predict(config: Config, state: Memory, elapsed: int) -> None:
    if state.anchor.age < LONG_AGO:
        state.anchor.age += elapsed
        state.anchor.filtered_age = state.anchor.age


@kernel
def hear(config: Config, state: Memory, beacon: News, slot: int) -> None:
    link = state.links[slot]
    link.anchor_age = LONG_AGO
    if config.leader or not beacon.valid:
        return
    if beacon.anchor_age < f32(0.0) or beacon.anchor_age > f32(LONG_AGO):
        state.counters.bad_beacons += 1
        return
    link.anchor_age = min(int(beacon.anchor_age) + state.edges[slot].age, LONG_AGO)
    link.variance = beacon.sigma * beacon.sigma
    copy_vector(link.told_error, beacon.error)
    hear_anchor(state.anchor, beacon, link.anchor_age)


@kernel
def steer(config: Parameters, state: Memory) -> None:
    estimate_error(config, state)
    if state.knows_error:
        steer_to_target(config, state)


@kernel
def speak(config: Config, state: Memory, beacon: News) -> None:
    if not state.knows_error:
        return
    beacon.valid = True
    copy_vector(beacon.error, state.error)
    if config.leader:
        copy_matrix(beacon.theta, state.told_theta)
        copy_vector(beacon.drift, state.told_drift)
    else:
        copy_matrix(beacon.theta, state.anchor.theta)
        copy_vector(beacon.drift, state.anchor.drift)
        beacon.anchor_age = f32(min(max(state.anchor.age, 0), LONG_AGO))
        beacon.sigma = sqrt(state.error_variance)


@kernel
def stand_in(config: Config, beacon: News, reference: Reference, age: int) -> None:
    """A virtual leader is on target, and sure of it."""
    beacon.valid = True
    copy_matrix(beacon.theta, reference.theta)
    copy_vector(beacon.drift, reference.drift)
    beacon.anchor_age = f32(age)


def tune(configs: NDArray[Any], swarm: Swarm) -> None:
    configs["odometry_noise"] = swarm.settings.odometry_noise


def shapes(states: NDArray[Any]) -> Any:
    return states["anchor"]["theta_now"]


def displacements(configs: NDArray[Any], states: NDArray[Any]) -> Any:
    """Errors imply Θ p_ij + its own − the neighbour's."""
    wanted = configs["neighbours"]["offset"] @ shapes(states).transpose(0, 2, 1)
    return wanted + states["error"][:, None] - states["links"]["told_error"]
