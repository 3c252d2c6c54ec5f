"""Relative affine localisation: Θ from this tick's measurements, Y = Θ H + V.

The columns of H are the offsets p_ij of the neighbours heard, and those of Y their measured
displacements. `state.gram` holds H Hᵀ and `state.moment` holds Y Hᵀ. Each solver writes `fit` and
`leverage` only when its solution is unique, so the last ones are held otherwise.
"""

from onboard.kit import (
    TINY,
    Matrix,
    add_outer,
    column_length,
    decompose,
    dimension,
    f32,
    invert_gram,
    kernel,
    set_diagonal,
    sqrt,
    trace,
)
from onboard.methods.ga_rkf.records import Constraint, Memory, Parameters

# Offsets count as collinear or coplanar below this ratio; float32 rounding sits near 1e-7.
LEAST_SPREAD = f32(1e-4)


@kernel
def fit_general(state: Memory, dim: int) -> bool:
    """Θ = Y Hᵀ (H Hᵀ)⁻¹."""
    geometry = state.geometry
    if not invert_gram(geometry.leverage, state.gram, LEAST_SPREAD, dim):
        return False
    for row in range(dim):
        for column in range(dim):
            total = f32(0.0)
            for inner in range(dim):
                total += state.moment[row, inner] * geometry.leverage[inner, column]
            geometry.fit[row, column] = total
    return True


@kernel
def fit_scaling(state: Memory, dim: int) -> bool:
    """A diagonal Θ: one least-squares problem per axis, which needs an offset along that axis."""
    least = LEAST_SPREAD * trace(state.gram, dim) + TINY
    for axis in range(dim):
        if not state.gram[axis, axis] > least:
            return False
    for axis in range(dim):
        state.geometry.leverage[axis, axis] = f32(1.0) / state.gram[axis, axis]
        state.geometry.fit[axis, axis] = state.moment[axis, axis] / state.gram[axis, axis]
    return True


@kernel
def complete_rotation(columns: Matrix, dim: int) -> bool:
    """Turns U Σ into U. Its last column is built from the others, so U is never a reflection."""
    least = LEAST_SPREAD * column_length(columns, 0, dim) + TINY
    for column in range(dim - 1):
        length = column_length(columns, column, dim)
        if not length > least:
            return False
        least = LEAST_SPREAD * length
        for row in range(dim):
            columns[row, column] /= length
    if dim == 2:
        columns[0, 1] = -columns[1, 0]
        columns[1, 1] = columns[0, 0]
    else:
        columns[0, 2] = columns[1, 0] * columns[2, 1] - columns[2, 0] * columns[1, 1]
        columns[1, 2] = columns[2, 0] * columns[0, 1] - columns[0, 0] * columns[2, 1]
        columns[2, 2] = columns[0, 0] * columns[1, 1] - columns[1, 0] * columns[0, 1]
    return True


@kernel
def similarity_scale(config: Parameters, state: Memory, dim: int) -> f32:
    """The mean ratio of the singular values of Y to the non-zero ones of H.

    `state.gram` must already be decomposed. Overwrites `moment`."""
    set_diagonal(state.moment, f32(0.0))
    for slot in range(config.neighbour_count):
        edge = state.edges[slot]
        if edge.heard:
            add_outer(state.moment, edge.displacement, edge.displacement, dim)
    decompose(state.moment, state.spare, True, dim)
    least = LEAST_SPREAD * column_length(state.gram, 0, dim)
    total = f32(0.0)
    rank = 0
    for axis in range(dim):
        spread = column_length(state.gram, axis, dim)
        if spread > least:
            total += sqrt(column_length(state.moment, axis, dim) / spread)
            rank += 1
    return total / f32(rank)


@kernel
def fit_rotation(config: Parameters, state: Memory, dim: int) -> bool:
    """Procrustes: Θ = s U Vᵀ from Y Hᵀ = U Σ Vᵀ, where s is 1 unless it is a similarity."""
    geometry = state.geometry
    decompose(state.gram, state.spare, True, dim)
    # The two least eigenvalues of H Hᵀ add up to the information on the worst-seen rotation.
    information = column_length(state.gram, dim - 2, dim) + column_length(state.gram, dim - 1, dim)
    if not information > LEAST_SPREAD * column_length(state.gram, 0, dim) + TINY:
        return False
    decompose(state.moment, state.spare, False, dim)
    if not complete_rotation(state.moment, dim):
        return False
    for row in range(dim):
        for column in range(dim):
            total = f32(0.0)
            for inner in range(dim):
                total += state.moment[row, inner] * state.spare[column, inner]
            geometry.fit[row, column] = total
    if config.constraint == Constraint.SIMILARITY:
        scale = similarity_scale(config, state, dim)
        for row in range(dim):
            for column in range(dim):
                geometry.fit[row, column] *= scale
    set_diagonal(geometry.leverage, f32(1.0) / information)
    return True


@kernel
def localise(config: Parameters, state: Memory) -> None:
    """Updates `geometry.fit`, `leverage` and `feasible` from the edges heard."""
    dim = dimension(config)
    set_diagonal(state.gram, f32(0.0))
    set_diagonal(state.moment, f32(0.0))
    for slot in range(config.neighbour_count):
        edge = state.edges[slot]
        if edge.heard:
            offset = config.neighbours[slot].offset
            add_outer(state.gram, offset, offset, dim)
            add_outer(state.moment, edge.displacement, offset, dim)

    feasible = True  # under translation alone, `fit` stays the identity it started as
    if config.constraint == Constraint.GENERAL:
        feasible = fit_general(state, dim)
    elif config.constraint == Constraint.SCALING:
        feasible = fit_scaling(state, dim)
    elif config.constraint != Constraint.TRANSLATION:
        feasible = fit_rotation(config, state, dim)
    state.geometry.feasible = feasible
    if not feasible:
        state.infeasible_fits += 1
