"""The high-level commander: take-off, landing, moves, and trajectories from its memory.

Behaviour is that of crtp_commander_high_level.c, planner.c and pptraj*.c.
"""

import errno
import math
import struct
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from sim_backend.virtual.crtp import Status

Pose: TypeAlias = Sequence[float]  # x, y, z in m and yaw in rad, or a derivative of them

MEMORY_SIZE = 4096  # bytes
TRAJECTORY_MEMORY = 0x12  # its type
MAX_TRAJECTORIES = 10
STILL: Pose = (0.0, 0.0, 0.0, 0.0)

_GROUP_MASK, _STOP, _OLD_GO_TO, _OLD_START, _DEFINE = 0, 3, 4, 5, 6
_TAKE_OFF, _LAND, _GO_TO, _START = 7, 8, 12, 13
_PIECE = struct.Struct("<33f")
_BEZIER_POINTS = (0, 1, 3, 7)
# From what the lower four powers leave of the end's value and derivatives, to the upper four.
_UPPER = np.linalg.inv([[math.perm(power, order) for power in range(4, 8)] for order in range(4)])


class Piece(NamedTuple):
    duration: float  # s
    axes: list[list[float]]  # for x, y, z and yaw, the rising powers of the time into the piece


@dataclass(frozen=True)
class _Plan:
    pieces: Sequence[Piece]
    start: float
    landing: bool = False
    timescale: float = 1.0
    backwards: bool = False
    shift: Pose = STILL

    @property
    def end(self) -> float:
        return self.start + self.timescale * sum(piece.duration for piece in self.pieces)

    def at(self, now: float, order: int = 0) -> Pose:
        """The pose, or a derivative of it. Past its end it holds the last pose."""
        end = self.end
        if order and now >= end:
            return STILL
        now = min(now, end)
        left = (end - now if self.backwards else now - self.start) / self.timescale
        for piece in self.pieces[:-1]:
            if left <= piece.duration:
                break
            left -= piece.duration
        else:
            piece = self.pieces[-1]
        x, y, z, yaw = (_evaluate(powers, left, order) for powers in piece.axes)
        cos, sin = math.cos(self.shift[3]), math.sin(self.shift[3])
        pose = cos * x - sin * y, sin * x + cos * y, z, yaw
        if order:
            rate = (-1.0 if self.backwards else 1.0) / self.timescale
            return [value * rate**order for value in pose]
        return [value + shift for value, shift in zip(pose, self.shift, strict=True)]


def unpack_finite(layout: str, data: bytes) -> tuple[Any, ...]:
    values = struct.unpack(layout, data)
    if not all(map(math.isfinite, values)):
        raise ValueError("a field is not finite")
    return values


class Planner:
    def __init__(self) -> None:
        self.plan: _Plan | None = None
        self._end = -math.inf
        self._groups = 0
        self._memory = bytearray(MEMORY_SIZE)
        self._trajectories: dict[int, tuple[bool, int, int]] = {}  # compressed, offset, pieces

    def stop(self) -> None:
        self.plan = None

    def goal(self, now: float) -> Pose | None:
        """A landing ends when its time is up, wherever the drone is. None is motors off."""
        if self.plan and self.plan.landing and now >= self._end:
            self.stop()
        return self.plan.at(now) if self.plan else None

    def status(self, now: float) -> int:
        active = Status.HIGH_LEVEL_ACTIVE.value if self.plan else 0
        return active + (Status.TRAJECTORY_FINISHED.value if now >= self._end else 0)

    def obey(self, request: bytes, state: tuple[Pose, Pose], now: float, *, can_fly: bool) -> int:
        """Returns an error number. `state` is the estimate and its rate, which a new plan starts
        from unless there is an old one."""
        command, groups, arguments = request[0], request[1], request[2:]
        if command == _DEFINE:
            return self._define(*struct.unpack("<BBBIB", request[1:]))
        if command == _GROUP_MASK:
            self._groups = groups
        elif command not in (_STOP, _TAKE_OFF, _LAND, _OLD_GO_TO, _GO_TO, _OLD_START, _START):
            return errno.ENOEXEC
        elif command != _STOP and not can_fly:
            return errno.EBUSY
        elif groups and not groups & self._groups:
            pass
        elif command == _STOP:
            self.stop()
        elif self.plan and (command == _TAKE_OFF or (command == _LAND and self.plan.landing)):
            return errno.EPERM
        else:
            if command in (_OLD_GO_TO, _OLD_START):  # they lack the second flag
                arguments = arguments[:1] + b"\0" + arguments[1:]
            origin = (
                [self.plan.at(now, order) for order in range(3)] if self.plan else [*state, STILL]
            )
            if command in (_OLD_START, _START):
                return self._start(arguments, origin[0], now)
            self._follow(_move(command, arguments, origin, now))
        return 0

    def answer_memory(self, channel: int, request: bytes) -> bytes | None:
        """The memory port. There is one memory, which holds trajectories."""
        if channel == 0:
            if request[0] == 1:
                return b"\x01\x01"
            described = struct.pack("<BIQ", TRAJECTORY_MEMORY, MEMORY_SIZE, 0)
            return request[:2] + described * (request[1] == 0) if request[0] == 2 else None
        number, address = struct.unpack_from("<BI", request)
        size = min(request[5], 24) if channel == 1 else len(request) - 5
        if number != 0 or address + size > MEMORY_SIZE:
            return request[:5] + bytes([errno.EIO])
        if channel == 1:
            return request[:5] + b"\0" + self._memory[address : address + size]
        self._memory[address : address + size] = request[5:]
        return request[:5] + b"\0"

    def _follow(self, plan: _Plan) -> None:
        self.plan, self._end = plan, plan.end

    def _define(self, number: int, location: int, kind: int, offset: int, pieces: int) -> int:
        if number >= MAX_TRAJECTORIES:
            return errno.ENOEXEC
        self._trajectories.pop(number, None)
        if location == 1 and kind in (0, 1):
            self._trajectories[number] = kind == 1, offset, pieces
        return 0

    def _start(self, arguments: bytes, origin: Pose, now: float) -> int:
        relative, aligned, backwards, number, timescale = unpack_finite("<???Bf", arguments)
        if number not in self._trajectories:
            return 0  # as the firmware answers
        compressed, offset, count = self._trajectories[number]
        if timescale <= 0.0 or (compressed and (backwards or timescale != 1.0)):
            return errno.ENOEXEC
        stored = bytes(self._memory[offset:])
        pieces = _decompress(stored) if compressed else _polynomials(stored, count)
        plan = _Plan(pieces, now, timescale=timescale, backwards=backwards)
        shift = [a - b for a, b in zip(origin, plan.at(now), strict=True)]
        shift[3] = math.remainder(shift[3], math.tau) if aligned and not compressed else 0.0
        self._follow(replace(plan, shift=shift) if relative else plan)
        return 0


