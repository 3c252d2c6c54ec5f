"""Chooses edges for a small formation, by removing those that carry the least stress."""

import numpy as np

from ground.formation import geometry
from ground.formation.model import Floats, Indices
from ground.formation.optimal import optimal_stress

ROUGH = 0.05  # solver tolerance where weights are only ranked
SHRINK = 0.85  # the largest degree falls by this factor between solves
TIED = 1e-2  # relative; edges that a symmetry exchanges are this close, even with rounded positions


def complete_graph(size: int) -> Indices:
    return geometry.edges_of(np.ones((size, size)))


def prune_to_degree(positions: Floats, edges: Indices, max_degree: int) -> Indices:
    """Removes light edges at crowded agents, a few at a time, until all are within the cap."""
    while (counts := geometry.degrees(len(positions), edges)).max() > max_degree:
        weights = optimal_stress(positions, edges, ROUGH).weights
        lightest_first = np.argsort(np.abs(weights).round(9), kind="stable")
        limit = max(max_degree, int(SHRINK * counts.max()))
        keep = np.ones(len(edges), dtype=bool)
        for crowded_ends in (2, 1):
            for edge in lightest_first:
                if keep[edge] and np.count_nonzero(counts[edges[edge]] > limit) >= crowded_ends:
                    keep[edge] = False
                    counts[edges[edge]] -= 1
        edges = edges[keep]
    return edges


def prune_to_condition(
    positions: Floats, edges: Indices, max_condition: float, *, keep_symmetry: bool
) -> Indices:
    """Removes edges, lightest first, for as long as the condition number stays within the limit.

    With `keep_symmetry`, edges of equal weight go together. A symmetric graph can hold with fewer
    edges than any generic one, and removing edges singly does not find it.
    """
    weights = np.abs(optimal_stress(positions, edges, ROUGH).weights)
    present = np.ones(len(edges), dtype=bool)
    essential = np.zeros(len(edges), dtype=bool)
    batch = len(edges)
    while len(candidates := np.flatnonzero(present & ~essential)):
        candidates = candidates[np.argsort(weights[candidates].round(9), kind="stable")]
        batch = max(1, min(batch, len(candidates) // 8))
        removed = candidates[:batch]
        if keep_symmetry:
            removed = candidates[weights[candidates] <= weights[removed[-1]] + TIED * weights.max()]
        trial = present.copy()
        trial[removed] = False
        optimum = optimal_stress(positions, edges[trial]) if trial.any() else None
        if optimum and optimum.margin * max_condition >= 1:
            present = trial
            weights[present] = np.abs(optimum.weights)
        elif batch == 1:
            essential[removed] = True  # Removing others can only make it more so.
        else:
            batch //= 2
    return edges[present]
