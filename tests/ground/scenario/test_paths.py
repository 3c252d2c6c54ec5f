"""Trajectories that follow each other, and the notes on what a run leaves out."""

import json
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from numpy.testing import assert_allclose

from ground import InputError, load_scenario
from ground.clearance import check_plan
from ground.scenario.advice import remedies

PAIR = {
    "duration": 10,
    "dt": 0.05,
    "formation": {
        "positions": [[0.5, 0], [-0.5, 0], [2, 0], [-1, 2], [-1, -2]],
        "leaders": [3, 4, 5],
    },
    "estimator": {"kind": "anchored"},
}
CORNER = [[10, 5, 5, 1], [11, 6, 5, 1], [14, 6, 7, 1]]


def moving(duration=30, **maneuver):
    return load_scenario(PAIR | {"duration": duration, "maneuver": maneuver})


def shifts(scenario, *times):
    return scenario.maneuver(np.array(times, float))[:, :, -1]


def test_paths_wait_slow_down_follow_each_other_and_run_backwards():
    there = {"trajectory": CORNER, "start": 2, "time_scale": 2}
    scenario = moving(path=[there, {"trajectory": CORNER, "reverse": True}])
    expected = [[0, 0], [0, 0], [1, 0], [1, 2], [1, 0], [0, 0], [0, 0]]
    for each in (scenario, load_scenario(scenario.to_dict())):
        assert_allclose(shifts(each, 0, 2, 4, 10, 13, 14, 30), expected, atol=1e-12)
    assert (scenario.spec.maneuver.still_from, scenario.notes) == (14, ())


def test_the_first_path_follows_the_trajectory():
    scenario = moving(trajectory=CORNER, path=[{"trajectory": CORNER}])
    assert_allclose(shifts(scenario, 10, 14, 15, 18), [[0, 0], [1, 2], [2, 2], [2, 4]], atol=1e-12)


def test_an_eased_path_starts_and_ends_at_rest():
    def travel(ease):
        way = shifts(moving(path=[{"trajectory": CORNER, "ease": ease}]), 0, 0.01, 3.99, 4)
        return np.abs(np.diff(way, axis=0)[::2]).max(axis=1)

    assert travel(ease=True).max() < 1e-4 < travel(ease=False).min()


@pytest.mark.parametrize("rows", [[], [[0, 1, 2]], [[1, 0, 0, 0], [1, 1, 0, 0]]])
def test_a_bad_path_is_named(rows):
    with pytest.raises(InputError, match=r"maneuver\.path\[2\]\.trajectory"):
        moving(path=[{"trajectory": CORNER}, {"trajectory": rows}])


def test_a_file_of_waypoints_is_the_same_as_its_rows(tmp_path):
    (tmp_path / "way.csv").write_text("t,x,y,z,yaw\n0,0,0,1,0\n4,1,0,1,0\n8,1,1,1,90\n")
    filed = moving(trajectory=tmp_path / "way.csv")
    assert filed.spec == moving(trajectory=[[0, 0, 0, 1], [4, 1, 0, 1], [8, 1, 1, 1]]).spec
    assert filed.changed({"seed": 2}).notes == ("way.csv: the column yaw is ignored.",)
    assert filed.changed({"maneuver.trajectory": CORNER}).notes == ()


@pytest.mark.parametrize(
    ("maneuver", "count"),
    [
        ({"keyframe": [{"t": 20, "rotate": 90}]}, 1),
        ({"move": [{"start": 12, "duration": 1, "scale": 2}]}, 1),
        ({"path": [{"trajectory": CORNER, "start": 8}]}, 1),
        ({"keyframe": [{"t": 5, "rotate": 90}, {"t": 20}]}, 0),
    ],
)
def test_only_motion_after_the_end_is_said_to_be_cut_off(maneuver, count):
    assert ["cut off at 10 s" in note for note in moving(10, **maneuver).notes] == [True] * count


@pytest.mark.parametrize("command", ["sim", "check", "sweep --runs 1"])
def test_every_command_tells_what_is_cut_off_and_dropped(run_garkf, command):
    climb = {"trajectory": [[0, 0, 0, 1], [5, 0, 0, 1], [30, 3, 0, 2]]}
    Path("short.toml").write_text(tomli_w.dumps(PAIR | {"maneuver": climb}))
    _, out, errors = run_garkf(*command.split(), "short.toml", "--json")
    dropped, cut = json.loads(out)["notes"]
    assert "climbs 1.00 m" in dropped
    assert "lasts 30 s, and is cut off at 10 s" in cut
    assert f"note: {dropped}\nnote: {cut}\n" in errors


def test_drones_that_would_stay_on_the_floor_are_named(run_garkf):
    Path("pair.toml").write_text(tomli_w.dumps(PAIR))
    Path("five.txt").write_text("".join(f"radio://0/80/2M/E7E7E7E70{n}\n" for n in range(1, 6)))
    arguments = ("check", "pair.toml", "--roster", "five.txt", "--json")
    (note,) = json.loads(run_garkf(*arguments)[1])["notes"]
    assert note.startswith("cf3, cf4, cf5 will stay on the floor")
    assert "formation.flying_leaders" in note
    everyone = "formation.flying_leaders=[3,4,5]"
    assert json.loads(run_garkf(*arguments, "--set", everyone)[1])["notes"] == []


def test_advice_leaves_out_what_is_in_use_or_not_there():
    rushed = moving(10, keyframe=[{"t": 1}, {"t": 2, "translate": [9, 0]}])
    (failed,) = (finding for finding in check_plan(rushed) if finding.name == "rehearsal")
    assert "slow the manoeuvre" in failed.message
    assert not any(word in failed.message for word in ("anchored", "faults", "links"))
    lossy = load_scenario(PAIR, {"estimator.kind": "rkf", "links.availability": 0.2}).spec
    advice = "To mend it, use the anchored estimator, improve the links or add leaders."
    assert remedies(lossy, "add leaders") == advice
