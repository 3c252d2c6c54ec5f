"""Completes a formation from what the user gave, and verifies it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ground.formation import geometry, inputs
from ground.formation.design import design_graph, design_sparse_graph, design_stress
from ground.formation.inputs import name_agents, refuse
from ground.formation.model import Floats, Formation, Indices
from ground.formation.printed import read_stress
from ground.formation.verification import ZERO, verify

FLOAT32_LIMIT = 1e-6  # an eigenvalue of Ω_ff this small is within ten roundings of float32


def build_formation(
    positions: ArrayLike,
    leaders: Iterable[int],
    edges: Iterable[Sequence[int]] | None = None,
    stress: ArrayLike | None = None,
    *,
    max_degree: int = 16,
    local: bool | None = None,
) -> Formation:
    """A verified formation, with the edges and the stress designed where they are left out.

    A given stress keeps its scale, and a designed one has largest eigenvalue 1.
    Designed edges join nearby agents if `local`, which is the default beyond 100 agents;
    edges across the formation converge far faster, where sensors and radios reach that far.
    Raises `InputError` for a formation that cannot work.
    """
    points = inputs.read_positions(positions)
    leader_ids = inputs.read_leaders(leaders, points)
    pairs = None if edges is None else inputs.read_edges(edges, len(points))
    if pairs is not None:
        inputs.check_degrees(len(points), pairs, max_degree, "edges")
    if stress is not None:
        pairs, matrix, notes = read_stress(stress, points, pairs)
        inputs.check_degrees(len(points), pairs, max_degree, "stress")
        return _verified(points, leader_ids, pairs, matrix, notes)
    if pairs is None:
        return _verified(points, leader_ids, *design_graph(points, max_degree, local))
    return _verified(points, leader_ids, pairs, design_stress(points, pairs))


def sparse_formation(
    positions: ArrayLike,
    leaders: Iterable[int],
    *,
    max_degree: int = 16,
    max_condition: float = 10.0,
) -> Formation:
    """A verified formation with as few edges as pruning finds within both limits.

    It has little to spare when links fail or agents leave.
    """
    points = inputs.read_positions(positions)
    leader_ids = inputs.read_leaders(leaders, points)
    if not 1 < max_condition <= 1 / ZERO:
        problem = f"the limit on the condition number is {max_condition:g}"
        raise refuse("edges", problem, f"choose one above 1 and at most {1 / ZERO:g}")
    return _verified(points, leader_ids, *design_sparse_graph(points, max_degree, max_condition))


def _verified(
    positions: Floats,
    leaders: tuple[int, ...],
    edges: Indices,
    stress: Floats,
    notes: tuple[str, ...] = (),
) -> Formation:
    positions.flags.writeable = stress.flags.writeable = False
    pairs = tuple((i + 1, j + 1) for i, j in edges.tolist())
    formation = Formation(positions, leaders, pairs, stress, notes)
    result = verify(formation)
    if result.least_eigenvalue < -ZERO and np.all(stress.diagonal() <= 0):
        fix = "negate it: the diagonal is positive, and the weight of an edge is minus its entry"
        raise refuse("stress", "the stress is not positive semidefinite", fix)
    if result.condition_number is None or result.least_eigenvalue < -ZERO:
        loose = _loose_agents(positions, stress)
        problem = f"{result.failures[0]}, so nothing holds {name_agents(loose + 1)} in place"
        raise refuse("stress", problem, "correct it, or leave it out to have it designed")
    spread = (geometry.spanning_points(positions) + 1).tolist()
    if not result.valid:
        problem = f"with {name_agents(leaders)} leading, {result.failures[0]}"
        raise refuse("leaders", problem, f"choose leaders farther apart, such as {spread}")
    if result.follower_eigenvalue < FLOAT32_LIMIT:
        note = (
            f"The followers' least eigenvalue is {result.follower_eigenvalue:.1e} of the largest, "
            "so the paper's control laws will barely converge. Add leaders, far apart."
        )
        return replace(formation, notes=(*notes, note))
    return formation


def _loose_agents(positions: Floats, stress: Floats) -> Indices:
    """Those with no stiffness of their own, or else those that the softest mode moves most."""
    if len(unheld := np.flatnonzero(stress.diagonal() <= 0)):
        return unheld
    basis = geometry.deformations(positions)
    softest = np.abs(basis @ np.linalg.eigh(basis.T @ stress @ basis)[1][:, 0])
    return np.flatnonzero(softest > 0.7 * softest.max())
