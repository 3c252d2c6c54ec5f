"""Suggests which agents should lead."""

import numpy as np
from numpy.typing import ArrayLike

from ground.formation import geometry, inputs
from ground.formation.model import Floats, Indices

MAX_SWEEPS = 10


def suggest_leaders(positions: ArrayLike, count: int | None = None) -> tuple[int, ...]:
    """The ids of `count` leaders, D + 1 by default, that pin the followers firmly.

    The first D + 1 make a simplex that no single exchange enlarges, so no follower's target
    magnifies any one leader's error. Each further one is the agent farthest from all so far.
    """
    points = inputs.read_positions(positions)
    size, dimension = points.shape
    count = dimension + 1 if count is None else count
    if not dimension < count < size:
        problem = f"{size} agents in {dimension}-D cannot have {count} leaders"
        raise inputs.refuse("leaders", problem, f"ask for {dimension + 1} to {size - 1}")
    leaders = _largest_simplex(points).tolist()
    gaps = geometry.distances(geometry.whiten(points))
    while len(leaders) < count:
        leaders.append(int(gaps[leaders].min(axis=0).round(9).argmax()))
    return tuple(sorted(leader + 1 for leader in leaders))


def _largest_simplex(positions: Floats) -> Indices:
    affine = np.column_stack([geometry.whiten(positions), np.ones(len(positions))])
    corners = geometry.spanning_points(positions)
    for _ in range(MAX_SWEEPS * len(corners)):
        # Exchanging a corner for an agent multiplies the volume by that barycentric coordinate.
        growth = np.abs(affine @ np.linalg.inv(affine[corners])).round(9)
        if growth.max() <= 1:
            break
        agent, corner = np.unravel_index(growth.argmax(), growth.shape)
        corners[corner] = agent
    return corners
