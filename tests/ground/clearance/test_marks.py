from itertools import combinations, permutations

import numpy as np
import pytest

from ground import load_scenario
from ground.clearance.marks import check_marks

SEVEN = np.pad(load_scenario("seven").formation.positions[:7], [(0, 0), (0, 1)])
SQUARE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], float)


def check(marks, standing, seed, deaf=()):
    """With drones 10 cm off where they stand, and 3 cm of bias per antenna."""
    random = np.random.default_rng(seed)
    places = standing + random.normal(0, [0.1, 0.1, 0], standing.shape)
    bias = random.normal(0, 0.03, len(places))
    ranges = {
        (i + 1, j + 1): np.linalg.norm(places[i] - places[j])
        + random.normal(bias[i] + bias[j], 0.03)
        for i, j in permutations(range(len(places)), 2)
        if not {i + 1, j + 1} & set(deaf)
    }
    names = {radio: f"cf{radio}" for radio in range(1, len(marks) + 1)}
    return check_marks(dict(enumerate(marks, start=1)), ranges, names)


def test_drones_near_their_marks_pass():
    assert all(check(SEVEN, SEVEN, seed).ok for seed in range(100))


@pytest.mark.parametrize("pair", list(combinations(range(7), 2)))
def test_two_swapped_drones_are_named(pair):
    standing = SEVEN.copy()
    standing[list(pair)] = SEVEN[list(pair[::-1])]
    finding = check(SEVEN, standing, seed=sum(pair))
    assert not finding.ok
    assert f"cf{pair[0] + 1} and cf{pair[1] + 1}" in finding.message
    assert "stand on each other's marks" in finding.message
    assert finding.message.count(" and cf") <= 2  # the other is the same swap in a mirror


def test_a_drone_far_from_its_mark_is_named():
    standing = SEVEN.copy()
    standing[3] += [-1.0, 0.3, 0]
    finding = check(SEVEN, standing, seed=1)
    assert not finding.ok
    assert "those of cf4 the most. Stand it at (-0.61, 0.35)" in finding.message


def test_a_radio_that_does_not_range_is_named():
    finding = check(SEVEN, SEVEN, seed=1, deaf=[5])
    assert not finding.ok
    assert finding.message.startswith("cf5 has ranges to 0 of 6 radios")


def test_it_says_when_a_swap_would_only_mirror_the_marks():
    assert "cf1 and cf3, or cf2 and cf4 swapped" in check(SQUARE, SQUARE, seed=1).message
    assert "by eye" not in check(SEVEN, SEVEN, seed=1).message
