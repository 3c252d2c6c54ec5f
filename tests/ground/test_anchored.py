"""The anchored estimator in closed loop. `benchmarks/resilience.py` runs these at full size."""

import itertools

import numpy as np
import pytest

from ground import load_scenario, simulate
from tests.ground import resilience

ANCHORED = {"estimator.kind": "anchored", "fault": []}


@pytest.fixture(scope="module")
def hexagon():
    return load_scenario("hexagon", ANCHORED)


@pytest.fixture(scope="module")
def paper(shared):
    return load_scenario(shared / "scenarios" / "hexagon.toml", ANCHORED)


def mean_error(scenario, runs=10, **overrides):
    return simulate(scenario, runs=runs, overrides=overrides, arrays=False).mean_error


@pytest.mark.parametrize(("availability", "limit"), [(0.4, 0.0001), (0.05, 0.00055)])
def test_it_holds_the_papers_formation_under_loss(paper, availability, limit):
    result = simulate(paper, availability=availability, runs=10, arrays=False)
    assert result.delivered_fraction == pytest.approx(availability, abs=0.005)
    assert result.mean_error <= limit


@pytest.mark.parametrize(
    ("links", "limit"), [({}, 0.006), ({"links.availability": 0.1, "links.burst": 1}, 0.012)]
)
def test_it_holds_at_a_radios_rate_and_delay(shared, links, limit):
    scenario = load_scenario(shared / "scenarios" / "flight.toml")
    assert simulate(scenario, runs=10, overrides=links, arrays=False).drone_rms <= limit


def test_it_survives_every_set_of_departed_followers(hexagon):
    short = hexagon.changed({"dt": 0.02, "duration": 45.0})
    sets = resilience.departure_sets(short)
    assert len(sets) == 126
    for gone in sets:
        assert mean_error(short, runs=1, fault=resilience.departure(gone)) <= 0.0005, gone


@pytest.mark.parametrize("gone", list(itertools.combinations([4, 5, 7], 2)))
def test_one_leader_is_enough(hexagon, gone):
    result = simulate(hexagon, overrides={"fault": resilience.departure(gone)})
    assert not result.trace.present[-1, np.array(gone) - 1].any()
    assert result.mean_error <= 0.001


def test_an_agent_cut_off_from_everyone_learns_nothing_of_a_later_turn(hexagon):
    def fly(degrees):
        keyframes = [{"t": 10.0, "translate": [5, 0]}, {"t": 12.0}, {"t": 20.0, "rotate": degrees}]
        alone = {"kind": "partition", "groups": [[1]], "start": 11.0}
        keys = {"duration": 20.0, "maneuver.keyframe": keyframes, "fault": [alone]}
        # The two manoeuvres would otherwise differ in their derived limits and quantisation.
        keys |= {"vehicle.max_acceleration": 4.0, "safety.fence": [[-30, -30], [30, 30]]}
        return simulate(hexagon, overrides=keys).trace

    left, right = fly(60), fly(-60)
    assert np.array_equal(left.commands[:, 0], right.commands[:, 0])
    assert np.linalg.norm(left.positions[-1, 1] - right.positions[-1, 1]) > 4


@pytest.mark.parametrize("vehicle", ["integrator", "crazyflie"])
def test_a_cut_off_group_hovers_in_shape_and_rejoins_smoothly(hexagon, vehicle):
    group = np.array([1, 2, 3])
    split = {"kind": "partition", "groups": [group], "start": 20.0, "end": 32.0}
    keys = {"fault": [split], "vehicle.model": vehicle, "vehicle.max_speed": 4.0}
    result = simulate(hexagon, overrides=keys | {"vehicle.max_acceleration": 3.0})
    trace, members = result.trace, group - 1

    def at(time):
        return trace.positions[np.searchsorted(trace.time, time), members]

    assert result.counters["lost_anchors"] == len(group)
    assert np.abs(at(31.9) - at(25)).max() < 0.1
    assert np.abs(np.diff(at(31.9), axis=0) - np.diff(at(20), axis=0)).max() < 0.1
    assert resilience.squared_errors(trace)[:, members].max() > 25
    jumps = np.linalg.norm(np.diff(trace.commands[:, members], axis=0), axis=2)
    assert jumps.max() <= 3.0 * 0.01 * 1.001
    others = np.delete(resilience.squared_errors(trace), members, axis=1)
    assert others[trace.time > 15].max() < 0.1**2
    assert result.final_error < 0.001
    assert result.flagged == []


def test_a_drone_that_rejoins_from_afar_drags_nobody(hexagon):
    away = {"kind": "depart", "agents": [6], "start": 20.0, "end": 35.0}
    result = simulate(hexagon, overrides={"fault": [away]})
    errors = resilience.squared_errors(result.trace)[result.trace.time >= 35]
    assert errors[0, 5] > 100
    assert np.delete(errors, 5, axis=1).max() < 0.05**2
    assert errors[-1, 5] < 0.05**2
    assert not result.diverged


@pytest.mark.parametrize("sensing", ["relative", "positioning"])
@pytest.mark.parametrize("agent", [1, 6])
def test_a_broken_position_fix_is_flagged_and_drags_nobody(hexagon, sensing, agent):
    scenario = hexagon.changed({"sensing.model": sensing})
    delay, wrongly_flagged, growth = resilience.broken_fix(scenario, agent, seed=agent)
    assert 0 <= delay <= 1
    assert wrongly_flagged == []
    assert growth <= 2


def test_a_lasting_change_is_believed_in_the_end(hexagon):
    fault = {"kind": "bias", "agents": [6], "offset": [1, 0], "start": 20.0}
    result = simulate(hexagon, overrides={"fault": [fault]})
    assert result.counters["gated_measurements"] > 100
    assert result.counters["readmitted_edges"] > 0
    # It ends where it appears to be on target, and nobody disputes it any more.
    off_target = result.trace.positions[-1, 5] - result.trace.targets[-1, 5]
    assert off_target == pytest.approx([-1, 0], abs=0.05)
    assert not result.trace.flagged[-1].any()


def test_clean_runs_raise_no_flag(hexagon):
    assert simulate(hexagon, runs=20, arrays=False).flagged == []


def test_a_long_swarm_led_from_one_end_takes_a_turn():
    scenario = resilience.long_swarm(25)
    assert scenario.formation.size == 200
    assert resilience.hop_counts(scenario.formation).max() >= 8
    trace = simulate(scenario).trace
    assert resilience.squared_errors(trace)[trace.time > 10].mean(axis=0).max() < 0.1**2


@pytest.mark.parametrize("seed", range(6))
def test_the_defaults_suit_other_formations(seed):
    scenario = resilience.random_scenario(seed)
    anchored, paper = (simulate(scenario, estimator=kind) for kind in ("anchored", "ga-rkf"))
    assert anchored.mean_error < min(0.03**2, paper.mean_error)
