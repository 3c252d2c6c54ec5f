"""Keyframes, tables and trajectories give the targets that they describe."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from ground.scenario.maneuver import build_maneuver, table_columns
from ground.scenario.schema import ManeuverSection
from tests.sim_backend.missions import scenario


def poses(times, dimension=2, **keys):
    return build_maneuver(ManeuverSection(**keys), dimension)(np.array(times, float))


def test_with_no_manoeuvre_the_formation_holds_still():
    assert_allclose(poses([0, 5, 1e6], 3), [np.eye(3, 4)] * 3)


def test_keyframes_start_from_the_nominal_pose_inherit_and_hold():
    keyframes = [{"t": 2, "translate": [4, 0]}, {"t": 4, "scale": [2, 3]}]
    expected = [np.eye(2, 3), [[1, 0, 2], [0, 1, 0]], [[1, 0, 4], [0, 1, 0]]]
    expected += [[[2, 0, 4], [0, 3, 0]]] * 2
    assert_allclose(poses([0, 1, 2, 4, 99], keyframe=keyframes), expected, atol=1e-12)


def test_a_pose_scales_then_shears_then_turns():
    flat = poses([0], keyframe=[{"t": 0, "scale": [2, 3], "shear": 0.5, "rotate": 90}])[0]
    assert_allclose(flat[:, :2], [[0, -3], [2, 1.5]], atol=1e-12)
    keyframe = {"t": 0, "scale": [2, 3, 4], "shear": [0.1, 0.2, 0.3], "rotate": [10, 20, 30]}
    turn = Rotation.from_euler("xyz", [10, 20, 30], degrees=True).as_matrix()
    expected = turn @ [[1, 0.1, 0.2], [0, 1, 0.3], [0, 0, 1]] @ np.diag([2, 3, 4])
    assert_allclose(poses([0], 3, keyframe=[keyframe])[0, :, :3], expected)


def test_a_turning_formation_keeps_its_size():
    theta = poses(np.linspace(0, 4, 50), keyframe=[{"t": 4, "rotate": 540}])[:, :, :2]
    assert_allclose(np.linalg.det(theta), 1)
    assert np.degrees(np.unwrap(np.arctan2(theta[:, 1, 0], theta[:, 0, 0])))[-1] == pytest.approx(
        540
    )


@given(st.lists(st.tuples(st.floats(0.5, 20), st.floats(-50, 50)), min_size=1, max_size=6))
def test_keyframed_motion_is_smooth_and_never_overshoots(moves):
    times, places = np.cumsum([0] + [span for span, _ in moves]), [0] + [x for _, x in moves]
    keyframes = [{"t": t, "translate": [x, 0]} for t, x in zip(times.tolist(), places, strict=True)]
    for n in range(len(moves)):
        x = poses(np.linspace(times[n], times[n + 1], 60), keyframe=keyframes)[:, 0, 2]
        assert_allclose(x[[0, -1]], places[n : n + 2], atol=1e-9)
        assert (np.diff(x) * np.sign(places[n + 1] - places[n]) >= -1e-9).all()
    for time in times:
        x = poses(time + np.array([-1e-5, 0, 1e-5]), keyframe=keyframes)[:, 0, 2]
        assert abs(np.diff(x, 2)[0]) / 1e-10 < 1  # no kink, and no acceleration, at a keyframe


def circling(times):
    c, s = np.cos(times), np.sin(times)
    return np.column_stack([times, c, -s, s, c, 3 * s, times**2])


def test_a_table_is_interpolated_smoothly_at_uneven_times():
    table = circling(np.cumsum(np.tile([0.08, 0.12], 30))).tolist()
    times = np.linspace(0.5, 5.5, 333)
    between = poses(times, table=table)
    assert_allclose(between[:, :, :2].reshape(-1, 4), circling(times)[:, 1:5], atol=1e-4)
    assert_allclose(between[:, :, 2], circling(times)[:, 5:], atol=3e-4)


def test_a_repeated_row_is_a_standstill():
    table = [[t, 1, 0, 0, 1, x, 0] for t, x in enumerate([0, 1, 2, 2, 3])]
    assert_allclose(poses(np.linspace(2, 3, 9), table=table)[:, 0, 2], 2)


@pytest.mark.parametrize(("name", "dimension"), [("hexagon", 2), ("cube", 3)])
def test_a_table_file_is_read_by_column_name(tmp_path, name, dimension):
    columns = table_columns(dimension)
    row = {column: number for number, column in enumerate(columns)}
    lines = [";".join(reversed(columns)).upper(), ";".join(f"{row[c]},5" for c in columns[::-1])]
    (tmp_path / "moves.csv").write_text("\r\n".join(lines), encoding="utf-16")
    pose = scenario(name, maneuver={"table": tmp_path / "moves.csv"}).maneuver(np.ones(1))[0]
    assert_allclose([*pose[:, :-1].ravel(), *pose[:, -1]], np.arange(1, len(columns)) + 0.5)


@pytest.mark.parametrize("key", ["trajectory", "table"])
def test_a_crazyswarm_trajectory_moves_the_formation_from_where_it_stands(tmp_path, key):
    header = ["duration", *(f"{axis}^{n}" for axis in ("x", "y", "z", "yaw") for n in range(8))]
    piece = dict.fromkeys(header, 0) | {"duration": 2, "x^0": 7, "x^2": 0.5, "y^1": -1, "z^1": 0.1}
    path = tmp_path / "path.csv"
    path.write_text(f"{','.join(piece)}\n{','.join(map(str, piece.values()))}\n")
    loaded = scenario(maneuver={key: path})
    translations = loaded.maneuver(np.array([0, 1.0, 5]))[:, :, 2]
    assert_allclose(translations, [[0, 0], [0.5, -1], [2, -2]], atol=1e-6)
    assert any("climbs 0.20 m" in note for note in loaded.notes)
