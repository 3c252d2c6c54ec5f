"""The controls, here on a simulation: a flight drives them in the same way."""

import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from rich.console import Console

from ground import InputError, load_scenario, simulate
from ground.fleet import LinkState
from ground.live import Activity, Controls, DroneStatus, Snapshot, Stage
from ground.live.table import drone_table
from ground.scenario import build_mission
from sim_backend.lockstep import LockstepSimulation
from sim_backend.log import ROW
from tests.ground.flight.rig import SMALL

PLANNED = {"kind": "cut", "links": [[4, 1], [2, 1]], "start": 0.0}


class Run:
    def __init__(self):
        self.scenario = load_scenario(SMALL | {"duration": 2.0, "fault": [PLANNED]})
        self.simulation = LockstepSimulation(build_mission(self.scenario), 1)
        self.controls, self.logs = Controls(), []
        self.controls.attach(self.scenario, self.simulation.schedule)

    def advance(self, ticks):
        for _ in range(ticks):
            self.controls.apply(self.simulation.tick)
            self.logs.append(self.simulation.advance(1))
            self.controls.acknowledge()


def test_the_saved_scenario_repeats_the_run_exactly():
    run = Run()
    controls = run.controls
    for ask in (
        lambda: controls.restore(4, 1),
        lambda: controls.set_loss(0.3, burst=4),
        lambda: controls.depart(2),
        lambda: controls.set_loss(0.9),
        lambda: controls.rejoin(2),
        lambda: (controls.cut(1, 2), controls.restore(1, 2)),
        lambda: controls.inject(kind="bias", agents=[3], offset=[0.1, 0]),
    ):
        run.advance(5)
        ask()
    run.advance(5)
    assert [(fault.kind, fault.start, fault.end) for fault in controls.faults] == [
        ("cut", 0.0, 0.25),
        ("cut", 0.25, None),
        ("loss", 0.5, 1.0),
        ("depart", 0.75, 1.25),
        ("loss", 1.0, None),
        ("bias", 1.75, None),
    ]
    commands = np.concatenate([log.rows["command"][..., :2] for log in run.logs])
    assert np.array_equal(simulate(controls.scenario()).trace.commands, commands)
    assert not np.array_equal(simulate(run.scenario).trace.commands, commands)


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda controls: controls.cut(1, 9), "no agent 9"),
        (lambda controls: controls.cut(1, 1), "no link"),
        (lambda controls: controls.restore(1, 2), "not cut"),
        (lambda controls: controls.rejoin(2), "not away"),
        (lambda controls: controls.depart("two"), "agents"),
        (lambda controls: controls.set_loss(float("nan")), "availability"),
        (lambda controls: controls.inject(kind="depart", agents=[*range(1, 7)]), "every agent"),
    ],
)
def test_a_bad_request_is_refused_and_changes_nothing(ask, words):
    run = Run()
    request = ask(run.controls)
    run.advance(1)
    with pytest.raises(InputError, match=words):
        request.wait(0)
    assert run.controls.faults == run.scenario.spec.fault
    assert len(run.simulation.schedule.faults) == 1


def test_every_request_ends_by_its_deadline_or_with_the_run():
    run = Run()
    request = run.controls.cut(1, 2)
    run.controls.apply(0)
    with pytest.raises(TimeoutError):
        request.wait(0.01)  # applied, but not acknowledged
    run.controls.close()
    for late in (request, run.controls.depart(1)):
        with pytest.raises(InputError, match="over"):
            late.wait(0)
    with pytest.raises(TimeoutError):
        run.controls.wait_until(1.0)


def test_a_dragged_slider_from_many_threads_fills_no_slots():
    run = Run()
    with ThreadPoolExecutor(4) as pool:
        requests = list(pool.map(run.controls.set_loss, np.linspace(0.1, 0.9, 100).tolist()))
    run.advance(25)
    assert len({request.wait(0) for request in requests}) == 25
    assert sum(fault.end is None for fault in run.controls.faults if fault.kind == "loss") == 1


def test_a_snapshot_cannot_change_and_the_table_shows_it():
    row = np.zeros(6, ROW)
    row[0]["present"], row[0]["heard"], row[0]["position"] = True, 0b101, (0.03, 0.04, 0)
    drone = DroneStatus("[red]cf", Activity.FORMATION, LinkState.STALE, 3.8, (0, 0, 1))
    snapshot = Snapshot(Stage.FORMATION, 1.0, row, {1: drone})
    row["heard"] = 0
    with pytest.raises(ValueError, match="read-only"):
        snapshot.row["heard"] = 0
    console = Console(file=io.StringIO(), markup=False, width=100)
    console.print(drone_table(snapshot, load_scenario(SMALL).formation))
    for words in ("[red]cf", "formation", "stale", "3.80 V", "2 of", "5.0 cm"):
        assert words in console.file.getvalue()
