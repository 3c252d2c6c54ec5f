"""Shape and drift, scored apart. Without references a swarm on ranges wanders as a whole, which
says nothing of how well it holds together."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

LOST_SHARE = 0.5  # of the drones' RMS radius; a mirrored formation is about a whole radius off


class ShapeScore(NamedTuple):
    """Of the real drones present, from `settle` on."""

    shape_rms: float  # m from their targets, after the level shift and turn that fit best
    drift: float  # the largest such shift, m
    turn: float  # the largest such turn, degrees


class Fit(NamedTuple):
    """At each tick."""

    squared: NDArray[np.float64]  # the sum of the squared errors that the fit leaves, m²
    spread: NDArray[np.float64]  # that of the targets' squared distances from their centre, m²
    shift: NDArray[np.float64]  # m
    turn: NDArray[np.float64]  # rad


def fit_shape(positions: NDArray[Any], targets: NDArray[Any], counted: NDArray[np.bool_]) -> Fit:
    """From (T, N, 2 or 3) m, over the (T, N) agents that count. A mirror image is no fit, and
    heights are measured, so they are not fitted."""
    level = [np.where(counted, p[..., 0] + 1j * p[..., 1], 0) for p in (positions, targets)]
    count = np.maximum(counted.sum(axis=1, keepdims=True), 1)
    centre, wanted_centre = (points.sum(axis=1, keepdims=True) / count for points in level)
    arms, wanted = (level[0] - centre) * counted, (level[1] - wanted_centre) * counted
    turn = np.angle((arms * wanted.conj()).sum(axis=1))
    squared = np.abs(arms - wanted * np.exp(1j * turn)[:, None]) ** 2
    squared += np.where(counted, ((positions - targets)[..., 2:] ** 2).sum(axis=-1), 0)
    spread = (np.abs(wanted) ** 2).sum(axis=1)
    return Fit(squared.sum(axis=1), spread, np.abs(centre - wanted_centre)[:, 0], turn)


class ShapeScorer:
    """Give it a run's log rows in order."""

    def __init__(self, virtual: NDArray[np.bool_], settle_tick: int) -> None:
        self._real, self._settle_tick = ~virtual, settle_tick
        self._settled = False
        self.separation = math.inf  # m, the least between two drones at any tick
        self._start_afresh()

    def add(self, first_tick: int, rows: NDArray[Any]) -> None:
        """Until `settle` only the last tick is kept, for a run that ends before it."""
        drones = rows[:, self._real]
        first, second = (drones[:, pick] for pick in np.triu_indices(drones.shape[1], 1))
        apart = np.linalg.norm(first["position"] - second["position"], axis=-1)
        both = first["present"] & second["present"]
        self.separation = float(apart.min(where=both, initial=self.separation))
        if not self._settled:
            self._start_afresh()
            self._settled = first_tick + len(rows) > self._settle_tick
            rows = rows[max(min(self._settle_tick - first_tick, len(rows) - 1), 0) :]
        counted = rows["present"] & self._real
        with np.errstate(over="ignore", invalid="ignore"):  # a run that diverged is scored too
            fit = fit_shape(rows["position"], rows["target"], counted)
        self._count += int(counted.sum())
        self._squared += float(fit.squared.sum())
        self._shift = float(fit.shift.max(initial=self._shift))
        self._turn = float(np.abs(fit.turn).max(initial=self._turn))
        self._spread += float(fit.spread.sum())
        self._last = float(fit.squared[-1]), float(fit.spread[-1])

    def score(self) -> ShapeScore:
        rms = math.sqrt(self._squared / max(self._count, 1))
        return ShapeScore(rms, self._shift, math.degrees(self._turn))

    @property
    def lost(self) -> bool:
        """On average, or at the last tick. One drone by itself has no shape to lose."""
        pairs = (self._squared, self._spread), self._last
        return any(spread > 0 and not error <= LOST_SHARE**2 * spread for error, spread in pairs)

    def _start_afresh(self) -> None:
        self._count, self._squared, self._spread = 0, 0.0, 0.0
        self._shift: float = 0.0
        self._turn: float = 0.0
        self._last = 0.0, 0.0


def over_runs(scores: Sequence[ShapeScore]) -> dict[str, float]:
    """The RMS of the shape's errors, and the largest drift and turn. Empty without a score."""
    if not scores:
        return {}
    errors, drifts, turns = np.transpose(scores)
    pooled = np.sqrt(np.mean(errors**2)), drifts.max(), turns.max()
    return dict(zip(ShapeScore._fields, map(float, pooled), strict=True))
