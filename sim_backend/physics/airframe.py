"""What is physically there: a mass, four motors, drag and a floor."""

import math
from typing import Any, NamedTuple

from sim_backend.physics.compiled import clamp, kernel, turned
from sim_backend.physics.conditions import Motors, Span

GRAVITY = 9.81  # m/s²
FULL_THRUST = 65535.0
# Fitted to Bitcraze's firmware flying three published airframes (utiasDSL/drone-models).
DRAG: Span = (0.28, 0.44)  # 1/s
CLIMB_DRAG = 0.5  # 1/s
RATE_LAG: Span = (0.024, 0.032)  # s for the rate loop to give the rate that is asked of it
MAX_TILT = 1.5  # rad; the model has no loops or rolls
# Guesses.
CRASH_SPEED = 2.5  # m/s at the floor: a free fall of 0.32 m
CLEAR_OF_FLOOR = 0.05  # m that make a take-off


class Drive(NamedTuple):
    max_lift: float  # N; four times THRUST_MAX in platform_defaults_cf2.h and _cf21bl.h
    base_thrust: float  # PID_VEL_THRUST_BASE there: what it expects to hover on
    lag: Span  # s; around the fit to the same traces


DRIVES: dict[Motors, Drive] = {
    "stock": Drive(4 * 0.12, 36_000.0, (0.10, 0.16)),
    "upgraded": Drive(4 * 0.18, 36_000.0, (0.06, 0.09)),
    "brushless": Drive(4 * 0.2, 30_000.0, (0.05, 0.08)),
}


@kernel
def move(drone: Any, dt: float) -> None:
    """Flies the controller's thrust and rates for `dt`."""
    pid = drone.controller
    wanted = drone.max_lift * pid.thrust / FULL_THRUST
    drone.lift += (wanted - drone.lift) * (1.0 - math.exp(-dt / drone.motor_lag))
    blend = 1.0 - math.exp(-dt / drone.rate_lag)
    for axis in range(2):
        drone.tilt_rate[axis] += blend * (pid.rates[axis] - drone.tilt_rate[axis])
        drone.tilt[axis] = clamp(drone.tilt[axis] + drone.tilt_rate[axis] * dt, MAX_TILT)
    if drone.airborne:
        drone.yaw += pid.rates[2] * dt
        drone.filter.yaw += pid.rates[2] * dt

    lift, forward, left = drone.lift / drone.mass, drone.tilt[0], drone.tilt[1]
    across = turned(
        math.sin(forward) * math.cos(left), math.sin(left), math.cos(drone.yaw), math.sin(drone.yaw)
    )
    up = lift * math.cos(forward) * math.cos(left) - GRAVITY - drone.downwash
    if not drone.airborne and (up <= 0.0 or drone.crashed):
        _stand(drone)
        return
    for axis in range(3):
        through_air = drone.velocity[axis] - drone.air.velocity[axis]
        if axis < 2:
            acceleration = lift * across[axis] - drone.drag * through_air
        else:
            acceleration = 0.0 if drone.planar else up - CLIMB_DRAG * through_air
        drone.acceleration[axis] = acceleration
        drone.position[axis] += (drone.velocity[axis] + 0.5 * acceleration * dt) * dt
        drone.velocity[axis] += acceleration * dt
    drone.airborne = drone.position[2] > drone.floor
    if not drone.airborne:
        speed = math.sqrt(drone.velocity[0] ** 2 + drone.velocity[1] ** 2 + drone.velocity[2] ** 2)
        drone.crashed |= speed > CRASH_SPEED
        drone.hardest_touchdown = max(drone.hardest_touchdown, -drone.velocity[2])
        drone.position[2], drone.climbed = drone.floor, False
        _stand(drone)
    elif not drone.climbed and drone.position[2] > drone.floor + CLEAR_OF_FLOOR:
        drone.climbed = True
        drone.take_offs += 1


@kernel
def _stand(drone: Any) -> None:
    for axis in range(3):
        drone.velocity[axis] = drone.acceleration[axis] = 0.0
    for axis in range(2):
        drone.tilt[axis] = drone.tilt_rate[axis] = 0.0
