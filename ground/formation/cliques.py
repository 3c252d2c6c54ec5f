"""Designs large formations from overlapping cliques, with no semidefinite program.

Any D + 2 points have an affine dependency φ, with Σ φ_i = 0 and Σ φ_i p_i = 0. If they all share
edges, φ φᵀ is a positive semidefinite stress in equilibrium, and so is any positive sum of such
terms. What is left is to choose enough cliques for full rank, and to weight them well.
"""

from functools import cache
from itertools import combinations

import numpy as np

from ground.formation import geometry
from ground.formation.model import Floats, Indices

NEARBY = 10  # an agent forms cliques with this many of the closest others
FIRM = 1e-3  # the least |φ_i| that counts as holding agent i
RIDGE = 1e-10  # makes Ω invertible; φ is orthogonal to the null space that it fills
THRIFTS = (1.0, 1.5, 4.0)  # how hard lateration avoids new edges; raised when it runs out of room
BRACING_ROUNDS = 30
WEIGHTING_ROUNDS = 10


class _Graph:
    """A graph that grows by whole cliques, under a cap on the degree."""

    def __init__(self, size: int, max_degree: int, thrift: float) -> None:
        self.thrift = thrift
        self.unlinked = ~np.eye(size, dtype=bool)
        self.spare = np.full(size, max_degree)

    def needed(self, cliques: Indices) -> Indices:
        """How many new edges each member of each clique would get."""
        return np.asarray(self.unlinked[cliques[..., :, None], cliques[..., None, :]].sum(axis=-1))

    def add(self, clique: Indices) -> bool:
        """Links the members, if all have room."""
        needed = self.needed(clique)
        if np.any(needed > self.spare[clique]):
            return False
        self.spare[clique] -= needed
        self.unlinked[clique[:, None], clique] = False
        return True


def clique_edges(positions: Floats, max_degree: int, *, local: bool = True) -> Indices | None:
    """Edges that hold every agent, or None if the cap leaves no room for them.

    They join nearby agents if `local`, and otherwise run across the whole formation.
    """
    points = geometry.whiten(positions)
    gaps = geometry.distances(positions if local else _scattered(len(positions)))
    gaps = (gaps / gaps.max()).round(9)  # so that ties on a grid break by id
    for thrift in THRIFTS:
        graph = _Graph(len(positions), max_degree, thrift)
        if (skeleton := _laterate(graph, points, gaps)) is not None:
            _brace(graph, points, gaps, skeleton)
            return np.argwhere(np.triu(~graph.unlinked, 1))
    return None


def clique_stress(positions: Floats, edges: Indices) -> Floats:
    """A weighted sum over the graph's cliques. Its rank is short if they overlap too little."""
    size = len(positions)
    cliques = _cliques_in(size, edges, positions.shape[1] + 2)
    if not len(cliques):
        return np.zeros((size, size))
    dependencies = _dependencies(geometry.whiten(positions), cliques)
    weights = np.ones(len(cliques))
    for _ in range(WEIGHTING_ROUNDS):
        # Descend on tr Ω⁻¹ + tr Ω³ / 3, a smooth stand-in for the condition number: weight moves
        # to cliques that resist soft deformations, from those that resist stiff ones.
        stress = _assemble(size, cliques, dependencies, weights)
        compliance = _compliance(stress, positions)
        gain = _quadratic(compliance @ compliance, cliques, dependencies)
        cost = _quadratic(stress @ stress, cliques, dependencies)
        ratio = np.maximum(gain, RIDGE) / cost  # rounding swamps the gain when the rank is short
        weights *= np.clip(ratio / np.median(ratio), 0.02, 50) ** 0.3
        weights /= weights.mean()
    return _assemble(size, cliques, dependencies, weights)


def _scattered(size: int) -> Floats:
    """Evenly spread stand-in positions, in which consecutive agents are far apart."""
    return np.asarray(np.outer(np.arange(size), np.sqrt([2, 3, 5])) % 1, dtype=np.float64)


def _laterate(graph: _Graph, points: Floats, gaps: Floats) -> Indices | None:
    """Ties each agent to D + 1 placed before it, from the centre out. Each adds one to the rank."""
    dimension = points.shape[1]
    order = np.argsort(gaps[gaps.sum(axis=1).argmin()], kind="stable")
    placed = _first_simplex(points, order)
    skeleton = []
    for agent in order[~np.isin(order, placed)]:
        available = np.array(placed)[graph.spare[placed] > 0]
        if len(available) <= dimension:
            return None
        available = available[np.argsort(gaps[agent, available], kind="stable")]
        clique = _best_tie(graph, points, agent, available[:NEARBY])
        if clique is None:  # Those nearby are full, or lie in a line or plane that misses it.
            roomy = available[np.argsort(graph.spare[available] <= dimension, kind="stable")]
            pool = np.union1d(roomy[:NEARBY], _first_simplex(points, roomy))
            clique = _best_tie(graph, points, agent, pool)
        if clique is None:
            return None
        graph.add(clique)
        skeleton.append(clique)
        placed.append(agent)
    return np.array(skeleton)


