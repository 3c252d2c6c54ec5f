import numpy as np
import pytest

from ground.errors import InputError
from ground.files import is_trajectory, read_trajectory

NAMES = ["Duration", *(f"{axis}^{power}" for axis in ("x", "y", "z", "yaw") for power in range(8))]
# x = t and z = 1 + t² for 2 s; then x stays at 2 and z at 5, while y = t⁷.
PIECES = [
    {"Duration": 2, "x^1": 1, "z^0": 1, "z^2": 1},
    {"Duration": 1, "x^0": 2, "y^7": 1, "z^0": 5},
]


def saved(folder, pieces=PIECES, names=NAMES, header=True):
    rows = [names] * header + [[str(piece.get(name, 0)) for name in names] for piece in pieces]
    (folder / "path.csv").write_text("".join(",".join(row) + ",\n" for row in rows))
    return folder / "path.csv"


@pytest.mark.parametrize("form", [{}, {"header": False}, {"names": NAMES[::-1]}])
def test_pieces_are_sampled_in_their_own_time_and_held_at_the_ends(tmp_path, form):
    path = saved(tmp_path, **form)
    trajectory = read_trajectory(path)
    assert is_trajectory(path)
    assert (trajectory.duration, trajectory.notes) == (3.0, ())
    np.testing.assert_allclose(
        trajectory.sample([-1, 0.5, 2, 2.5, 9]),
        [[0, 0, 1], [0.5, 0, 1.25], [2, 0, 5], [2, 0.5**7, 5], [2, 1, 5]],
    )


def test_a_jump_between_pieces_is_noted(tmp_path):
    trajectory = read_trajectory(saved(tmp_path, [PIECES[0], PIECES[1] | {"x^0": 2.3}]))
    assert trajectory.notes == ("The position jumps 0.30 m after piece 1, at 2.00 s.",)


@pytest.mark.parametrize("duration", [0, -1, 1e300])
def test_an_impossible_duration_is_refused(tmp_path, duration):
    with pytest.raises(InputError, match="line 3, column duration: a piece cannot last"):
        read_trajectory(saved(tmp_path, [PIECES[0], PIECES[1] | {"Duration": duration}]))


def test_other_tables_are_not_trajectories(tmp_path):
    path = saved(tmp_path, names=["t", "x", "y"])
    assert not is_trajectory(path)
    with pytest.raises(InputError, match="there is no column duration"):
        read_trajectory(path)


def test_terms_of_a_higher_degree_are_not_dropped(tmp_path):
    with pytest.raises(InputError, match=r"x\^8 is not known"):
        read_trajectory(saved(tmp_path, names=[*NAMES, "x^8"]))


@pytest.mark.parametrize(
    ("name", "duration", "jumps"),
    [
        ("figure8", 7.28, []),
        ("multi0", 56.53, ["0.35", "0.10", "0.28"]),
        ("multi1", 24.98, []),
        ("takeoff", 2.29, []),
    ],
)
def test_real_trajectories(shared, name, duration, jumps):
    trajectory = read_trajectory(shared / "samples" / f"traj_{name}.csv")
    assert trajectory.duration == pytest.approx(duration, abs=0.005)
    assert [note.split()[3] for note in trajectory.notes] == jumps
