"""Vehicle models: how a velocity command becomes motion. World frame, z up, SI units.

These are plain functions that update their arguments in place. The virtual Crazyflies call them
as they are, and the simulated world compiles them.
"""

import math
from enum import IntEnum
from typing import Any, TypeAlias

from numpy.typing import NDArray

Triple: TypeAlias = list[float] | NDArray[Any]

GRAVITY = 9.81  # m/s²
# The firmware's velocity loop asks for 25° of tilt per m/s of error, and at most 20°.
TILT_PER_SPEED = math.radians(25.0)  # rad/(m/s)
MAX_TILT = math.radians(20.0)
# Our fit: with it a 0.5 m/s step reaches 63 % in 0.3 s, as the firmware's controller does.
ATTITUDE_LAG = 0.12  # s
# Guesses, from a thrust-to-weight ratio near 1.7.
CLIMB_GAIN = 5.0  # 1/s
MAX_CLIMB_ACCELERATION = 5.0  # m/s²
LONGEST_SUBSTEP = 0.01  # s; the firmware's velocity loop runs at 100 Hz

# The first-order lag nearest to that response, which an agent may compensate.
CRAZYFLIE_TIME_CONSTANT = 0.25  # s


class Vehicle(IntEnum):
    INTEGRATOR = 0
    LAG = 1
    CRAZYFLIE = 2
    SECOND_ORDER = 3


def lag_step(position: Triple, velocity: Triple, command: Triple, lag: float, dt: float) -> None:
    """First-order lag with time constant `lag`, exact for a held command. Zero is an integrator."""
    remaining = math.exp(-dt / lag) if lag > 0.0 else 0.0
    for axis in range(3):
        shortfall = velocity[axis] - command[axis]
        position[axis] += command[axis] * dt + shortfall * lag * (1.0 - remaining)
        velocity[axis] = command[axis] + shortfall * remaining


def crazyflie_step(
    position: Triple, velocity: Triple, acceleration: Triple, command: Triple, dt: float
) -> None:
    """A tilt-limited proportional velocity loop behind a lagging attitude, without drag."""
    substeps = max(1, math.ceil(dt / LONGEST_SUBSTEP - 1e-9))
    substep = dt / substeps
    blend = 1.0 - math.exp(-substep / ATTITUDE_LAG)
    for _ in range(substeps):
        for axis in range(3):
            shortfall = command[axis] - velocity[axis]
            if axis < 2:
                tilt = min(max(TILT_PER_SPEED * shortfall, -MAX_TILT), MAX_TILT)
                wanted = GRAVITY * math.tan(tilt)
            else:
                limit = MAX_CLIMB_ACCELERATION
                wanted = min(max(CLIMB_GAIN * shortfall, -limit), limit)
            acceleration[axis] += blend * (wanted - acceleration[axis])
            position[axis] += (velocity[axis] + 0.5 * acceleration[axis] * substep) * substep
            velocity[axis] += acceleration[axis] * substep
