"""Local fit in closed loop. `benchmarks/local_fit.py` runs these at full size."""

import numpy as np
import pytest

from benchmarks.local_fit import one_way_cuts
from ground import load_scenario, simulate
from ground.check.loss import Loss
from ground.check.prediction import LinearLoop
from ground.check.trial import judge
from tests.ground.resilience import departure, departure_sets

LOCAL_FIT = {"estimator.kind": "local-fit", "fault": []}


@pytest.fixture(scope="module", params=["paper", "bundled"])
def hexagon(request):
    if request.param == "bundled":
        return load_scenario("hexagon", LOCAL_FIT)
    return load_scenario(request.getfixturevalue("shared") / "scenarios/hexagon.toml", LOCAL_FIT)


def test_it_holds_through_link_loss(hexagon):
    result = simulate(hexagon, runs=3, arrays=False)
    assert result.delivered_fraction == pytest.approx(0.4, abs=0.01)
    assert result.mean_error <= 0.005


def test_it_holds_through_a_sample_of_departures_and_cuts(hexagon):
    for gone in departure_sets(hexagon)[2::20]:
        result = simulate(hexagon, overrides={"fault": departure(gone)})
        assert (np.flatnonzero(~result.trace.present[-1]) + 1).tolist() == list(gone)
        assert result.mean_error <= 0.008, gone
    for cut in one_way_cuts(hexagon)[::15]:
        result = simulate(hexagon, overrides={"fault": cut})
        link = hexagon.formation.links.tolist().index(cut[0]["links"][0])
        assert not result.trace.link_states[-1000:, link].any()
        assert result.mean_error <= 0.008, cut


def test_it_holds_a_lagging_vehicle_at_a_radio_s_rate(shared):
    result = simulate(shared / "scenarios/flight.toml", estimator="local-fit", runs=3, arrays=False)
    assert (result.diverged, result.drone_rms < 0.1) == (False, True)


@pytest.mark.parametrize("loss", [Loss(), Loss((3, 9)), Loss(cut=((4, 1), (5, 1)))], ids=str)
def test_errors_decay_at_the_predicted_rate(loss):
    """At a small descent, so that the slowest mode is the graph's and rings."""
    keys = LOCAL_FIT | {"maneuver": {}, "links.availability": 1, "method.descent": 0.03}
    keys |= {"sensing.sigma": 0.0, "sensing.velocity_sigma": 0.0, "vehicle.start_scatter": 1.0}
    rate = LinearLoop(load_scenario("hexagon", keys)).predict(loss).rate
    keys |= {"fault": loss.faults(0.0), "duration": 5 / rate, "settle": 0}
    errors = simulate("hexagon", overrides=keys).errors[0]
    late = errors[len(errors) // 3 :]
    decay = -np.polyfit(0.01 * np.arange(len(late)), np.log(late), 1)[0] / 2
    assert decay == pytest.approx(rate, rel=0.25)


def test_the_modal_rate_is_that_of_the_whole_loop():
    loop = LinearLoop(load_scenario("cube", LOCAL_FIT))
    assert loop.intact_rate() == pytest.approx(loop.predict(Loss()).rate)


def test_a_follower_that_hears_one_neighbour_is_held_by_that_one_s_fit():
    scenario = load_scenario("hexagon", LOCAL_FIT)
    cuts = tuple((sender, 1) for sender in scenario.formation.neighbours(1))
    loop = LinearLoop(scenario)
    one, none = (judge(scenario, loop, Loss(cut=cut)) for cut in (cuts[1:], cuts))
    assert (one.survives, one.confirmed) == (True, True)
    assert (none.survives, none.confirmed) == (False, True)
