"""The firmware's Kalman filter, axis by axis, kept as its errors from the truth.

With right fixes and a right heading those errors stay zero, and `sensors` supplies the measured
ones. The filter is here for what a wrong or a missing fix does: it drags velocity and tilt along.
Constants are those of kalman_core.c and its defaults, and of kalman_supervisor.c.
"""

import math
from enum import IntEnum
from typing import Any

import numpy as np

from sim_backend.physics.airframe import GRAVITY
from sim_backend.physics.chance import Stream, normals
from sim_backend.physics.compiled import kernel, record, turned

# It adds (deviation × 1 ms)² each millisecond, which makes these variances per second.
VELOCITY_NOISE = (0.5**2 * 1e-3, 0.5**2 * 1e-3, 1.0**2 * 1e-3)  # (m/s)²
ANGLE_NOISE = 0.1**2 * 1e-3  # rad²
TILT_NOISE = ANGLE_NOISE * GRAVITY**2  # (m/s²)²
MAX_VARIANCE = 100.0
RESET_VARIANCE = (MAX_VARIANCE, MAX_VARIANCE, 1.0)  # m²
RESET_VELOCITY_VARIANCE = 0.01**2
RESET_ANGLE_VARIANCE = 0.01**2
RESET_TILT_VARIANCE = RESET_ANGLE_VARIANCE * GRAVITY**2
MAX_POSITION, MAX_VELOCITY = 100.0, 10.0  # m and m/s, beyond which it resets itself
SETTLING_TIME = 4.0  # s
HEADING_TIME = 0.3  # s for a system that sees the heading to correct it; a guess


class Aid(IntEnum):
    """What holds the horizontal estimate."""

    FIXES = 0
    ODOMETRY = 1  # a velocity in the drone's own frame
    NOTHING = 2  # the complementary filter, which knows only tilt and height


FILTER = record(
    error=(3, 3),  # by axis: position, velocity, and the acceleration that a wrong tilt feigns
    covariance=(3, 3, 3),
    yaw=float,  # rad, as it believes
    yaw_variance=float,
    sway=(2, 3),  # what a radian of error in that has done to `error`, by horizontal axis
    aid=np.int64,
    fix=3,  # m
    has_fix=np.bool_,
    blind=np.bool_,  # no fix is coming, so the inertial sensors' errors add up
    fix_variance=float,
    sees_heading=np.bool_,
    pose_turn=float,  # rad by which the heading that it sees is wrong
    given_turn=float,  # the same, of the last quaternion that the radio brought
    heading_drift=float,  # rad/s
    initial=4,  # kalman.initialX, Y, Z and Yaw
)


@kernel
def reset(drone: Any) -> None:
    """It starts again from the origin, facing along x, unless its parameters say otherwise."""
    own = drone.filter
    own.yaw, own.yaw_variance = own.initial[3], RESET_ANGLE_VARIANCE
    for axis in range(3):
        own.error[axis, 0] = own.initial[axis] - drone.position[axis]
        own.error[axis, 1], own.error[axis, 2] = -drone.velocity[axis], 0.0
        _doubt_position(own, axis)


@kernel
def settle(drone: Any, dt: float) -> None:
    """Gives it the covariance of a filter that has long had a right fix every `dt`."""
    own = drone.filter
    own.yaw_variance = RESET_ANGLE_VARIANCE
    for axis in range(3):
        _doubt_position(own, axis)
        for _ in range(int(SETTLING_TIME / dt) if axis == 2 or own.aid == Aid.FIXES.value else 0):
            _predict(own, axis, 0.0, dt)
            _correct(own, axis, 0.0)


@kernel
def read_position(drone: Any, axis: int) -> float:
    return float(drone.position[axis] + drone.filter.error[axis, 0] + drone.sensors.position[axis])


@kernel
def read_velocity(drone: Any, axis: int) -> float:
    scale = drone.velocity_scale if axis < 2 else 1.0
    estimate = drone.velocity[axis] + drone.filter.error[axis, 1]
    return float(scale * estimate + drone.sensors.velocity[axis])


@kernel
def follow_heading(drone: Any, dt: float) -> None:
    own = drone.filter
    if drone.airborne:
        own.yaw += own.heading_drift * dt
    if own.sees_heading and not own.blind and own.aid == Aid.FIXES.value:
        seen = drone.yaw - own.pose_turn - own.given_turn
        miss = (seen - own.yaw + math.pi) % math.tau - math.pi
        own.yaw += miss * min(dt / HEADING_TIME, 1.0)


@kernel
def dead_reckon(drone: Any, dt: float) -> None:
    """Horizontal position as the sum of the velocity that it reads in its own frame."""
    own, miss = drone.filter, drone.filter.yaw - drone.yaw
    seen = turned(drone.velocity[0], drone.velocity[1], math.cos(miss), math.sin(miss))
    for axis in range(2):
        own.error[axis, 1], own.error[axis, 2] = seen[axis] - drone.velocity[axis], 0.0
        own.error[axis, 0] += (read_velocity(drone, axis) - drone.velocity[axis]) * dt