def _evaluate(powers: Sequence[float], time: float, order: int) -> float:
    if order:
        powers = [math.perm(power, order) * value for power, value in enumerate(powers)][order:]
    total = 0.0
    for value in reversed(powers):
        total = total * time + value
    return total


def _move(command: int, arguments: bytes, origin: list[Pose], now: float) -> _Plan:
    """A seventh-order polynomial with no jerk at either end."""
    (pose, rate, acceleration), linear = origin, False
    if command in (_TAKE_OFF, _LAND):
        height, yaw, keeps_yaw, duration = unpack_finite("<ff?f", arguments)
        goal, rate, acceleration = [*pose[:2], height, pose[3] if keeps_yaw else yaw], STILL, STILL
    else:
        relative, linear, *goal, duration = unpack_finite("<??5f", arguments)
        if relative:
            goal = [a + b for a, b in zip(pose, goal, strict=True)]
    goal[3] = pose[3] + math.remainder(goal[3] - pose[3], math.tau)
    duration = max(duration, 1e-3)
    axes = []
    for start, speed, bend, end in zip(pose, rate, acceleration, goal, strict=True):
        lower = [start, speed * duration, 0.5 * bend * duration**2, 0.0]
        left = [(end if order == 0 else 0.0) - _evaluate(lower, 1.0, order) for order in range(4)]
        powers = [start, end - start] if linear else [*lower, *(_UPPER @ left).tolist()]
        axes.append([value * (1.0 / duration) ** power for power, value in enumerate(powers)])
    return _Plan([Piece(duration, axes)], now, landing=command == _LAND)


def _polynomials(stored: bytes, count: int) -> list[Piece]:
    rows = [
        unpack_finite(_PIECE.format, stored[i * _PIECE.size :][: _PIECE.size]) for i in range(count)
    ]
    if not rows or not all(0.0 <= row[32] < 1e6 for row in rows):
        raise ValueError("there is no trajectory")
    return [Piece(row[32], [list(row[i : i + 8]) for i in range(0, 32, 8)]) for row in rows]


def _decompress(stored: bytes) -> list[Piece]:
    """Bézier curves in millimetres and tenths of a degree, each from the end of the last."""
    units, pieces, cursor = (1e-3, 1e-3, 1e-3, math.radians(0.1)), [], 8
    last = [
        value * unit for value, unit in zip(struct.unpack_from("<4h", stored), units, strict=True)
    ]
    while (header := struct.unpack_from("<BH", stored, cursor))[1]:
        duration, axes, cursor = header[1] / 1000.0, [], cursor + 3
        for axis, unit in enumerate(units):
            degree = _BEZIER_POINTS[header[0] >> 2 * axis & 3]
            given = struct.unpack_from(f"<{degree}h", stored, cursor)
            points, cursor = [last[axis], *(value * unit for value in given)], cursor + 2 * degree
            differences = (float(np.diff(points, power)[0]) for power in range(degree + 1))
            axes.append([math.comb(degree, n) * d / duration**n for n, d in enumerate(differences)])
            last[axis] = points[-1]
        pieces.append(Piece(duration, axes))
    if not pieces:
        raise ValueError("there is no trajectory")
    return pieces
