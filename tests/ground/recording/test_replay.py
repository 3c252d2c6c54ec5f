import json
import math
from pathlib import Path

import numpy as np
import pytest

from ground.recording import open_recording, replay_recording
from onboard.methods import find_method
from onboard.methods.ga_rkf import tuning
from tests.ground.commands import run_command, run_json
from tests.ground.recording.runs import record, short
from tests.ground.worlds import QUIET

KINDS = ("none", "rkf", "ga-rkf", "anchored", "local-fit")
# Written by the first release. Never make them again.
RELEASED = Path(__file__).with_name("format-1")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "flight.mcap"


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("name", "flying"), [("cube", False), ("room", True)])
def test_every_command_is_reproduced(path, kind, name, flying):
    log = record(path, short(name, **{"estimator.kind": kind, "dt": 0.05}), flying=flying)
    replay = replay_recording(open_recording(path))
    assert log.rows["command"].any()
    assert (replay.commands, replay.differing) == (log.rows["present"].sum(), 0)


def test_new_defaults_do_not_change_an_old_recording(path, monkeypatch):
    record(path, short(**{"estimator.kind": "ga-rkf"}))
    monkeypatch.setattr(tuning, "PAPER_CONSENSUS_STEP", 0.01)
    assert replay_recording(open_recording(path)).differing == 0


def test_one_wrong_bit_is_found_and_named(path, capsys):
    def nudge(log):
        log.rows["command"][17, 2, 0] = np.nextafter(log.rows["command"][17, 2, 0], np.float32(9))

    record(path, edit=nudge)
    status, out, printed = run_command(capsys, "replay", path, "--json")
    result = json.loads(out)
    assert (status, result["exact"], result["differing"]) == (1, False, 1)
    assert "agent 3's at tick 17 (0.85 s)" in printed


def test_commands_come_from_the_inputs(path):
    def disturb(log):
        log.readings["position"][20, 0, 0] += 0.01

    record(path, edit=disturb)
    first = replay_recording(open_recording(path)).first_difference
    assert (first.tick, first.agent) == (20, 1)


def test_with_every_beacon_and_no_filter_the_error_is_the_sensors(path, capsys):
    keys = {"links.availability": 1.0, "fault": [], "duration": 3.0, "settle": 1.0}
    record(path, short("hexagon", **keys))
    status, result = run_json(capsys, "replay", path, "--estimator", "none")
    errors = {name: each["rms"] for name, each in result["edge_error"].items()}
    assert (status, result["exact"]) == (0, True)
    assert errors["none"] == pytest.approx(0.1 * math.sqrt(2), rel=0.03)  # σ on two axes
    assert errors["ga-rkf"] < errors["none"] / 2


@pytest.mark.parametrize(("recorded", "other"), [("ga-rkf", "anchored"), ("anchored", "ga-rkf")])
def test_another_estimator_follows_the_recorded_motion(path, recorded, other):
    keys = {"estimator.kind": recorded, "fault": [], "duration": 9.0, "settle": 5.0}
    record(path, short(**QUIET, **keys, **{"vehicle.start_scatter": 0.2}))
    estimation = replay_recording(open_recording(path), other).estimation
    assert list(estimation) == [recorded, other]
    assert 0 < estimation[other].rms < 0.05


def test_a_flight_without_inputs_says_so(path, capsys):
    record(path, inputs=False)
    status, result = run_json(capsys, "replay", path)
    assert status == 2
    assert "no inputs to replay" in result["error"]
    assert run_json(capsys, "report", path)[0] == 0


def test_an_unknown_estimator_is_bad_input(path, capsys):
    record(path)
    status, result = run_json(capsys, "replay", path, "--estimator", "ekf")
    assert status == 2
    assert "ga-rkf" in result["error"]


@pytest.mark.parametrize("name", [*KINDS[:4], "ga-rkf-avoiding"])
def test_a_released_simulation_replays_exactly_or_names_what_has_changed(name):
    recording = open_recording(RELEASED / f"{name}.mcap")
    replay = replay_recording(recording)
    assert (recording.complete, replay.ticks, replay.commands) == (True, 15, 75)
    assert recording.header.estimator == name.removesuffix("-avoiding")
    may_change = {"anchored": ("anchored",), "ga-rkf-avoiding": ("avoidance",)}.get(name, ())
    assert replay.changed == (may_change if replay.differing else ())


def test_a_released_flight_replays_exactly():
    recording = open_recording(RELEASED / "ga-rkf-flight.mcap")
    replay = replay_recording(recording)
    assert (recording.complete, recording.summary["landed"]) == (True, 2)
    assert replay.commands >= 75
    assert (replay.differing, replay.changed) == (0, ())


def test_a_revised_method_is_named(path, capsys, monkeypatch):
    record(path, short(**{"estimator.kind": "rkf"}))
    assert run_json(capsys, "replay", path)[1]["changed"] == []
    monkeypatch.setattr(find_method("rkf"), "revision", 2)
    result = run_json(capsys, "replay", path)[1]
    assert result["changed"] == ["rkf"]
    assert result["notes"][0].startswith("rkf changed after")
