"""Everything a backend needs to run a swarm, in ticks and arrays. The ground station builds it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from onboard.localiser.adapter import Ranger
from onboard.method import Method
from onboard.records import Config
from onboard.subset import dtype_of
from protocol.drops import PLAN, loss_parameters
from sim_backend.briefing import make_room_to_sign, new_scales
from sim_backend.faults import Fault, FaultSchedule
from sim_backend.physics.conditions import Conditions
from sim_backend.vehicles import Vehicle

# Times (T,) in s to poses (T, D, D + 1), each [Θ | t]: a target is Θ · nominal position + t.
Maneuver = Callable[[NDArray[np.float64]], NDArray[np.float64]]


@dataclass(frozen=True, kw_only=True)
class Mission:
    """Agent `i` is at index `i - 1`. The run covers ticks 0 to `ticks` - 1."""

    nominal: NDArray[np.float64]  # (N, D) m
    method: Method
    configs: NDArray[Any]  # (N,) records of the method's Config
    virtual: NDArray[np.bool_]  # (N,) leaders with no drone, which are always on target
    maneuver: Maneuver
    dt: float  # s
    ticks: int
    settle_tick: int
    vehicle: Vehicle
    lag: float  # s, of the lag model
    start_scatter: float  # m
    start: NDArray[np.float64] | None  # (N, D) m; the targets if None
    noise: NDArray[np.float64]  # (D, D) covariance of one reading, m²
    velocity_sigma: float  # m/s
    availability: float
    burst: float  # ticks
    delay: int  # ticks
    range: float = math.inf  # m, between the true positions, beyond which nothing is heard
    faults: tuple[Fault, ...]
    steps: tuple[float, float, float]  # of a beacon's positions (m), velocities (m/s) and Θ
    conditions: Conditions = field(default_factory=Conditions)
    surveys: NDArray[Any] | None = None  # (N,) Survey records, if the drones fly on ranges

    @property
    def size(self) -> int:
        return len(self.nominal)

    @property
    def dimension(self) -> int:
        return int(self.nominal.shape[1])

    @property
    def shared_configs(self) -> NDArray[Any]:
        """`configs` as the step takes them, with the same type under every method."""
        return self.configs.view(dtype_of(Config))

    @cached_property
    def neighbours(self) -> NDArray[np.int32]:
        """(N, 16): the id in each of an agent's slots, and 0 in the unused ones."""
        return np.ascontiguousarray(self.configs["neighbours"]["id"])

    @cached_property
    def links(self) -> NDArray[np.int64]:
        """(L, 2): the graph's directed links as [sender, receiver], by receiver and then sender."""
        receivers, slots = np.nonzero(self.neighbours)
        return np.column_stack([self.neighbours[receivers, slots], receivers + 1])

    @cached_property
    def audible(self) -> list[list[int]]:
        """The ids each agent listens to: its neighbours, or everyone if it avoids collisions or
        ranges."""
        everyone = range(1, self.size + 1)
        return [
            [other for other in everyone if other != config["id"]]
            if config["avoidance"] or self.surveys is not None
            else row[row > 0].tolist()
            for config, row in zip(self.configs, self.neighbours, strict=True)
        ]

    def schedule(self) -> FaultSchedule:
        return FaultSchedule(self.faults, self.audible)

    def scales(self) -> NDArray[Any]:
        """(N,) fresh `protocol.quantisation.Scales` records."""
        scales = new_scales(self.method, self.dimension, self.steps)
        if self.surveys is not None:
            make_room_to_sign(scales)
        return np.array([scales] * self.size)

    def rangers(self) -> NDArray[Any] | None:
        """(N,) fresh `Ranger` records, on ranges."""
        if self.surveys is None:
            return None
        rangers = np.zeros(self.size, dtype_of(Ranger))
        rangers["survey"] = self.surveys
        rangers["survey"]["shares"] = self.scales()["signature"] > 0
        return rangers

    def plans(self, seed: int) -> NDArray[Any]:
        """(N,) `protocol.drops.Plan` records with the usual loss and no rules."""
        plans = np.zeros(self.size, PLAN)
        plans["seed"] = np.random.SeedSequence(seed).generate_state(1)[0]
        plans["receiver"] = np.arange(1, self.size + 1)
        plans["threshold"], plans["block"] = loss_parameters(self.availability, self.burst)
        return plans

    @cached_property
    def planned_poses(self) -> Callable[[int, int], NDArray[Any]]:
        """`poses` of its own manoeuvre, kept for the runs that follow. Do not write to them."""
        return lru_cache(maxsize=16)(self.poses)

    def poses(self, first_tick: int, ticks: int, maneuver: Maneuver | None = None) -> NDArray[Any]:
        """(ticks + 2, 3, 4): the poses of these ticks and one either side, padded with zeros."""
        times = np.arange(first_tick - 1, first_tick + ticks + 1) * self.dt
        poses = np.zeros((len(times), 3, 4))
        given = (maneuver or self.maneuver)(np.maximum(times, 0.0))
        poses[:, : self.dimension, : self.dimension] = given[:, :, :-1]
        poses[:, : self.dimension, 3] = given[:, :, -1]
        if first_tick == 0:
            poses[0] = 2 * poses[1] - poses[2]  # a manoeuvre may begin in motion
        return poses

    def targets(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """(T, N, D) m."""
        poses = self.maneuver(times)
        return np.asarray(
            self.nominal @ poses[:, :, :-1].transpose(0, 2, 1) + poses[:, None, :, -1]
        )
