"""A formation: where the agents stand, who leads, who hears whom, and with what weights."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]  # rows of `positions`: an agent's id minus one


@dataclass(frozen=True, eq=False)
class Formation:
    """Made and verified by `build_formation`. Agent ids start at 1."""

    positions: Floats  # (N, D) nominal positions, m
    leaders: tuple[int, ...]
    edges: tuple[tuple[int, int], ...]  # sorted, each with the smaller id first
    stress: Floats  # (N, N) positive semidefinite Ω; the control weight l_ij is −Ω_ij
    notes: tuple[str, ...] = ()  # what was adjusted or deserves a warning

    @property
    def size(self) -> int:
        return int(self.positions.shape[0])

    @property
    def dimension(self) -> int:
        return int(self.positions.shape[1])

    @cached_property
    def followers(self) -> tuple[int, ...]:
        return tuple(agent for agent in range(1, self.size + 1) if agent not in self.leaders)

    @cached_property
    def links(self) -> NDArray[np.int64]:
        """(L, 2) [sender, receiver], both directions of every edge, by receiver then sender."""
        edges = np.array(self.edges, dtype=np.int64).reshape(-1, 2)
        links = np.vstack([edges, edges[:, ::-1]])
        links = links[np.lexsort(links.T)]
        links.flags.writeable = False
        return links

    def neighbours(self, agent: int) -> tuple[int, ...]:
        """The ids that share an edge with `agent`, in order."""
        return tuple(self.links[self.links[:, 1] == agent, 0].tolist())

    @cached_property
    def eigenvalues(self) -> Floats:
        """Those of Ω, ascending. The first D + 1 are zero and belong to the affine motions."""
        return np.linalg.eigvalsh(self.stress).astype(np.float64)

    @property
    def condition_number(self) -> float:
        """The largest eigenvalue of Ω over its smallest non-zero one."""
        return float(self.eigenvalues[-1] / self.eigenvalues[self.dimension + 1])
