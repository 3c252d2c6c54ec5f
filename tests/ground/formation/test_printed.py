"""Stresses as papers print them."""

import numpy as np
import pytest

from ground import InputError, build_formation, load_scenario

STAR = [[0, 0], [3, 0], [0, 3], [1, 1]]
ROW = [0.11, 0.11, 0.11, -0.33]


def test_two_decimals_are_repaired_within_their_precision():
    printed = [ROW, ROW, ROW, [-0.33, -0.33, -0.33, 1.0]]
    formation = build_formation(STAR, [1, 2, 3], stress=printed)
    assert np.abs(formation.stress - printed).max() <= 0.005
    assert "The stress was rounded" in formation.notes[0]


@pytest.mark.parametrize("name", ["hexagon", "cube"])
@pytest.mark.parametrize(("scale", "form"), [(1, ".2f"), (1, ".3f"), (200, ".0f"), (7, ".2g")])
def test_any_rounding_of_a_true_stress_is_undone_to_half_a_digit(name, scale, form):
    true = load_scenario(name).formation
    stress = scale * true.stress
    printed = np.array([[float(f"{entry:{form}}") for entry in row] for row in stress])
    repaired = build_formation(true.positions, true.leaders, true.edges, printed)
    half = {".2f": 0.005, ".3f": 0.0005, ".0f": 0.5, ".2g": 0.05}[form]
    assert np.abs(repaired.stress - printed).max() <= 1.001 * half


@pytest.mark.parametrize(
    "typed",
    [
        [ROW, ROW, ROW, [-0.33, -0.33, -0.33, 1.2]],
        [ROW, ROW, [0.11, 0.14, 0.11, -0.33], [-0.33, -0.33, -0.33, 1.0]],
        [[1, 1, 1, -3], [1, 1, 1, -3], [1, 1, 1, -3], [-3, -3, -3, 8]],
    ],
)
def test_a_slip_of_the_hand_is_not_taken_for_rounding(typed):
    with pytest.raises(InputError, match=r"do not sum to zero|not symmetric"):
        build_formation(STAR, [1, 2, 3], stress=typed)
