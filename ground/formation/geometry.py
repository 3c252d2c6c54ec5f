"""The linear algebra of points and edges. Edges here are (E, 2) rows of `positions`, not ids."""

import numpy as np

from ground.formation.model import Floats, Indices

FLAT = 1e-4  # points this thin, relative to their length, lie in a line or plane
ROUNDING = 1e-11  # a relative singular value below this is zero


def thickness(points: Floats) -> float:
    """The points' least extent over their greatest: 0 for a line in 2-D or a plane in 3-D."""
    if len(points) <= points.shape[1]:
        return 0.0
    extents = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return float(extents[-1] / extents[0]) if extents[0] > 0 else 0.0


def whiten(positions: Floats) -> Floats:
    """An affine image with zero mean and unit covariance. It has the same stresses."""
    axes = np.linalg.svd(positions - positions.mean(axis=0), full_matrices=False)[0]
    return np.asarray(axes * np.sqrt(len(positions)), dtype=np.float64)


def distances(positions: Floats) -> Floats:
    """(N, N) distances between all pairs."""
    squares = sum((axis[:, None] - axis) ** 2 for axis in positions.T)
    return np.asarray(np.sqrt(squares), dtype=np.float64)


def null_space(matrix: Floats) -> Floats:
    """Orthonormal columns that `matrix` maps to zero."""
    _, values, rows = np.linalg.svd(matrix)
    return np.asarray(rows[np.count_nonzero(values > ROUNDING * values[0]) :].T, dtype=np.float64)


def deformations(positions: Floats) -> Floats:
    """(N, N − D − 1) orthonormal displacements that no affine map produces."""
    return null_space(np.vstack([whiten(positions).T, np.ones(len(positions))]))


def equilibrium_matrix(positions: Floats, edges: Indices) -> Floats:
    """(N·D, E): maps edge weights to the net force on each agent."""
    points = whiten(positions)
    offsets = points[edges[:, 0]] - points[edges[:, 1]]
    forces = np.zeros((*positions.shape, len(edges)))
    forces[edges[:, 0], :, np.arange(len(edges))] = offsets
    forces[edges[:, 1], :, np.arange(len(edges))] = -offsets
    return forces.reshape(positions.size, len(edges))


def stress_matrix(size: int, edges: Indices, weights: Floats) -> Floats:
    """Ω, with −weight on each edge and rows that sum to zero."""
    stress = np.zeros((size, size))
    stress[edges[:, 0], edges[:, 1]] = stress[edges[:, 1], edges[:, 0]] = -weights
    np.fill_diagonal(stress, -stress.sum(axis=1))
    return stress


def degrees(size: int, edges: Indices) -> Indices:
    return np.bincount(edges.ravel(), minlength=size)


def edges_of(linked: Floats) -> Indices:
    """The sorted pairs with a non-zero entry above the diagonal."""
    return np.argwhere(np.triu(linked, 1))


def spanning_points(positions: Floats) -> Indices:
    """D + 1 rows that make a large simplex: each is the farthest from the span of those before."""
    rest = np.column_stack([whiten(positions), np.ones(len(positions))])
    chosen = []
    for _ in range(rest.shape[1]):
        chosen.append(np.argmax(np.linalg.norm(rest, axis=1).round(9)))
        axis = rest[chosen[-1]] / np.linalg.norm(rest[chosen[-1]])
        rest = rest - np.outer(rest @ axis, axis)
    return np.sort(chosen)
