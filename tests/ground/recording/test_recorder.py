import errno
import math
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from ground.errors import InputError
from ground.events import Event
from ground.recording import layout, open_recording
from ground.recording import recorder as recorder_module
from ground.recording.channels import Channels
from ground.scenario import load_scenario
from sim_backend.log import ARRIVAL, READINGS, ROW
from tests.ground.recording.runs import begin, record, short

EVENTS = [
    Event(-2.0, None, "arm", "<b>armé</b>"),
    Event(0.5, 0.75, "cut", "1 to 2"),
    Event(1.0, math.inf, "depart", "for good"),
]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "flight.mcap"


@pytest.mark.parametrize("live", [False, True])
def test_what_goes_in_tick_by_tick_comes_out(path, live):
    simulation, recorder = begin(path, live=live)
    logs = [simulation.advance(1) for _ in range(30)]
    for log in logs:
        recorder.add(log)
    for event in EVENTS:
        recorder.event(event)
    assert recorder.close({"landed": 4}, {"restarts": 1}) == (0, "")

    recording = open_recording(path)
    [whole] = recording.logs()
    for name in ("rows", "readings", "arrivals"):
        assert np.array_equal(getattr(whole, name), np.concatenate([vars(x)[name] for x in logs]))
    assert np.array_equal(recording.header.mission.configs, simulation.mission.configs)
    assert recording.header.mission.faults == simulation.mission.faults
    assert load_scenario(recording.header.keys).formation.stress == pytest.approx(
        short().formation.stress
    )
    assert (recording.events, recording.complete, recording.notes) == (EVENTS, True, [])
    assert (recording.summary, recording.counters) == ({"landed": 4}, {"restarts": 1})


@pytest.mark.parametrize(
    ("stored", "in_memory"),
    [
        ([layout.STORED_ROW, layout.STORED_BELIEF], ROW),
        ([layout.STORED_READINGS, layout.STORED_RANGES], READINGS),
        ([layout.STORED_READINGS["reference"]], READINGS["reference"]),
        ([layout.STORED_ARRIVAL], ARRIVAL),
    ],
)
def test_the_file_has_a_place_for_every_field_of_a_log(stored, in_memory):
    assert {name for part in stored for name in part.names} == set(in_memory.names)


def test_true_positions_may_come_later_and_in_part(path):
    simulation, recorder = begin(path)
    logs = [simulation.advance(10), simulation.advance(10)]
    for log in logs:
        recorder.add(log)
    truth = np.full((8, 7, 2), np.nan)
    truth[:, 0] = [7.0, 8.0]
    recorder.truth(6, truth)
    recorder.close()

    expected = np.concatenate([log.rows["position"] for log in logs])
    expected[6:14, 0] = [7.0, 8.0, 0.0]
    assert np.array_equal(next(open_recording(path).logs()).rows["position"], expected)


def test_an_earlier_recording_is_refused_or_kept(path):
    path.write_bytes(b"earlier")
    with pytest.raises(InputError, match="already exists"):
        begin(path)
    record(path, overwrite=True)
    record(path, overwrite=True)
    assert path.with_name("flight.1.mcap").read_bytes() == b"earlier"
    assert path.with_name("flight.2.mcap").read_bytes() == path.read_bytes()


def test_a_full_disk_is_reported_at_the_end_and_the_start_still_opens(path, monkeypatch):
    simulation, recorder = begin(path, live=True)
    flushed, disk_full = threading.Event(), os.strerror(errno.ENOSPC)
    monkeypatch.setattr(os, "fsync", lambda _: flushed.set())
    recorder.add(simulation.advance(5))
    assert flushed.wait(30)

    def full(_self):
        raise OSError(errno.ENOSPC, disk_full)

    monkeypatch.setattr(Channels, "flush", full)
    for _ in range(10):
        recorder.add(simulation.advance(1))
    losses = recorder.close()
    assert losses.entries == 10
    assert disk_full in losses.message
    recording = open_recording(path)
    assert (recording.ticks, recording.complete) == (5, False)


def test_a_stalled_disk_never_blocks_the_flight(path, monkeypatch):
    monkeypatch.setattr(recorder_module, "QUEUE_LENGTH", 4)
    stalled, resumed, drained = threading.Event(), threading.Event(), threading.Event()

    def fsync(_):
        (drained if stalled.is_set() else stalled).set()
        resumed.wait(30)

    monkeypatch.setattr(os, "fsync", fsync)
    simulation, recorder = begin(path, live=True)
    recorder.add(simulation.advance(1))
    assert stalled.wait(30)
    for _ in range(10):
        recorder.add(simulation.advance(1))
    resumed.set()
    assert drained.wait(30)
    recorder.add(simulation.advance(1))
    assert recorder.close().entries == 6

    recording = open_recording(path)
    assert (recording.ticks, recording.first_loss, recording.complete) == (6, 11, False)


def test_a_malformed_entry_costs_only_itself(path):
    simulation, recorder = begin(path, live=True)
    recorder.truth(0, [1.0])
    recorder.add(simulation.advance(3))
    assert recorder.close().entries == 1
    assert open_recording(path).ticks == 3


FLIGHT = """
import sys, time
from tests.ground.recording.runs import begin
simulation, recorder = begin(sys.argv[1], live=True)
while True:
    recorder.add(simulation.advance(1))
    print(simulation.tick, flush=True)
    time.sleep(0.05)
"""


@pytest.mark.realtime
def test_after_kill_9_all_but_the_last_second_opens(path):
    root = Path(__file__).parents[3]
    command = [sys.executable, "-c", FLIGHT, path]
    with subprocess.Popen(command, cwd=root, stdout=subprocess.PIPE) as flight:
        try:
            while (a_second_before := int(flight.stdout.readline())) < 10:
                pass
            time.sleep(1.0)
        finally:
            flight.kill()
    recording = open_recording(path)
    assert recording.ticks >= a_second_before
    assert not recording.complete
    assert "cut short" in recording.notes[0]
