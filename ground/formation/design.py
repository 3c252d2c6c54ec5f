"""Picks the design method that suits the size of the formation."""

from contextlib import suppress

import numpy as np

from ground.errors import InputError
from ground.formation import geometry
from ground.formation.cliques import clique_edges, clique_stress
from ground.formation.inputs import name_agents, refuse
from ground.formation.model import Floats, Indices
from ground.formation.optimal import optimal_stress
from ground.formation.pruning import complete_graph, prune_to_condition, prune_to_degree
from ground.formation.verification import ZERO
from onboard.records import MAX_NEIGHBOURS

MAX_PRUNED_AGENTS = 50  # pruning starts from all N² / 2 edges
MAX_SYMMETRIC_AGENTS = 30  # beyond this, a search that finds nothing takes minutes
MAX_LONG_RANGE_AGENTS = 100  # by default; a larger swarm is unlikely to be all within range
USABLE = 1e-6  # one over the worst condition number accepted while there is an alternative
MAX_SOLVED_EDGES = 2500  # one semidefinite program takes up to a minute here
MAX_SOLVED_AGENTS = 400
RISING_CONDITIONS = (2, 3, 5, 10, 30, 100)
ROBUST_DEGREE = {2: 8, 3: 10}  # by dimension; more would slow the consensus for little gain


def design_graph(
    positions: Floats, max_degree: int, local: bool | None = None
) -> tuple[Indices, Floats, tuple[str, ...]]:
    """Edges with redundancy to spare for lost links and departures, their stress, and notes."""
    size, dimension = positions.shape
    if max_degree > dimension and size <= MAX_PRUNED_AGENTS and not local:
        for degree in sorted({min(max_degree, ROBUST_DEGREE[dimension]), max_degree}):
            edges = prune_to_degree(positions, complete_graph(size), degree)
            if (stress := _best_stress(positions, edges)) is not None:
                return edges, stress, ()
    notes: tuple[str, ...] = ()
    if local is None and size > MAX_LONG_RANGE_AGENTS:
        if design := _clique_design(positions, max_degree, local=True, floor=USABLE):
            return *design, ()
        notes = ("Edges between nearby agents do not hold this shape, so they run across it.",)
    if design := _clique_design(positions, max_degree, local=bool(local), floor=ZERO):
        return *design, notes
    if max_degree > dimension and size <= MAX_SYMMETRIC_AGENTS and not local:
        symmetric = _symmetric_graph(positions, max_degree)
        if symmetric is not None:
            note = f"With at most {max_degree} neighbours each, the graph has little to spare."
            return symmetric, design_stress(positions, symmetric), (note,)
    problem = f"found no graph that holds these {size} agents with {max_degree} neighbours each"
    raise refuse(
        "edges",
        problem,
        _looser_limits(max_degree, *["edges between distant agents"] * bool(local)),
    )


def _symmetric_graph(positions: Floats, max_degree: int) -> Indices | None:
    """Under a tight cap only a symmetric graph may hold, which pruning by degree breaks up."""
    edges = complete_graph(len(positions))
    for limit in RISING_CONDITIONS:
        edges = prune_to_condition(positions, edges, limit, keep_symmetry=True)
        if geometry.degrees(len(positions), edges).max() <= max_degree:
            return edges
    return None


def _looser_limits(max_degree: int, *others: str) -> str:
    looser = [*["more neighbours"] * (max_degree < MAX_NEIGHBOURS), *others]
    return f"allow {', or '.join(looser)}" if looser else "spread the agents more evenly"


def design_sparse_graph(
    positions: Floats, max_degree: int, max_condition: float
) -> tuple[Indices, Floats]:
    """The fewest edges that pruning finds within both limits, and their stress."""
    size = len(positions)
    if size > MAX_PRUNED_AGENTS:
        problem = f"the sparsest design is for at most {MAX_PRUNED_AGENTS} agents, not {size}"
        raise refuse("positions", problem, "use the default design")
    complete = complete_graph(size)
    starts = [
        complete,
        prune_to_condition(positions, complete, max_condition, keep_symmetry=True),
    ]
    with suppress(InputError):  # the other starts may still lead under the cap
        starts.append(design_graph(positions, max_degree)[0])
    found, best_margin = [], ZERO
    for start in starts:
        edges = prune_to_condition(positions, start, max_condition, keep_symmetry=False)
        if geometry.degrees(size, edges).max() <= max_degree:
            margin = optimal_stress(positions, edges).margin
            best_margin = max(best_margin, margin)
            if margin * max_condition >= 1:
                found.append((len(edges), -margin, edges))
    if not found:
        problem = (
            f"found no graph with condition number {max_condition:g} "
            f"and at most {max_degree} neighbours each"
        )
        reached = [f"a condition number of {np.ceil(1 / best_margin):g}"] * (best_margin > ZERO)
        raise refuse("edges", problem, _looser_limits(max_degree, *reached))
    edges = min(found, key=lambda design: design[:2])[2]
    return edges, design_stress(positions, edges)


def design_stress(positions: Floats, edges: Indices) -> Floats:
    """The best-conditioned stress on `edges`, or for a large graph a sum over its cliques."""
    size, dimension = positions.shape
    solvable = len(edges) <= MAX_SOLVED_EDGES and size <= MAX_SOLVED_AGENTS
    stress = _best_stress(positions, edges) if solvable else None
    if stress is None:
        stress = _scaled(clique_stress(positions, edges), dimension)
    if stress is not None:
        return stress
    fix = "add edges there, or leave the edges out to have them designed"
    loose = np.flatnonzero(geometry.degrees(size, edges) <= dimension)
    if not len(loose) and not solvable:
        problem = (
            f"found no stress: beyond {MAX_SOLVED_AGENTS} agents or {MAX_SOLVED_EDGES} edges, "
            f"the graph must be made of overlapping groups of {dimension + 2} mutual neighbours"
        )
        raise refuse("edges", problem, "give the stress too, or leave the edges out")
    if not len(loose):
        softness = optimal_stress(positions, edges).softness
        loose = np.flatnonzero(softness > 0.5 * softness.max())
    problem = f"the graph has no valid stress: it does not hold {name_agents(loose + 1)} in place"
    raise refuse("edges", problem, fix)


def _clique_design(
    positions: Floats, max_degree: int, *, local: bool, floor: float
) -> tuple[Indices, Floats] | None:
    edges = clique_edges(positions, max_degree, local=local)
    if edges is None:
        return None
    # The optimal stress would halve the condition number, but survive far fewer departures.
    stress = _scaled(clique_stress(positions, edges), positions.shape[1], floor)
    return None if stress is None else (edges, stress)


def _best_stress(positions: Floats, edges: Indices) -> Floats | None:
    optimum = optimal_stress(positions, edges)
    if optimum.margin <= ZERO:
        return None
    stress = geometry.stress_matrix(len(positions), edges, optimum.weights)
    return _scaled(stress, positions.shape[1])


def _scaled(stress: Floats, dimension: int, floor: float = ZERO) -> Floats | None:
    """A positive semidefinite stress at largest eigenvalue 1, or None if its rank is short."""
    eigenvalues = np.linalg.eigvalsh(stress)
    largest = float(eigenvalues[-1])
    return stress / largest if eigenvalues[dimension + 1] > floor * largest else None