def _first_simplex(points: Floats, order: Indices) -> list[np.intp]:
    """The earliest agents in `order` that stand well clear of each other's span."""
    chosen = [order[0]]
    rest = points[order] - points[order[0]]
    for _ in range(points.shape[1]):
        heights = np.linalg.norm(rest, axis=1)
        if heights.max() < geometry.ROUNDING:
            break
        first = np.argmax(heights > 0.03 * heights.max())
        chosen.append(order[first])
        rest = rest - np.outer(rest @ rest[first], rest[first]) / heights[first] ** 2
    return chosen


def _best_tie(graph: _Graph, points: Floats, agent: np.intp, pool: Indices) -> Indices | None:
    """The clique of `agent` and members of `pool` that holds it most firmly for its new edges."""
    cliques = _around(agent, pool, points.shape[1] + 2)
    needed = graph.needed(cliques)
    hold = np.abs(_dependencies(points, cliques)[cliques == agent])
    usable = (hold > FIRM) & np.all(needed <= graph.spare[cliques], axis=1)
    score = usable * hold / _price(graph, cliques, needed) / graph.thrift ** needed.sum(axis=1)
    return cliques[score.round(9).argmax()] if usable.any() else None


def _brace(graph: _Graph, points: Floats, gaps: Floats, skeleton: Indices) -> None:
    """Spends the spare degree on the cliques whose deformation is least resisted so far."""
    size, members = len(points), skeleton.shape[1]
    nearby = np.argsort(gaps, axis=1, kind="stable")[:, : NEARBY + 1]
    cliques = np.vstack([_around(row[0], row[1:], members) for row in nearby])
    dependencies = _dependencies(points, cliques)
    stress = _assemble(size, skeleton, _dependencies(points, skeleton), np.ones(len(skeleton)))
    for _ in range(BRACING_ROUNDS):
        needed = graph.needed(cliques)
        fits = np.all(needed <= graph.spare[cliques], axis=1)
        cliques, dependencies, needed = cliques[fits], dependencies[fits], needed[fits]
        if not needed.any():
            return
        give = np.maximum(_quadratic(_compliance(stress, points), cliques, dependencies), 0)
        score = np.log1p(give) / _price(graph, cliques, needed)
        touched: set[int] = set()
        taken = []
        best = np.argsort(-score.round(6), kind="stable")[: 20 * size]
        for index, clique in zip(best, cliques[best].tolist(), strict=True):
            # Cliques that overlap would mend the same weakness twice.
            if touched.isdisjoint(clique) and graph.add(cliques[index]):
                touched.update(clique)
                taken.append(index)
        stress += _assemble(size, cliques[taken], dependencies[taken], np.ones(len(taken)))
        cliques, dependencies = np.delete(cliques, taken, 0), np.delete(dependencies, taken, 0)


def _price(graph: _Graph, cliques: Indices, needed: Indices) -> Floats:
    """New edges cost more at agents with little room left."""
    return np.asarray(1 + (needed / np.maximum(graph.spare[cliques], 1)).sum(axis=1))


@cache
def _subsets(count: int, size: int) -> Indices:
    return np.array(list(combinations(range(count), size)), dtype=np.intp).reshape(-1, size)


def _around(agent: np.intp, pool: Indices, members: int) -> Indices:
    """Every sorted set of `agent` and others from `pool`."""
    others = pool[_subsets(len(pool), members - 1)]
    return np.sort(np.column_stack([others, np.full(len(others), agent)]), axis=1)


def _cliques_in(size: int, edges: Indices, members: int) -> Indices:
    later = np.zeros((size, size), dtype=bool)
    later[edges[:, 0], edges[:, 1]] = True
    cliques = edges
    while cliques.shape[1] < members:
        rows, extra = np.nonzero(later[cliques].all(axis=1))
        cliques = np.column_stack([cliques[rows], extra])
    return cliques


def _dependencies(points: Floats, cliques: Indices) -> Floats:
    """A unit φ for each clique. QR finds one even when the members lie in a line or plane."""
    offsets = points[cliques] - points[cliques[:, :1]]
    affine = np.concatenate([np.ones((*cliques.shape, 1)), offsets], axis=2)
    return np.asarray(np.linalg.qr(affine, mode="complete")[0][..., -1], dtype=np.float64)


def _assemble(size: int, cliques: Indices, dependencies: Floats, weights: Floats) -> Floats:
    """Σ weight · φ φᵀ."""
    blocks = weights[:, None, None] * (dependencies[:, :, None] * dependencies[:, None, :])
    cells = cliques[:, :, None] * size + cliques[:, None, :]
    total = np.bincount(cells.ravel(), blocks.ravel(), size * size)
    return np.asarray(total, dtype=np.float64).reshape(size, size)


def _compliance(stress: Floats, positions: Floats) -> Floats:
    """The inverse of Ω on the deformations."""
    size = len(stress)
    affine = np.column_stack([geometry.whiten(positions), np.ones(size)])
    filled = stress + affine @ affine.T / size + RIDGE * np.eye(size)
    return np.asarray(np.linalg.inv(filled), dtype=np.float64)


def _quadratic(matrix: Floats, cliques: Indices, dependencies: Floats) -> Floats:
    """φᵀ · matrix · φ for each clique."""
    blocks = matrix[cliques[:, :, None], cliques[:, None, :]]
    return np.asarray(np.einsum("ci,cij,cj->c", dependencies, blocks, dependencies))
