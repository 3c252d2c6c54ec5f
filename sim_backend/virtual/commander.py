"""Who commands the drone: streamed setpoints, the high-level planner, and their priorities."""

import math
from typing import NamedTuple

from sim_backend.physics.controller import Mode
from sim_backend.virtual.crtp import Vector
from sim_backend.virtual.planner import STILL, Planner, Pose, unpack_finite

HIGH_LEVEL_PRIORITY = 1
CRTP_PRIORITY = 2
MELLINGER = 2  # a value of stabilizer.controller
MELLINGER_SINK = 3.0  # m/s; a guess that makes it drop hard, as the real one does
LEAST_THRUST, MOST_THRUST = 1000, 60_000  # of a setpoint, from crtp_commander_rpyt.c

_OLD_VELOCITY_WORLD, _OLD_HOVER, _POSITION, _VELOCITY_WORLD, _HOVER = 1, 5, 7, 8, 10
_FULL_STATE, _HEIGHT = 6, 9


class Setpoint(NamedTuple):
    """As `physics.controller.SETPOINT`."""

    sideways: Mode = Mode.DIRECT
    upward: Mode = Mode.DIRECT
    turning: Mode = Mode.DIRECT
    goal: Pose = STILL
    body_frame: bool = False


MOTORS_OFF = Setpoint()


def at_velocity(velocity: Vector, yaw_rate: float = 0.0) -> Setpoint:
    return Setpoint(Mode.VELOCITY, Mode.VELOCITY, Mode.VELOCITY, (*velocity, yaw_rate))


def at_pose(pose: Pose) -> Setpoint:
    return Setpoint(Mode.POSITION, Mode.POSITION, Mode.POSITION, pose)


def decode_setpoint(payload: bytes) -> Setpoint:
    """A type that we do not model stops the motors, as one that the firmware lacks does."""
    kind = payload[0]
    if kind == _FULL_STATE:  # of which the PID controller uses the position alone
        x, y, z, *_ = unpack_finite("<9hI3h", payload[1:])
        goal = x / 1000.0, y / 1000.0, z / 1000.0, 0.0
        return Setpoint(Mode.POSITION, Mode.POSITION, Mode.DIRECT, goal)
    if kind not in (_OLD_VELOCITY_WORLD, _OLD_HOVER, _POSITION, _VELOCITY_WORLD, _HOVER, _HEIGHT):
        return MOTORS_OFF
    a, b, c, d = unpack_finite("<4f", payload[1:])
    turn = math.radians(-1.0 if kind in (_OLD_VELOCITY_WORLD, _OLD_HOVER) else 1.0)
    if kind in (_OLD_VELOCITY_WORLD, _VELOCITY_WORLD):
        return at_velocity((a, b, c), d * turn)
    if kind == _POSITION:
        return at_pose((a, b, c, d * turn))
    if kind == _HEIGHT:
        return Setpoint(Mode.DIRECT, Mode.POSITION, Mode.VELOCITY, (*_tilt(a, b), d, c * turn))
    return Setpoint(Mode.VELOCITY, Mode.POSITION, Mode.VELOCITY, (a, b, d, c * turn), True)


def under_mellinger(setpoint: Setpoint) -> Setpoint:
    """It ignores a sideways velocity, and reads the unused height field, which is zero. Its other
    setpoints are flown as the PID controller would."""
    x, y, z, yaw = setpoint.goal
    if setpoint.sideways == Mode.VELOCITY:
        setpoint, x, y = setpoint._replace(sideways=Mode.DIRECT), 0.0, 0.0
    z = -MELLINGER_SINK if setpoint.upward == Mode.VELOCITY else z
    return setpoint._replace(goal=(x, y, z, yaw))


def _tilt(roll: float, pitch: float) -> tuple[float, float]:
    """From degrees as they are on the wire, where the pitch has the sign opposite to cflib's."""
    return -math.radians(pitch), -math.radians(roll)


class Commander:
    def __init__(self, now: float) -> None:
        self.setpoint = MOTORS_OFF
        self.updated_at = now
        self.planner = Planner()
        self._priority = HIGH_LEVEL_PRIORITY
        self._thrust_locked = True

    def set(self, setpoint: Setpoint, priority: int, now: float) -> None:
        """A priority never times out: only `relax` lowers it."""
        if priority >= self._priority:
            self.setpoint, self._priority, self.updated_at = setpoint, priority, now
            if priority > HIGH_LEVEL_PRIORITY:
                self.planner.stop()

    def relax(self) -> None:
        self._priority = HIGH_LEVEL_PRIORITY

    def run_planner(self, now: float) -> None:
        """A planner with nothing to do keeps commanding the motors off."""
        if self._priority == HIGH_LEVEL_PRIORITY:
            goal = self.planner.goal(now)
            sound = goal is not None and all(map(math.isfinite, goal))
            self.setpoint = at_pose(goal) if goal and sound else MOTORS_OFF
            self.updated_at = now

    def decode_attitude(self, payload: bytes) -> Setpoint:
        """Thrust counts for nothing until one packet has had none."""
        roll, pitch, yaw_rate, thrust = unpack_finite("<3fH", payload)
        self._thrust_locked &= thrust > 0
        thrust = 0 if self._thrust_locked or thrust < LEAST_THRUST else min(thrust, MOST_THRUST)
        goal = *_tilt(roll, pitch), thrust, -math.radians(yaw_rate)
        return Setpoint(Mode.DIRECT, Mode.DIRECT, Mode.VELOCITY, goal)