@kernel
def estimate(drone: Any, dt: float) -> None:
    """Predicts with the accelerometer, then takes the fix, if there is one."""
    own, miss = drone.filter, drone.filter.yaw - drone.yaw
    felt = turned(drone.acceleration[0], drone.acceleration[1], math.cos(miss), math.sin(miss))
    for axis in range(3):
        if axis < 2 and own.aid != Aid.FIXES.value and not own.blind:
            _doubt_position(own, axis)
            continue
        unexplained = felt[axis] - drone.acceleration[axis] if axis < 2 else 0.0
        _predict(own, axis, unexplained, dt)
        fixed = own.has_fix and (axis == 2 or own.aid == Aid.FIXES.value)
        if own.blind and drone.airborne and not fixed:
            first, second = normals(drone.key, drone.count, Stream.DRIFT.value + axis)
            own.error[axis, 1] += math.sqrt(VELOCITY_NOISE[axis] * dt) * first
            own.error[axis, 2] += math.sqrt(TILT_NOISE * dt) * second if axis < 2 else 0.0
        if axis < 2 and own.aid == Aid.FIXES.value and not own.sees_heading:
            _infer_heading(drone, axis, -felt[1] if axis == 0 else felt[0], dt)
        if fixed:
            _correct(own, axis, own.fix[axis] - drone.position[axis] - own.error[axis, 0])
    own.has_fix = False
    if own.aid == Aid.ODOMETRY.value and not own.blind:
        dead_reckon(drone, dt)
    elif own.aid == Aid.NOTHING.value:
        for axis in range(2):
            own.error[axis, 0], own.error[axis, 1] = -drone.position[axis], -drone.velocity[axis]
            own.error[axis, 2] = 0.0
    follow_heading(drone, dt)


@kernel
def out_of_bounds(drone: Any) -> bool:
    for axis in range(3):
        far = not abs(read_position(drone, axis)) < MAX_POSITION
        if far or not abs(read_velocity(drone, axis)) < MAX_VELOCITY:
            return True
    return False


@kernel
def _infer_heading(drone: Any, axis: int, across: float, dt: float) -> None:
    """From positions alone it learns its heading only while it accelerates, and slowly, being sure
    of it. This is Friedland's second stage; `across` is the acceleration turned by 90°."""
    own = drone.filter
    own.sway[axis, 0] += own.sway[axis, 1] * dt
    own.sway[axis, 1] += (own.sway[axis, 2] + across) * dt
    own.yaw_variance += 0.5 * ANGLE_NOISE * dt  # half for each axis
    if not own.has_fix:
        return
    sway, total = own.sway[axis, 0], own.covariance[axis, 0, 0] + own.fix_variance
    gain = own.yaw_variance * sway / (total + own.yaw_variance * sway * sway)
    turn = gain * (own.fix[axis] - drone.position[axis] - own.error[axis, 0])
    own.yaw += turn
    own.yaw_variance *= 1.0 - gain * sway
    for state in range(3):
        for either in range(2):
            own.error[either, state] += own.sway[either, state] * turn
        own.sway[axis, state] -= own.covariance[axis, 0, state] / total * sway


@kernel
def _doubt_position(own: Any, axis: int) -> None:
    """The covariance at a reset. A Flow deck never observes x or y, so theirs stays so."""
    for row in range(3):
        for column in range(3):
            own.covariance[axis, row, column] = 0.0
        if axis < 2:
            own.sway[axis, row] = 0.0
    own.covariance[axis, 0, 0] = RESET_VARIANCE[axis]
    own.covariance[axis, 1, 1] = RESET_VELOCITY_VARIANCE
    own.covariance[axis, 2, 2] = RESET_TILT_VARIANCE if axis < 2 else 0.0


@kernel
def _predict(own: Any, axis: int, unexplained: float, dt: float) -> None:
    error, p = own.error, own.covariance
    error[axis, 0] += error[axis, 1] * dt
    error[axis, 1] += (error[axis, 2] + unexplained) * dt
    for state in range(2):
        for other in range(3):
            p[axis, state, other] += p[axis, state + 1, other] * dt
        for other in range(3):
            p[axis, other, state] += p[axis, other, state + 1] * dt
    p[axis, 1, 1] += VELOCITY_NOISE[axis] * dt
    p[axis, 2, 2] += TILT_NOISE * dt if axis < 2 else 0.0
    if p[axis, 0, 0] > MAX_VARIANCE:  # it caps the variance, which here keeps its correlations
        shrink = math.sqrt(MAX_VARIANCE / p[axis, 0, 0])
        for other in range(3):
            p[axis, 0, other] *= shrink
            p[axis, other, 0] *= shrink


@kernel
def _correct(own: Any, axis: int, innovation: float) -> None:
    """The firmware has no gate on a pose: it believes any."""
    p = own.covariance
    shared = p[axis, 0, 0], p[axis, 0, 1], p[axis, 0, 2]
    total = shared[0] + own.fix_variance
    for state in range(3):
        own.error[axis, state] += shared[state] / total * innovation
        for other in range(3):
            p[axis, state, other] -= shared[state] * shared[other] / total
