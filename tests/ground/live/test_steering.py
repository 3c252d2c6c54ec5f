"""Steering the leaders: what a move does, when it is refused, and that it can be repeated."""

import tomllib

import numpy as np
import pytest

from ground import InputError, load_scenario, simulate
from ground.clearance import check_plan
from ground.live import Controls, controls
from ground.scenario import build_mission
from sim_backend.batch import BatchSimulation
from tests.ground.flight.rig import SMALL, STACKED, Rig


class Run:
    def __init__(self, overrides=None, source=SMALL, flying=True):
        self.scenario = load_scenario(source, {"duration": 16.0, "settle": 1.0} | (overrides or {}))
        self.simulation = BatchSimulation(build_mission(self.scenario), self.scenario.spec.seed)
        self.controls, self.rows, self.events = Controls(), [], []
        schedule = self.simulation.schedule
        self.simulation.maneuver = self.controls.attach(self.scenario, schedule, flying=flying)
        self.advance(3)

    def advance(self, ticks):
        for _ in range(ticks):
            self.events += self.controls.apply(self.simulation.tick)
            self.rows.append(self.simulation.advance(1).rows[0])
            self.controls.acknowledge()

    def steer(self, *arguments, **keys):
        request = self.controls.steer(*arguments, **keys)
        self.advance(1)
        return request.wait(0)


def targets(scenario, *times):
    return build_mission(scenario).targets(np.array(times))


def test_a_move_turns_and_scales_about_the_centre_from_rest_to_rest():
    move = {"start": 1.0, "duration": 2.0, "translate": [0, 0.5], "rotate": 90, "scale": 2}
    plan, steered = load_scenario(SMALL), load_scenario(SMALL, {"maneuver.move": [move]})
    assert np.array_equal(targets(steered, 0.3, 1.0), targets(plan, 0.3, 1.0))
    (planned,) = targets(plan, 4.0) @ [1, 1j]
    (moved,) = targets(steered, 4.0) @ [1, 1j]
    assert moved == pytest.approx(planned.mean() + 0.5j + 2j * (planned - planned.mean()))
    times = np.arange(0, 4, 0.001)
    acceleration = np.diff(targets(steered, *times) - targets(plan, *times), 2, axis=0) / 1e-6
    assert np.abs(np.diff(acceleration, axis=0)).max() < 0.01 * np.abs(acceleration).max()


@pytest.mark.parametrize(
    ("source", "shift"), [(SMALL, [-0.3, 0.2]), ("hexagon", [4, -3]), ("cube", [2, -1, 1])]
)
def test_the_saved_file_repeats_a_steered_run_bit_for_bit(source, shift):
    run = Run({"dt": 0.05}, source, flying=False)
    run.steer(shift, rotate=20)
    run.advance(7)
    run.steer(scale=1.2)  # while the first is under way
    run.controls.set_loss(0.8)
    run.advance(120)
    run.steer(rotate=-10)
    run.advance(30)
    run.controls.land()
    saved = load_scenario(tomllib.loads(run.controls.scenario().to_toml()))
    again, rows = simulate(saved), np.array(run.rows)
    assert np.array_equal(again.trace.positions, rows["position"][..., : len(shift)])
    assert np.array_equal(again.trace.commands, rows["command"][..., : len(shift)])
    assert again.counters["clamped_values"] == 0
    unsteered = simulate(saved, overrides={"maneuver.move": []})
    assert np.abs(again.trace.positions - unsteered.trace.positions).max() > 0.3
    assert [event for event in saved.events if event.kind == "steer"] == [
        event for event in run.events if event.kind == "steer"
    ]


@pytest.mark.parametrize(
    ("overrides", "move", "words"),
    [
        ({}, {"translate": [1.0, 0], "duration": 4}, r"drone 1 .* outside the fence at 16.0 s"),
        ({}, {"scale": 0.2}, "drones 2 and 3 would come within"),
        ({}, {"translate": [0, 1], "duration": 1}, "0.90 is allowed"),
        (STACKED, {"translate": [0, 0, -0.5]}, "drone 1 would be below 0.2 m"),
        ({"safety": {}, "duration": 99.0}, {"translate": [0, 9]}, "range of the beacons"),
        ({"land_at": 0.2}, {"rotate": 5}, "run ends"),
        ({}, {"translate": [0, 0, 1]}, "has 3 numbers"),
        ({}, {"rotate": float("nan")}, "rotate"),
        ({}, {"scale": -1}, "scale"),
        ({}, {}, "moves nothing"),
    ],
)
def test_a_move_beyond_a_limit_is_refused_and_changes_nothing(overrides, move, words):
    run = Run(overrides)
    with pytest.raises(InputError, match=words):
        run.steer(**move)
    assert run.controls.scenario().spec.maneuver.move == []
    assert [event.kind for event in run.events] == ["refused"]


def test_moves_that_are_safe_alone_are_checked_together():
    run = Run()
    first, second = (run.controls.steer([0, 1.0]) for _ in range(2))
    run.advance(1)
    first.wait(0)
    with pytest.raises(InputError, match="fence"):
        second.wait(0)


def test_whatever_is_accepted_passes_the_preflight():
    run, random, refused = Run(), np.random.default_rng(1), 0
    for _ in range(40):
        try:
            run.steer(random.normal(0, 1.2, 2), random.normal(0, 40), random.uniform(0.5, 1.4))
        except InputError:
            refused += 1
        run.advance(3)
    assert 5 < refused < 35
    findings = {finding.name: finding.ok for finding in check_plan(run.controls.scenario())}
    assert [findings[name] for name in ("clearance", "fence", "speed")] == [True] * 3


def test_a_move_that_the_run_overtakes_is_checked_again_or_refused(monkeypatch):
    run, check = Run(), controls.with_move
    monkeypatch.setattr(controls, "with_move", lambda *a, **k: (run.advance(8), check(*a, **k))[1])
    assert run.steer(rotate=5) > run.simulation.tick * run.scenario.spec.dt
    monkeypatch.undo()

    late, built_on_it = run.controls.steer(rotate=5), run.controls.steer(rotate=5)
    run.simulation.advance(20)
    run.advance(1)
    for request in (late, built_on_it):
        with pytest.raises(InputError, match="faster"):
            request.wait(0)
    run.steer(rotate=5)
    assert len(run.controls.scenario().spec.maneuver.move) == 2


def test_a_written_move_beyond_the_plans_ranges_widens_them():
    move = {"start": 0.0, "duration": 4.0, "translate": [30, 0]}
    assert simulate(SMALL, overrides={"maneuver.move": [move]}).counters["clamped_values"] == 0


def test_drones_fly_a_move():
    rig = Rig()
    result = rig.at(0.5, rig.controls.steer, [0, 0.4]).fly()
    shift = result.trace.positions[-1] - targets(rig.scenario, result.trace.time[-1])[0]
    assert shift == pytest.approx(np.tile([0, 0.4], (6, 1)), abs=0.03)
    assert result.ok
