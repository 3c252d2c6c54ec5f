"""Everything a report shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ground.events import Event
from sim_backend.trace import Trace

Summary = Mapping[str, float | int | bool | str | None]


@dataclass(frozen=True)
class Comparison:
    """Another run of the same scenario, such as one with a different estimator."""

    error: NDArray[np.float64]  # m², at the report's ticks; shorter if the run stopped early
    summary: Summary


@dataclass(frozen=True)
class Ranging:
    """What a run on ranges adds."""

    believed: NDArray[np.float32]  # (T, N, D) m, where each drone took itself to be
    drones: NDArray[np.bool_]  # (N,) all but the virtual leaders
    references: NDArray[np.float32]  # (R, D) m


@dataclass(frozen=True, kw_only=True)
class Report:
    """One run. Agents are named by id, from 1."""

    title: str
    ran_against: str  # "simulation", "virtual Crazyflies", ...
    trace: Trace
    links: ArrayLike  # (L, 2) [sender, receiver], in the order of trace.link_states
    leaders: Sequence[int]
    events: Sequence[Event] = ()
    summary: Summary = field(default_factory=dict)
    counters: Mapping[str, int] = field(default_factory=dict)  # clamps, rejections, fallbacks
    settle: float = 0.0  # s; mean_error averages from here on
    fence: ArrayLike | None = None  # (2, 2 or 3) m, the lower corner and the upper one
    label: str = "this run"  # a comparison with this label is taken to be the run itself
    comparisons: Mapping[str, Comparison] = field(default_factory=dict)
    ranging: Ranging | None = None
