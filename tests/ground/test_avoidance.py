"""Collision avoidance in closed loop."""

import numpy as np
import pytest

from ground import load_scenario, simulate
from tests.ground import resilience, worlds

SHORT = {"duration": 15.0, "settle": 12.0, "fault": []}


def closest(trace, first, second):
    offsets = trace.positions[:, first - 1] - trace.positions[:, second - 1]
    return np.linalg.norm(offsets, axis=1).min()


@pytest.mark.parametrize(("estimator", "reached"), [("anchored", 0.03), ("ga-rkf", 0.5)])
def test_scattered_starts_reach_the_formation_without_touching(estimator, reached):
    scenario = load_scenario("hexagon", SHORT | {"estimator.kind": estimator, "safety.radius": 0.3})
    intrusions = 0
    for seed in range(40):
        start = resilience.scattered_start(scenario, seed, scatter=1.4)
        careful = simulate(scenario, overrides=start | {"safety.avoidance": True}, arrays=False)
        assert careful.min_separation >= 0.3
        assert careful.mean_error < reached**2
        intrusions += simulate(scenario, overrides=start, arrays=False).min_separation < 0.3
    assert intrusions >= 5


def swapped(scenario, first, second):
    start = scenario.formation.positions.copy()
    start[[first - 1, second - 1]] = start[[second - 1, first - 1]]
    return {"vehicle.start": start, "vehicle.start_scatter": 0.0, "maneuver": {}}


def test_drones_that_are_no_neighbours_pass_each_other_head_on():
    scenario = load_scenario("hexagon", SHORT | {"estimator.kind": "anchored"})
    assert 9 not in scenario.formation.neighbours(2)
    keys = swapped(scenario, 2, 9)
    assert closest(simulate(scenario, overrides=keys).trace, 2, 9) < 0.2
    result = simulate(scenario, overrides=keys | {"safety.avoidance": True})
    assert result.counters["avoidances"] > 0
    assert result.min_separation >= 0.2
    assert result.final_error < 0.001


def test_drones_keep_out_of_each_others_downwash():
    scenario = load_scenario("cube", SHORT | {"estimator.kind": "anchored", "safety.downwash": 1.0})

    def least_clearance(avoidance):
        result = simulate(
            scenario, overrides=swapped(scenario, 1, 5) | {"safety.avoidance": avoidance}
        )
        assert result.final_error < 0.001
        offsets = result.trace.positions[:, 0] - result.trace.positions[:, 4]
        return np.linalg.norm(offsets / [0.2, 0.2, 1.0], axis=1).min()

    assert least_clearance(False) < 1 <= least_clearance(True)


def test_avoidance_leaves_a_tight_formation_alone_under_burst_loss(shared):
    scenario = load_scenario(shared / "scenarios" / "flight.toml", {"safety.avoidance": True})
    assert simulate(scenario, runs=10, arrays=False).drone_rms < 0.01


# Of the first 1,000 seeds, those that came nearest, and that took longest without giving way.
@pytest.mark.parametrize("seed", [192, 423, 547, 906, 484, 550])
def test_the_worst_scattered_starts_under_burst_loss_arrive_untouched(shared, seed):
    keys = {"safety.avoidance": True, "fault": []}
    scenario = load_scenario(shared / "scenarios" / "flight.toml", keys)
    closest, _, arrival = resilience.approach(scenario, seed, scatter=0.6)
    assert closest >= 0.2
    assert arrival < 40


def test_a_manoeuvre_that_starts_at_once_is_followed_as_well_with_it():
    keys = {
        "duration": 4.0,
        "settle": 0.0,
        "maneuver": {"keyframe": [{"t": 0.0}, {"t": 3.6, "translate": [1.5, 0]}]},
        "vehicle.start_scatter": 0.0,
    }
    scenario = worlds.ideal("room").changed(keys)
    careful, free = (simulate(scenario, overrides={"safety.avoidance": on}) for on in (True, False))
    assert np.abs(careful.trace.commands[:40]).max() > 0.6
    assert careful.peak_error < 1.1 * free.peak_error < 0.07


def test_until_all_are_heard_it_keeps_its_place_in_the_wind_and_goes_no_further():
    start = worlds.ideal("room").formation.positions.copy()
    start[0] += [0.8, 0.8]
    unheard = {"kind": "depart", "agents": [3], "start": 0.0}
    keys = {"duration": 8.0, "safety.avoidance": True, "air.draught": [0.3, 0], "maneuver": {}}
    keys |= {"vehicle.start": start, "vehicle.start_scatter": 0.0}
    scenario = worlds.ideal("room").changed(keys)
    waiting, free = (simulate(scenario, overrides={"fault": f}).trace for f in ([unheard], []))
    assert np.linalg.norm(waiting.positions[:60, 0] - start[0], axis=1).max() < 0.2
    assert np.linalg.norm(free.positions[30, 0] - start[0]) > 0.5
    assert resilience.squared_errors(waiting)[-1, 0] < 0.05**2


def test_a_departed_drone_leaves_no_ghost_that_pushes_the_others():
    keys = worlds.WORLDS["bias"] | {"safety.avoidance": True}
    assert simulate(worlds.ideal("seven"), overrides=keys, runs=3).peak_error < 0.02


def test_it_is_off_in_simulation_unless_asked_for():
    scenario = load_scenario("hexagon", SHORT)
    assert simulate(scenario, overrides=swapped(scenario, 2, 9)).counters["avoidances"] == 0
