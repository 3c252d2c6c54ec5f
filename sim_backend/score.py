"""A run's figures, gathered log by log in constant memory."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from onboard.subset import kernel
from sim_backend.compiled import cached
from sim_backend.log import Log
from sim_backend.mission import Mission

TALLY = np.dtype([("separation", np.float64), ("sent", np.int64), ("delivered", np.int64)])


@dataclass(frozen=True)
class Score:
    mean_error: float  # the paper's δ in m², over the agents present, averaged from `settle` on
    final_error: float  # m²
    min_separation: float  # m, between any two agents present, leaders included
    delivered_fraction: float  # of the beacons on the graph's links between agents present
    diverged: bool  # the mean or the final error, as RMS, exceeds the formation's own RMS radius
    flagged: tuple[int, ...]  # ids whose position the swarm reported as wrong at some time


@kernel
def _along_sweep(row: Any) -> float:
    """The position along a unit vector that no usual formation lines up with."""
    return float(0.8 * row.position[0] + 0.48 * row.position[1] + 0.36 * row.position[2])


@kernel
def _least_separation(rows: Any, order: Any, keys: Any, least: float) -> float:
    """Sweep and prune. `order` stays nearly sorted from tick to tick, so this is nearly linear."""
    for rank in range(len(order)):
        index = order[rank]
        key = _along_sweep(rows[index])
        while rank > 0 and keys[rank - 1] > key:
            order[rank], keys[rank] = order[rank - 1], keys[rank - 1]
            rank -= 1
        order[rank], keys[rank] = index, key
    for rank in range(len(order)):
        row = rows[order[rank]]
        later = rank + 1
        while row.present and later < len(order) and keys[later] - keys[rank] < least:
            other = rows[order[later]]
            squared = 0.0
            for axis in range(3):
                squared += (row.position[axis] - other.position[axis]) ** 2
            if other.present and squared < least * least:
                least = math.sqrt(squared)
            later += 1
    return least


@cached
def _tally(
    log: Any, neighbours: Any, first_delivery: int, order: Any, keys: Any, tallies: Any, errors: Any
) -> None:
    tally = tallies[0]
    for tick in range(len(log)):
        rows = log[tick]
        squared, present, sent, delivered = 0.0, 0, 0, 0
        for index in range(len(rows)):
            row = rows[index]
            if not row.present:
                continue
            present += 1
            for axis in range(3):
                squared += (row.position[axis] - row.target[axis]) ** 2
            for slot in range(neighbours.shape[1]):
                if neighbours[index, slot] == 0:
                    break
                if rows[neighbours[index, slot] - 1].present:
                    sent += 1
                    delivered += (row.heard >> slot) & 1
        errors[tick] = squared / max(present, 1)
        if tick >= first_delivery:
            tally.sent += sent
            tally.delivered += delivered
        tally.separation = _least_separation(rows, order, keys, tally.separation)


class Scorer:
    """Give it a run's logs in order."""

    def __init__(self, mission: Mission) -> None:
        self._mission = mission
        self._tallies = np.array([(np.inf, 0, 0)], TALLY)
        self._order, self._keys = np.arange(mission.size), np.zeros(mission.size)
        self._lost_at = float(mission.nominal.var(axis=0).sum())  # m²
        self._settled_sum, self._settled_ticks = 0.0, 0
        self._last_error = 0.0
        self._flagged: set[int] = set()

    def add(self, log: Log) -> NDArray[np.float64]:
        """Returns δ at each of the log's ticks, m²."""
        mission = self._mission
        errors = np.empty(len(log.rows))
        first_delivery = 1 + mission.delay - log.first_tick  # nothing can arrive before it
        order, keys = self._order, self._keys
        _tally(log.rows, mission.neighbours, first_delivery, order, keys, self._tallies, errors)
        if log.first_tick == 0:
            self._lost_at = max(self._lost_at, 2 * errors[0])  # a wide start is not a loss
        settled = errors[max(mission.settle_tick - log.first_tick, 0) :]
        self._settled_sum += float(settled.sum())
        self._settled_ticks += len(settled)
        self._last_error = float(errors[-1])
        if log.rows["suspects"].any() or log.rows["doubts_own_fix"].any():
            self._flagged.update((np.flatnonzero(log.flagged(mission).any(axis=0)) + 1).tolist())
        return errors

    def score(self) -> Score:
        """A run that ended before `settle` has its final error as its mean."""
        separation, sent, delivered = self._tallies[0].tolist()
        settled = self._settled_ticks
        mean_error = self._settled_sum / settled if settled else self._last_error
        return Score(
            mean_error=mean_error,
            final_error=self._last_error,
            min_separation=separation,
            delivered_fraction=delivered / max(sent, 1),
            diverged=not (mean_error <= self._lost_at and self._last_error <= self._lost_at),
            flagged=tuple(sorted(self._flagged)),
        )
