import json
from dataclasses import replace

import numpy as np
import pytest

from ground.errors import InputError
from ground.formation import build_formation, draw_formation, suggest_leaders, verify
from tests.ground.formation.shapes import SQUARE, assert_flyable, cloud, grid, polygon

K4 = [[1, 2], [1, 3], [1, 4], [2, 3], [2, 4], [3, 4]]
SQUARE_STRESS = np.outer([1.0, -1, 1, -1], [1, -1, 1, -1])


@pytest.fixture(scope="module")
def formation():
    positions = cloud(12, 2)
    return build_formation(positions, suggest_leaders(positions))


def test_edges_and_links_are_sorted_ids():
    square = build_formation(SQUARE, [4, 1, 2], [edge[::-1] for edge in K4[::-1]])
    assert square.edges == tuple(map(tuple, K4))
    assert (square.size, square.dimension, square.followers) == (4, 2, (3,))
    assert square.neighbours(2) == (1, 3, 4)
    assert square.links.tolist() == [[s, r] for r in range(1, 5) for s in range(1, 5) if s != r]
    np.testing.assert_allclose(square.stress, SQUARE_STRESS / 4, atol=1e-12)


def test_a_given_stress_keeps_its_scale_and_gives_the_edges(formation):
    again = build_formation(formation.positions, formation.leaders, stress=7 * formation.stress)
    assert (again.edges, again.notes) == (formation.edges, ())
    np.testing.assert_allclose(again.stress, 7 * formation.stress, atol=1e-12)


@pytest.mark.parametrize("with_edges", [True, False])
def test_a_stress_printed_to_four_decimals_is_rebalanced_with_a_note(formation, with_edges):
    edges = formation.edges if with_edges else None
    again = build_formation(
        formation.positions, formation.leaders, edges, formation.stress.round(4)
    )
    assert_flyable(again)
    assert "rounded" in again.notes[0]
    np.testing.assert_allclose(again.stress, formation.stress, atol=5e-4)


@pytest.mark.parametrize(
    ("change", "key", "words"),
    [
        ({"positions": SQUARE[:3]}, "positions", "no follower"),
        ({"positions": [[0], [1], [2], [3]]}, "positions", "2 or 3 coordinates"),
        ({"positions": [*SQUARE, [1]]}, "positions", "not a table"),
        ({"positions": [*SQUARE, [np.nan, 0]]}, "positions", "agent 5 is not finite"),
        ({"positions": [*SQUARE, [1e300, 0]]}, "positions", "agent 5 is beyond"),
        ({"positions": [*SQUARE, [1, 0]]}, "positions", "agents 2, 5 coincide"),
        ({"positions": grid(5, 1)}, "positions", "in a line"),
        ({"positions": grid(3, 3, 1)}, "positions", "in a plane"),
        ({"positions": grid(50, 50)}, "positions", "too many"),
        ({"leaders": [1, 2]}, "leaders", "at least 3"),
        ({"leaders": [1, 2, 2]}, "leaders", "repeats agent 2"),
        ({"leaders": [0, 1, 2]}, "leaders", "no agent 0"),
        ({"leaders": [1, 2, 3, 4]}, "leaders", "none follows"),
        ({"positions": grid(3, 3)}, "leaders", "(agents 1, 2, 3) lie in a line"),
        ({"positions": grid(2, 2, 2), "leaders": [1, 2, 3, 4]}, "leaders", "in a plane"),
        ({"edges": []}, "edges", "empty"),
        ({"edges": [*K4, [1, 5]]}, "edges", "no agent 5"),
        ({"edges": [*K4, [2, 2]]}, "edges", "agent 2 to itself"),
        ({"edges": [*K4, [2, 1]]}, "edges", "agents 1, 2 is repeated"),
        ({"edges": [[1, 2, 3]]}, "edges", "not a pair"),
        ({"edges": K4[:5]}, "edges", "does not hold agents 3, 4"),
        ({"edges": K4, "max_degree": 2}, "edges", "too many neighbours for agents 1, 2, 3, 4"),
        ({"max_degree": 2}, "edges", "found no graph"),
        ({"stress": SQUARE_STRESS, "max_degree": 2}, "stress", "too many neighbours"),
        ({"stress": np.eye(3)}, "stress", "3 by 3"),
        ({"stress": np.zeros((4, 4))}, "stress", "largest entry is 0"),
        ({"stress": np.eye(4)}, "stress", "do not sum to zero"),
        ({"stress": np.triu(SQUARE_STRESS)}, "stress", "not symmetric"),
        ({"stress": -SQUARE_STRESS}, "stress", "Negate it"),
        ({"stress": 4 * np.eye(4) - 1}, "stress", "not in equilibrium"),
        ({"stress": SQUARE_STRESS, "edges": K4[1:]}, "stress", "on no edge, at agents 1, 2"),
        (
            {"positions": [*SQUARE, [3, 2]], "stress": np.pad(SQUARE_STRESS, (0, 1))},
            "stress",
            "rank 1, not 2, so nothing holds agent 5",
        ),
    ],
)
def test_a_formation_that_cannot_work_is_refused(change, key, words):
    with pytest.raises(InputError) as caught:
        build_formation(**{"positions": SQUARE, "leaders": [1, 2, 3], **change})
    assert caught.value.key == f"formation.{key}"
    assert words in str(caught.value)
    assert caught.value.fix


def test_a_hinge_is_refused_though_every_agent_has_enough_neighbours():
    hinged = [*K4, [3, 5], [3, 6], [4, 5], [4, 6], [5, 6]]
    with pytest.raises(InputError, match="no valid stress: it does not hold agent"):
        build_formation(polygon(6), [1, 3, 5], hinged)


def test_verify_reports_plain_numbers(formation):
    result = json.loads(json.dumps(verify(formation).as_dict(), allow_nan=False))
    assert (result["valid"], result["rank"], result["edges"]) == (True, 9, len(formation.edges))
    assert result["condition_number"] == formation.condition_number


@pytest.mark.parametrize(
    ("spoil", "failure"),
    [
        (lambda f: {"stress": np.tril(f.stress)}, "not symmetric"),
        (lambda f: {"edges": f.edges[1:]}, "on no edge"),
        (lambda f: {"positions": f.positions**2}, "not in equilibrium"),
        (lambda f: {"stress": -f.stress}, "not positive semidefinite"),
        (lambda f: {"stress": 0 * f.stress}, "rank 0, not 9"),
        (lambda f: {"leaders": (1, 2)}, "does not localise"),
    ],
)
def test_verify_finds_each_fault(formation, spoil, failure):
    result = verify(replace(formation, **spoil(formation)))
    assert not result.valid
    assert failure in " ".join(result.failures)


@pytest.mark.parametrize("positions", [grid(3, 3), grid(2, 2, 3)], ids=["2-D", "3-D"])
def test_the_drawing_shows_both_signs_and_the_leaders(positions, tmp_path):
    from matplotlib import colors, image

    from ground.formation.drawing import LEADER, PULL, PUSH

    draw_formation(build_formation(positions, suggest_leaders(positions)), tmp_path / "graph.png")
    pixels = image.imread(tmp_path / "graph.png")[:-80, :, :3]  # above the legend
    for colour in (PULL, PUSH, LEADER):
        assert (np.abs(pixels - colors.to_rgb(colour)).max(axis=2) < 0.1).sum() > 200


def test_a_drawing_that_cannot_be_written_is_an_input_error(formation, tmp_path):
    with pytest.raises(InputError, match="cannot write"):
        draw_formation(formation, tmp_path / "missing" / "graph.png")
