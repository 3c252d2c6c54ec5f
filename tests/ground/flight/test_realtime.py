"""Flights through cflib on the wall clock, and signals to a real `garkf fly` process."""

import json
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
import tomli_w

from ground import load_scenario
from ground.cli import main
from ground.flight import fly
from ground.live import Controls
from tests.ground.flight.rig import SMALL

LOW = SMALL | {"flight": {"altitude": 0.5}}
PATIENCE = 180  # s; the first process may have to compile


@contextmanager
def garkf(*arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, "-m", "ground", *map(str, arguments)], **pipes
    ) as process:
        deadline = threading.Timer(PATIENCE, process.kill)
        deadline.start()
        try:
            yield process
        finally:
            deadline.cancel()
            process.kill()


def read_until(stream, words):
    assert any(words in line for line in stream), f"it never said {words!r}"


@pytest.fixture
def scenario_file(tmp_path):
    path = tmp_path / "low.toml"
    path.write_text(tomli_w.dumps(LOW | {"duration": 30.0}), encoding="utf-8")
    return path


@pytest.mark.realtime
def test_two_flights_in_a_row_on_served_drones_with_a_live_cut(scenario_file, tmp_path):
    roster, threads = tmp_path / "roster.txt", set(threading.enumerate())
    scenario = load_scenario(LOW | {"duration": 2.0})

    def operate(controls):
        controls.wait_until(0.2)
        return controls.cut(4, 1).wait(timeout=10)

    with garkf("virtual", scenario_file, "--port", 0) as server:
        roster.write_text("".join(server.stdout.readline() for _ in range(3)))
        for controls in (Controls(), Controls()):
            with ThreadPoolExecutor() as pool:
                cut = pool.submit(operate, controls)
                result = fly(scenario, roster=roster, controls=controls)
            assert result.ok
            assert (result.ran_against, result.positions_from) == ("drones on UDP", "own estimates")
            assert result.mean_error**0.5 < 0.05
            assert [fault.start for fault in controls.faults] == [cut.result()]
        server.terminate()
        read_until(server.stderr, "3 on the floor and whole; collisions: 0")
    assert {thread for thread in threading.enumerate() if not hasattr(thread, "cancel")} <= threads


@pytest.mark.realtime
@pytest.mark.parametrize(
    ("signals", "ending"),
    [
        ([signal.SIGINT], "landed on request"),
        ([signal.SIGTERM], "landed on request"),
        ([signal.SIGINT, signal.SIGINT], "emergency stop"),
    ],
    ids=["ctrl-c", "sigterm", "ctrl-c twice"],
)
def test_signals(signals, ending, scenario_file, tmp_path):
    stopping, out = len(signals) == 2, tmp_path / "out"
    height = f"flight.altitude={1.5 if stopping else 0.5}"  # so that a fall breaks them
    with garkf(
        "fly", scenario_file, "--virtual", "--json", "--out", out, "--set", height
    ) as flight:
        for number, cue in zip(signals, ("agents take over", "landing"), strict=False):
            read_until(flight.stderr, cue)
            flight.send_signal(number)
        summary = json.loads(flight.stdout.read())
        assert flight.wait(PATIENCE) == 1
    assert (summary["ending"], summary["landed"]) == (ending, 0 if stopping else 3)
    assert (out / "flight.mcap").exists()


def test_with_no_dongle_fly_says_so(monkeypatch, capsys, scenario_file, tmp_path):
    monkeypatch.setattr("cflib.drivers.crazyradio.get_serials", lambda: ())
    roster = tmp_path / "roster.txt"
    roster.write_text("".join(f"radio://0/80/2M/E7E7E7E70{n}\n" for n in (1, 2, 3)))
    with pytest.raises(SystemExit) as stopped:
        main(["fly", str(scenario_file), "--roster", str(roster)])
    assert stopped.value.code == 1
    assert "No Crazyradio" in capsys.readouterr().err
