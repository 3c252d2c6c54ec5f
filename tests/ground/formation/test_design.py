import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ground.errors import InputError
from ground.formation import build_formation, design, sparse_formation, suggest_leaders, survives
from tests.ground.formation.reference import best_condition
from tests.ground.formation.shapes import assert_flyable, cloud, grid, hexagon, polygon


def designed(positions, **options):
    return build_formation(positions, suggest_leaders(positions), **options)


def test_the_hexagon_is_better_conditioned_than_with_its_published_stress(shared):
    assert hexagon(shared, designed=False).condition_number == pytest.approx(10.6, abs=0.05)
    assert hexagon(shared, designed=True).condition_number <= 7.8


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_optimum_agrees_with_a_general_solver(dimension):
    formation = designed(cloud(12, dimension), max_degree=7)
    assert 1.5 < formation.condition_number == pytest.approx(best_condition(formation), rel=1e-3)


@given(st.integers(2, 3), st.integers(2, 14), st.integers(0, 10**6), st.booleans())
def test_any_small_cloud_gets_a_valid_design(dimension, extra, seed, local):
    assert_flyable(designed(cloud(dimension + extra, dimension, seed), local=local))


SHAPES = {
    "three in a line": [[0, 0], [1, 0], [2, 0], [0, 1]],
    "grid": grid(5, 5),
    "cube": grid(3, 3, 3),
    "long line and one more": np.vstack([grid(70, 1), [30, 5]]),
    "plane and one more": np.vstack([grid(8, 8, 1), [4, 4, 3]]),
    "two distant layers": grid(6, 6, 2) * [1, 1, 30],
    "far from the origin": grid(4, 4) + 1e6,
}


@pytest.mark.parametrize("local", [True, False])
@pytest.mark.parametrize("shape", SHAPES)
def test_degenerate_shapes_get_a_valid_design(shape, local):
    assert_flyable(designed(SHAPES[shape], local=local))


@pytest.mark.parametrize(("size", "dimension", "cap"), [(20, 2, 5), (20, 3, 8), (120, 3, 12)])
def test_a_tight_degree_cap_is_kept(size, dimension, cap):
    assert_flyable(designed(cloud(size, dimension), max_degree=cap), cap)


@pytest.mark.parametrize("positions", [cloud(20, 2), cloud(20, 3), polygon(60)])
def test_the_default_graph_survives_every_single_departure(positions):
    formation = designed(positions)
    assert all(survives(formation, departed=[agent]) for agent in formation.followers)


@pytest.mark.parametrize(("size", "edges", "limit"), [(10, 15, 2.62), (20, 49, 10), (30, 74, 10)])
def test_sparse_polygons_match_or_beat_the_published_designs(size, edges, limit):
    formation = sparse_formation(polygon(size), [1, 4, 7], max_condition=limit)
    assert_flyable(formation)
    assert len(formation.edges) <= edges
    assert formation.condition_number <= limit


@pytest.mark.parametrize(
    ("size", "options", "words"),
    [
        (12, {"max_degree": 5, "max_condition": 1.1}, "found no graph"),
        (12, {"max_condition": float("nan")}, "limit on the condition number"),
        (51, {}, "at most 50 agents"),
    ],
)
def test_a_sparse_design_out_of_reach_is_refused(size, options, words):
    with pytest.raises(InputError, match=words):
        sparse_formation(polygon(size), [1, 4, 7], **options)


@pytest.mark.parametrize("dimension", [2, 3])
def test_two_hundred_agents_need_no_semidefinite_program(dimension, monkeypatch):
    monkeypatch.delattr(design, "optimal_stress")
    nearby, across = designed(cloud(200, dimension)), designed(cloud(200, dimension), local=False)
    assert_flyable(nearby)
    assert_flyable(across)
    assert 4 * across.condition_number < nearby.condition_number < 3000


def test_a_deep_formation_led_from_one_end_is_accepted_and_survives_float32():
    formation = build_formation(grid(22, 3, 3), [1, 3, 7, 10])
    assert_flyable(formation)
    near = set(formation.leaders)
    for _ in range(7):
        near |= {other for agent in near for other in formation.neighbours(agent)}
    assert len(near) < formation.size
    weights = -formation.stress.astype(np.float32).astype(float)
    rows = np.array(formation.followers) - 1
    loop = np.diag(weights.sum(axis=1)) - weights
    assert np.linalg.eigvalsh(loop[np.ix_(rows, rows)])[0] > 0


def test_slow_convergence_is_noted():
    assert "barely converge" in build_formation(grid(30, 2, 2), [1, 2, 3, 5]).notes[0]


def test_a_large_ring_falls_back_on_long_edges_and_says_so():
    formation = designed(polygon(220))
    assert formation.condition_number < 100
    assert "run across" in formation.notes[0]


def test_given_edges_beyond_the_solver_are_weighted_by_cliques(monkeypatch):
    formation = designed(cloud(60, 2))
    monkeypatch.setattr(design, "MAX_SOLVED_AGENTS", 10)
    again = designed(formation.positions, edges=formation.edges)
    np.testing.assert_array_equal(again.stress, formation.stress)
    circulant = [[i + 1, (i + step) % 60 + 1] for i in range(60) for step in (1, 7)]
    with pytest.raises(InputError, match="overlapping groups of 4"):
        designed(formation.positions, edges=circulant)


@pytest.mark.parametrize("size", [15, 60])
def test_designs_are_repeatable(size):
    assert designed(cloud(size, 3)).stress.tobytes() == designed(cloud(size, 3)).stress.tobytes()


@given(st.integers(2, 3), st.integers(0, 10**6))
def test_no_target_magnifies_the_error_of_a_suggested_leader(dimension, seed):
    positions = cloud(25, dimension, seed)
    affine = np.column_stack([positions, np.ones(25)])
    leaders = np.array(suggest_leaders(positions)) - 1
    assert np.abs(affine @ np.linalg.inv(affine[leaders])).max() < 1 + 1e-8


def test_further_leaders_spread_out():
    assert suggest_leaders(grid(5, 5), 5) == (1, 5, 13, 21, 25)
    with pytest.raises(InputError, match="Ask for 3 to 24"):
        suggest_leaders(grid(5, 5), 2)
