from itertools import combinations

import numpy as np
import pytest

from ground.errors import InputError
from ground.formation import build_formation, stability_margin, survives, verify
from tests.ground.formation.shapes import cloud, grid, hexagon


@pytest.fixture(scope="module")
def formation():
    return build_formation(cloud(10, 2), [1, 2, 3], max_degree=5)


def test_the_hexagon_does_not_survive_losing_agent_3_or_9(shared):
    formation = hexagon(shared, designed=False)
    assert [a for a in formation.followers if not survives(formation, departed=[a])] == [3, 9]
    assert stability_margin(formation, departed=[3]) == pytest.approx(-0.016, abs=5e-4)
    pairs = combinations(formation.followers, 2)
    fatal = [pair for pair in pairs if not survives(formation, departed=pair)]
    assert fatal == [(1, 6), (1, 10), (2, 3), (2, 9), (3, 8), (3, 9), (6, 10), (8, 9)]


@pytest.mark.parametrize("estimator", ["none", "rkf", "ga-rkf"])
def test_with_every_link_the_margin_is_the_follower_eigenvalue(formation, estimator):
    expected = verify(formation).follower_eigenvalue
    assert stability_margin(formation, estimator) == pytest.approx(expected)
    assert survives(formation, estimator)


def command(formation, heard, errors):
    """The static law on one axis, with RAL and the consensus iterated as the paper has them."""
    points = formation.positions
    ral = {
        i: np.linalg.lstsq(points[i] - points[js], errors[i] - errors[js])[0]
        for i, js in heard.items()
    }
    theta = {i: np.zeros(2) for i in heard}
    for _ in range(60):
        theta = {
            i: theta[i]
            + 0.1 * (sum(theta[j] + ral[j] - 2 * theta[i] for j in js) + ral[i] - theta[i])
            for i, js in heard.items()
        }
    velocity = np.zeros(formation.size)
    for i, js in heard.items():
        for j in np.array(formation.neighbours(i + 1)) - 1:
            edge = errors[i] - errors[j] if j in js else theta[i] @ (points[i] - points[j])
            velocity[i] += formation.stress[i, j] * edge
    return velocity


def test_the_margin_agrees_with_the_iterated_equations(formation):
    cut = (next(j for j in formation.neighbours(5) if j != 7), 5)
    heard = {
        i - 1: [j - 1 for j in formation.neighbours(i) if j != 7 and (j, i) != cut]
        for i in range(1, 11)
        if i != 7
    }
    rows = [agent - 1 for agent in formation.followers if agent != 7]
    loop = -np.column_stack([command(formation, heard, np.eye(10)[row])[rows] for row in rows])
    margin = stability_margin(formation, departed=[7], cut=[cut])
    assert margin == pytest.approx(np.linalg.eigvals(loop).real.min(), rel=1e-6)


def test_without_geometry_a_stable_loop_settles_on_the_wrong_shape():
    formation = build_formation(grid(3, 3), [1, 3, 7, 9])
    assert stability_margin(formation, "rkf", departed=[2]) > 0
    assert not survives(formation, "rkf", departed=[2])
    assert survives(formation, "ga-rkf", departed=[2])


@pytest.mark.parametrize("estimator", ["none", "rkf", "ga-rkf", "anchored", "local-fit"])
def test_a_deaf_follower_is_lost(formation, estimator):
    deaf = [(sender, 6) for sender in formation.neighbours(6)]
    assert not survives(formation, estimator, cut=deaf)


def test_anchored_needs_only_a_directed_path_from_a_leader(formation):
    mute = [(6, receiver) for receiver in formation.neighbours(6)]
    one_link_left = [(sender, 6) for sender in formation.neighbours(6)[1:]]
    assert survives(formation, "anchored", cut=mute + one_link_left)
    assert not survives(formation, "anchored", departed=formation.leaders)
    assert survives(formation, "anchored", departed=formation.followers)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"estimator": "kalman"}, "unknown"),
        ({"departed": [11]}, "no agent 11"),
        ({"cut": [(4, 4)]}, "no link"),
    ],
)
def test_a_fault_that_names_nothing_is_refused(formation, fault, words):
    with pytest.raises(InputError, match=words):
        stability_margin(formation, **fault)
