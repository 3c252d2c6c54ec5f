"""A given stress, restored to equilibrium from however many digits it was printed with."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ground.errors import InputError
from ground.formation import geometry
from ground.formation.inputs import name_agents, read_table, refuse
from ground.formation.model import Floats, Indices

FINE_ERROR = 2e-4  # how far balancing may move an entry that has four decimals or more
COARSEST_DIGIT = 0.1  # of the largest entry; small whole numbers are exact, not rounded
MAX_COARSE_EDGES = 2500  # the linear program takes seconds here
_FIX = "correct it, or leave the stress out to have it designed"


def read_stress(
    stress: ArrayLike, positions: Floats, edges: Indices | None
) -> tuple[Indices, Floats, tuple[str, ...]]:
    """The edges, a stress in exact equilibrium on them, and a note if that took a correction."""
    size = len(positions)
    given = read_table(stress, "stress")
    if given.shape != (size, size):
        problem = f"the matrix is {given.shape[0]} by {given.shape[1]}, for {size} agents"
        raise refuse("stress", problem, _FIX)
    scale = np.abs(given).max()
    if not 1e-12 < scale < 1e12:
        raise refuse("stress", f"the largest entry is {scale:g}", "scale the matrix to about 1")
    exact = geometry.ROUNDING * scale
    if edges is None:
        edges = geometry.edges_of(1.0 * (np.abs(given + given.T) / 2 > exact))
    try:
        result = _projected(given, positions, edges)
    except InputError:
        repairs = (_within(digit, given, positions, edges) for digit in _last_digits(given))
        if (repaired := next((each for each in repairs if each is not None), None)) is None:
            raise
        result = repaired
    change = np.abs(result - given).max()
    note = f"The stress was rounded. Restoring equilibrium moved entries by up to {change:.1e}."
    return edges, result, (note,) if change > exact else ()


def _projected(given: Floats, positions: Floats, edges: Indices) -> Floats:
    """The nearest equilibrium by least squares. Raises InputError where that is not near."""
    size, scale = len(positions), np.abs(given).max()
    allowed = np.clip(FINE_ERROR, FINE_ERROR * scale, 0.02 * scale)

    def require_small(errors: Floats, limit: float, problem: str) -> None:
        if len(rows := np.flatnonzero(np.abs(errors).max(axis=1) > limit)):
            raise refuse("stress", f"{problem}, at {name_agents(rows + 1)}", _FIX)

    require_small(given - given.T, allowed, "the matrix is not symmetric")
    symmetric = (given + given.T) / 2
    weights = -symmetric[edges[:, 0], edges[:, 1]]
    result = geometry.stress_matrix(size, edges, weights)
    require_small((symmetric - result) * (1 - np.eye(size)), allowed, "a weight is on no edge")
    row_allowed = allowed * np.sqrt(geometry.degrees(size, edges).max() + 1)
    require_small(symmetric - result, row_allowed, "rows do not sum to zero")
    if np.abs(forces := result @ geometry.whiten(positions)).max() <= geometry.ROUNDING * scale:
        return result
    unbalanced = "the weights are not in equilibrium with the positions"
    require_small(forces, 10 * row_allowed, unbalanced)
    balanced = _balanced(weights, positions, edges)
    require_small(balanced - result, row_allowed, unbalanced)
    return balanced


def _balanced(weights: Floats, positions: Floats, edges: Indices) -> Floats:
    balance = geometry.equilibrium_matrix(positions, edges)
    weights = weights - np.linalg.lstsq(balance, balance @ weights, geometry.ROUNDING)[0]
    return geometry.stress_matrix(len(positions), edges, weights)


def _last_digits(given: Floats) -> Iterator[Floats]:
    """What the last digit of each entry is worth: at fixed decimals, then significant figures."""
    scale = np.abs(given).max()
    leading = 10.0 ** np.floor(np.log10(np.where(given != 0, np.abs(given), scale)))
    for first in (np.full_like(given, leading.max()), leading):
        digits = (first / 10**places for places in range(5))
        for digit in digits:
            if np.allclose(given / digit, np.round(given / digit), rtol=0, atol=1e-6):
                if digit.max() <= COARSEST_DIGIT * scale * (1 + 1e-9):
                    yield digit
                break


def _within(digit: Floats, given: Floats, positions: Floats, edges: Indices) -> Floats | None:
    """The equilibrium that moves no entry by more than it must, if that is within its last digit.

    Rounding alone takes half a digit. The other half is for positions that were rounded too."""
    from scipy import sparse
    from scipy.optimize import linprog

    size, count = len(positions), len(edges)
    if not 0 < count <= MAX_COARSE_EDGES:
        return None
    unit, (first, second) = digit.max(), edges.T  # in this unit the solver's tolerances are fine
    places = (edges.ravel(), np.arange(count).repeat(2))
    ends = sparse.coo_array((np.ones(2 * count), places), shape=(size, count))
    # The unknowns are the weights, which give these entries, and the largest move in digits.
    entries = sparse.vstack([-sparse.eye_array(count), ends])
    wanted = np.concatenate([(given + given.T)[first, second] / 2, given.diagonal()]) / unit
    room = sparse.coo_array(
        np.concatenate([digit[first, second], digit.diagonal()])[:, None] / unit
    )
    balance = np.pad(geometry.equilibrium_matrix(positions, edges), [(0, 0), (0, 1)])
    limits: Any = sparse.block_array([[entries, -room], [-entries, -room]])  # the stubs want dense
    solution = linprog(
        np.eye(1, count + 1, count)[0],
        A_ub=limits,
        b_ub=np.concatenate([wanted, -wanted]),
        A_eq=balance,
        b_eq=np.zeros(len(balance)),
        bounds=(None, None),
        options={"time_limit": 30},
    )
    if not solution.success or solution.x is None:
        return None
    result = _balanced(unit * np.asarray(solution.x[:-1], np.float64), positions, edges)
    return result if np.all(np.abs(result - given) < digit) else None
