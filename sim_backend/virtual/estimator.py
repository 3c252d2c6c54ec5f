"""What packets and parameters do to a drone's filter, which runs in `physics`."""

import math
from collections.abc import Mapping, Sequence

from sim_backend.physics.estimator import Aid
from sim_backend.physics.room import Room
from sim_backend.virtual.planner import Pose
from sim_backend.virtual.setup import SwarmSetup

KALMAN = 2  # a value of stabilizer.estimator
LEAST_DEVIATION = 1e-4  # m; it keeps a parameter of zero from dividing by zero


class Estimator:
    def __init__(self, room: Room, drone_id: int, setup: SwarmSetup) -> None:
        self._room, self._ids = room, list(setup.starts)
        self._index = self._ids.index(drone_id)
        self.body = room.bodies[self._index]
        self.stuck_variance: float | None = None
        self._aid = self.body.filter.aid

    def state(self) -> tuple[Pose, Pose]:
        """The pose that it believes, and its rate."""
        return (*self.body.estimate, self.body.filter.yaw), (*self.body.reported_velocity, 0.0)

    def variance(self, axis: int, state: int) -> float:
        """Of the position if `state` is 0, and of the velocity if it is 1."""
        if self.stuck_variance is not None:
            return self.stuck_variance
        return float(self.body.filter.covariance[axis][state][state])

    def configure(self, parameters: Mapping[str, float]) -> None:
        own = self.body.filter
        own.aid = self._aid if parameters["stabilizer.estimator"] == KALMAN else Aid.NOTHING
        initial = [parameters.get(f"kalman.initial{name}", 0.0) for name in ("X", "Y", "Z", "Yaw")]
        own.initial[:] = [value if math.isfinite(value) else 0.0 for value in initial]
        deviation = parameters["locSrv.extPosStdDev"]
        if not self.body.self_positioning and math.isfinite(deviation):
            own.fix_variance = max(deviation, LEAST_DEVIATION) ** 2

    def reset(self) -> None:
        self._room.reset_filter(self._index)

    def fix(self, pose: Sequence[float]) -> None:
        """A position, and perhaps a quaternion. A drone that positions itself has no use for it."""
        if self.body.self_positioning:
            return
        own = self.body.filter
        own.fix[:], own.has_fix, own.sees_heading = pose[:3], True, len(pose) > 3
        if own.sees_heading:
            x, y, z, w = pose[3:]
            yaw = math.atan2(2.0 * (w * z + x * y), w * w + x * x - y * y - z * z)
            own.given_turn = self.body.yaw - yaw

    def take_poses_of(self, other: int) -> None:
        self.body.source = self._ids.index(other)
