"""The dynamic consensus filter on Θ, and the convergence indicator ψ.

Beacons are summed as they arrive, so none has to be stored. An infeasible RAL estimate is left
out of both sums: the paper's zero in its place would shrink the formation.
"""

from onboard.kit import f32, kernel, set_diagonal
from onboard.methods.ga_rkf.records import Geometry, News

FIRST_INDICATOR = f32(1.0)  # geometry is barely trusted until two estimates have been compared


@kernel
def start_geometry(geometry: Geometry) -> None:
    geometry.feasible = False
    set_diagonal(geometry.fit, f32(1.0))
    set_diagonal(geometry.leverage, f32(0.0))
    set_diagonal(geometry.consensus, f32(1.0))
    geometry.indicator = FIRST_INDICATOR


@kernel
def clear_sums(geometry: Geometry) -> None:
    set_diagonal(geometry.pull, f32(0.0))
    geometry.disagreement = f32(0.0)
    geometry.pairs = 0


@kernel
def hear_geometry(geometry: Geometry, beacon: News, dim: int) -> None:
    """Adds a neighbour's terms. Its RAL estimate is a tick old, and so is `geometry.fit`."""
    disagreement = f32(0.0)
    for row in range(dim):
        for column in range(dim):
            own = geometry.consensus[row, column]
            pull = beacon.theta[row, column] - own
            if beacon.valid:
                pull += beacon.fit[row, column] - own
                difference = beacon.fit[row, column] - geometry.fit[row, column]
                disagreement += difference * difference
            geometry.pull[row, column] += pull
    if beacon.valid and geometry.feasible:
        geometry.disagreement += disagreement
        geometry.pairs += 1


@kernel
def update_consensus(geometry: Geometry, step: f32, dim: int) -> None:
    """Θ_i ← Θ_i + ε ΔΘ_i, and ψ, which is held when there was no pair to compare."""
    if geometry.pairs > 0:
        geometry.indicator = geometry.disagreement / f32(geometry.pairs)
    for row in range(dim):
        for column in range(dim):
            pull = geometry.pull[row, column]
            if geometry.feasible:
                pull += geometry.fit[row, column] - geometry.consensus[row, column]
            geometry.consensus[row, column] += step * pull
