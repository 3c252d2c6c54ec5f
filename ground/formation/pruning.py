"""Chooses edges for a small formation, by removing those that carry the least stress."""

import numpy as np

from ground.formation import geometry
from ground.formation.model import Floats, Indices
from ground.formation.optimal import optimal_stress


def prune_to_degree(positions: Floats, max_degree: int) -> Indices:
    size = len(positions)
    edges = geometry.edges_of(np.ones((size, size)))
    while (counts := geometry.degrees(size, edges)).max() > max_degree:
        weights = optimal_stress(positions, edges, 0.05).weights
        limit = max(max_degree, int(0.8 * counts.max()))
        keep = np.ones(len(edges), dtype=bool)
        for crowded_ends in (2, 1):
            for edge in np.argsort(np.abs(weights).round(9), kind="stable"):
                if keep[edge] and (counts[edges[edge]] > limit).sum() >= crowded_ends:
                    keep[edge] = False
                    counts[edges[edge]] -= 1
        edges = edges[keep]
    return edges
