"""Who commands the drone: streamed setpoints, the high-level planner, and their priorities."""

import errno
import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sim_backend.virtual.crtp import Status, Vector

HIGH_LEVEL_PRIORITY = 1
CRTP_PRIORITY = 2
MELLINGER = 2  # a value of stabilizer.controller

POSITION_GAIN = 2.0  # 1/s
POSITION_LOOP_SPEED = 1.0  # m/s, the most that the position loop asks for
MELLINGER_HEIGHT_GAIN = 5.0  # 1/s; a guess that makes it drop hard, as the real one does

_VELOCITY_WORLD, _POSITION, _HOVER = 8, 7, 10
_GROUP_MASK, _STOP, _TAKE_OFF, _LAND, _GO_TO = 0, 3, 7, 8, 12


@dataclass(frozen=True, slots=True)
class Setpoint:
    """An axis without a position is steered by velocity alone."""

    velocity: Vector = (0.0, 0.0, 0.0)
    position: tuple[float | None, float | None, float | None] = (None, None, None)
    yaw_rate: float = 0.0  # deg/s
    body_frame: bool = False


def unpack_finite(layout: str, data: bytes) -> tuple[Any, ...]:
    values = struct.unpack(layout, data)
    if not all(map(math.isfinite, values)):
        raise ValueError("a field is not finite")
    return values


def decode_setpoint(payload: bytes) -> Setpoint | None:
    """None is motors off, which is also what a type that we do not model means."""
    kind = payload[0]
    if kind not in (_VELOCITY_WORLD, _POSITION, _HOVER):
        return None
    a, b, c, d = unpack_finite("<4f", payload[1:])
    if kind == _VELOCITY_WORLD:
        return Setpoint((a, b, c), yaw_rate=d)
    if kind == _POSITION:
        return Setpoint(position=(a, b, c))
    return Setpoint((a, b, 0.0), (None, None, d), yaw_rate=c, body_frame=True)


def velocity_command(
    setpoint: Setpoint, estimate: Vector, yaw: float, controller: float
) -> tuple[list[float], bool]:
    """The world-frame velocity to track, and whether its horizontal part is tracked at all."""
    command = list(setpoint.velocity)
    if setpoint.body_frame:
        cos, sin = math.cos(math.radians(yaw)), math.sin(math.radians(yaw))
        command[:2] = cos * command[0] - sin * command[1], sin * command[0] + cos * command[1]
    for axis, target in enumerate(setpoint.position):
        if target is not None:
            correction = POSITION_GAIN * (target - estimate[axis])
            command[axis] += min(max(correction, -POSITION_LOOP_SPEED), POSITION_LOOP_SPEED)
    if controller != MELLINGER:
        return command, True
    if setpoint.position[2] is None:
        # Mellinger reads the unused height field, which is zero.
        command[2] = -MELLINGER_HEIGHT_GAIN * estimate[2]
    return command, setpoint.position[0] is not None


@dataclass(frozen=True, slots=True)
class _Move:
    """A seventh-order polynomial from rest to rest."""

    origin: Sequence[float]
    goal: Sequence[float]
    start: float
    duration: float
    landing: bool

    def finished(self, now: float) -> bool:
        return now >= self.start + self.duration

    def position(self, now: float) -> Vector:
        s = self._progress(now)
        blend = s**4 * (35 - 84 * s + 70 * s**2 - 20 * s**3)
        x, y, z = (a + (b - a) * blend for a, b in zip(self.origin, self.goal, strict=True))
        return x, y, z

    def velocity(self, now: float) -> Vector:
        s = self._progress(now)
        rate = 140 * (s * (1 - s)) ** 3 / self.duration
        x, y, z = ((b - a) * rate for a, b in zip(self.origin, self.goal, strict=True))
        return x, y, z

    def _progress(self, now: float) -> float:
        return min((now - self.start) / self.duration, 1.0)


class Commander:
    def __init__(self, now: float) -> None:
        self.setpoint: Setpoint | None = None
        self.updated_at = now
        self._priority = HIGH_LEVEL_PRIORITY
        self._move: _Move | None = None
        self._groups = 0

    def set(self, setpoint: Setpoint | None, priority: int, now: float) -> None:
        """A priority never times out: only `relax` lowers it."""
        if priority >= self._priority:
            self.setpoint, self._priority, self.updated_at = setpoint, priority, now
            if priority > HIGH_LEVEL_PRIORITY:
                self._move = None

    def relax(self) -> None:
        self._priority = HIGH_LEVEL_PRIORITY

    def run_planner(self, now: float) -> None:
        """A planner with nothing to do keeps commanding the motors off."""
        if self._move and self._move.landing and self._move.finished(now):
            self._move = None
        move = self._move
        setpoint = Setpoint(move.velocity(now), move.position(now)) if move else None
        self.set(setpoint, HIGH_LEVEL_PRIORITY, now)

    def status(self, now: float) -> Status:
        if self._move is None:
            return Status(0)
        finished = Status.TRAJECTORY_FINISHED if self._move.finished(now) else Status(0)
        return Status.HIGH_LEVEL_ACTIVE | finished

    def high_level(self, request: bytes, estimate: Vector, now: float, *, can_fly: bool) -> int:
        """Obeys a high-level command and returns its error number."""
        command, groups, arguments = request[0], request[1], request[2:]
        if command == _GROUP_MASK:
            self._groups = groups
        elif groups and not groups & self._groups:
            pass
        elif command == _STOP:
            self._move = None
        elif command not in (_TAKE_OFF, _LAND, _GO_TO):
            return errno.ENOEXEC
        elif not can_fly:
            return errno.EBUSY
        elif self._move and (command == _TAKE_OFF or (command == _LAND and self._move.landing)):
            return errno.EPERM
        else:
            origin = self._move.position(now) if self._move else estimate
            if command == _GO_TO:
                relative, _, *goal, _, duration = unpack_finite("<??5f", arguments)
                if relative:
                    goal = [a + b for a, b in zip(origin, goal, strict=True)]
            else:
                height, _, _, duration = unpack_finite("<ff?f", arguments)
                goal = [origin[0], origin[1], height]
            self._move = _Move(origin, goal, now, max(duration, 1e-3), command == _LAND)
        return 0
