"""Picks the design method that suits the size of the formation."""

import numpy as np

from ground.formation import geometry
from ground.formation.inputs import name_agents, refuse
from ground.formation.model import Floats, Indices
from ground.formation.optimal import optimal_stress
from ground.formation.pruning import prune_to_degree
from ground.formation.verification import ZERO


def design_edges(positions: Floats, max_degree: int) -> tuple[Indices, Floats]:
    edges = prune_to_degree(positions, min(max_degree, 2 * positions.shape[1] + 4))
    return edges, design_stress(positions, edges)


def design_stress(positions: Floats, edges: Indices) -> Floats:
    size, dimension = positions.shape
    optimum = optimal_stress(positions, edges)
    if optimum.margin > ZERO:
        stress = geometry.stress_matrix(size, edges, optimum.weights)
        return stress / float(np.linalg.eigvalsh(stress)[-1])
    loose = np.flatnonzero(geometry.degrees(size, edges) <= dimension)
    if not len(loose):
        loose = np.flatnonzero(optimum.softness > 0.5 * optimum.softness.max())
    problem = f"the graph has no valid stress: it does not hold {name_agents(loose + 1)} in place"
    raise refuse("edges", problem, "add edges there, or leave the edges out to have them designed")
