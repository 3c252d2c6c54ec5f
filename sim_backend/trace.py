"""What happened during a stretch of ticks, as arrays. Simulations and flights both produce it."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray


class LinkState(IntEnum):
    """What a receiver had for one directed link at one tick."""

    DOWN = 0
    UP = 1
    FILLED = 2  # nothing arrived, and the formation's geometry stood in for it


@dataclass(frozen=True)
class Trace:
    """T ticks of N agents in D dimensions, world frame. Agent `i` is at index `i - 1`."""

    time: NDArray[np.float64]  # (T,) s
    positions: NDArray[np.float64]  # (T, N, D) m
    targets: NDArray[np.float64]  # (T, N, D) m
    commands: NDArray[np.float32]  # (T, N, D) m/s
    present: NDArray[np.bool_]  # (T, N) false while an agent is departed
    flagged: NDArray[np.bool_]  # (T, N) true while the swarm reports its position as wrong
    indicator: NDArray[np.float32]  # (T, N) the convergence indicator ψ; NaN where there is none
    link_states: NDArray[np.uint8]  # (T, L) a LinkState for each of the formation's directed links

    @property
    def error(self) -> NDArray[np.float64]:
        """The paper's δ at each tick, (T,) in m², over the agents that are present."""
        squared = np.where(self.present, ((self.positions - self.targets) ** 2).sum(axis=2), 0.0)
        return np.asarray(squared.sum(axis=1) / np.maximum(self.present.sum(axis=1), 1))

    @staticmethod
    def join(parts: Sequence["Trace"]) -> "Trace":
        """One trace from consecutive ones."""
        names = [field.name for field in fields(Trace)]
        return Trace(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))
