"""The float32 step against the float64 oracles, after every tick."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.onboard.anchored_oracle import AnchoredFollower
from tests.onboard.local_fit_oracle import LocalFitFollower
from tests.onboard.oracle import Follower
from tests.onboard.swarm import CONSTRAINTS, LAWS, Swarm

TUNING = {
    "correlation": 0.3,
    "process_noise": 0.02,
    "consensus_step": 0.07,
    "gain": 0.8,
    "integral_gain": 0.3,
    "relaxation": 0.5,
    "max_speed": 1e4,
}
FORMS = [("none", "general"), ("rkf", "general"), *product(["ga-rkf"], CONSTRAINTS)]
SENSING = ("relative", "positioning")


def lossy_inputs(swarm, late):
    """Half are lost; agent 2 is silent for a second; then, for a while, nearly all are lost.
    The last agent's beacons take two ticks."""

    def hears(sender, _receiver):
        silent = sender == 2 and 15 <= swarm.tick < 40
        return swarm.random.random() < (0.1 if 45 <= swarm.tick < 55 else 0.55) and not silent

    slow = len(swarm.agents)
    late.append(swarm.beacons.get(slow))
    swarm.beacons[slow] = late.pop(0)
    return swarm.all_inputs(hears)


@pytest.mark.parametrize("sensing", SENSING)
@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize(("estimator", "constraint"), FORMS)
def test_the_step_follows_the_paper(estimator, constraint, law, dimension, sensing):
    form = {"estimator": estimator, "constraint": constraint, "law": law, "sensing": sensing}
    swarm, late = Swarm(dimension, **form, **TUNING), [None]
    agent, oracle = swarm.agents[1], Follower(1, swarm.nominal, swarm.stress, swarm.settings)
    for tick in range(60):
        inputs = lossy_inputs(swarm, late)
        command, beacon = swarm.step(inputs)[1]
        oracle.step(tick, inputs[1])

        pairs = [(command, oracle.u), (beacon.velocity[:dimension], oracle.u)]
        pairs += [(agent.displacement(j), z) for j, z in oracle.z.items()]
        if estimator == "ga-rkf":
            assert beacon.valid == (oracle.Theta_ral is not None)
            pairs += [(agent.shape, oracle.Theta), (agent.indicator, oracle.psi)]
            pairs += [(beacon.theta[:dimension, :dimension], oracle.Theta)]
            pairs += [(beacon.fit[:dimension, :dimension], oracle.Theta_ral)] * bool(beacon.valid)
        ours, theirs = (np.hstack([np.ravel(v) for v in side]) for side in zip(*pairs, strict=True))
        assert_allclose(ours, theirs, rtol=2e-4, atol=2e-4, err_msg=f"tick {tick}")
        for j, kalman in oracle.filters.items() if estimator != "none" else ():
            deviations = np.sqrt(np.diag(kalman.Lambda))
            difference = (agent.covariance(j) - kalman.Lambda) / np.outer(deviations, deviations)
            assert np.abs(difference).max() < 2e-3, f"tick {tick}, edge {j}"

    counters = agent.counters
    assert (counters["filled_edges"] > 0) == (estimator == "ga-rkf")
    assert (counters["fitted_velocities"] > 0) == (law == "varying-velocity")
    if estimator == "ga-rkf" and constraint != "translation":
        assert 1 < counters["infeasible_fits"] < 50


@pytest.mark.parametrize("sensing", SENSING)
@pytest.mark.parametrize("dimension", [2, 3])
def test_local_fit_follows_its_equations(dimension, sensing):
    swarm = Swarm(dimension, estimator="local-fit", sensing=sensing, gain=1.5, max_speed=1e4)
    agent, oracle = swarm.agents[1], LocalFitFollower(1, swarm.nominal, swarm.settings)
    late, live_counts = [None], set()
    for tick in range(100):
        inputs = lossy_inputs(swarm, late)
        if 60 <= tick < 80:  # long enough for every edge to lapse
            inputs[1]["beacons"] = []
        command, beacon = swarm.step(inputs)[1]
        oracle.step(tick, inputs[1])
        assert_allclose(command, oracle.u, atol=1e-4, err_msg=f"tick {tick}")
        assert beacon.valid == (oracle.G is not None)
        if beacon.valid:
            assert_allclose(beacon.fit[:dimension, :dimension], oracle.G, atol=1e-4)
        for j, edge in oracle.live.items():
            assert_allclose(agent.displacement(j), edge.z, atol=1e-5)
        live_counts.add(len(oracle.live))
    assert live_counts >= {0, len(agent.neighbours) - 1, len(agent.neighbours)}


@pytest.mark.parametrize("sensing", SENSING)
@pytest.mark.parametrize("dimension", [2, 3])
def test_the_anchored_step_follows_its_reference(dimension, sensing):
    swarm = Swarm(dimension, estimator="anchored", sensing=sensing, gain=1.5, max_speed=1e4)
    agent, oracle = swarm.agents[1], AnchoredFollower(1, swarm.nominal, swarm.settings)
    late = [None]
    for tick in range(100):
        inputs = lossy_inputs(swarm, late)
        command, beacon = swarm.step(inputs)[1]
        oracle.step(tick, inputs[1])
        assert_allclose(command, oracle.u, atol=2e-4, err_msg=f"tick {tick}")
        assert beacon.valid == bool(oracle.edges)
        if beacon.valid:
            assert_allclose(agent.error, oracle.error, atol=5e-5)
            assert_allclose(agent.shape, oracle.Theta, atol=1e-5)
            assert_allclose(beacon.sigma, oracle.sigma, rtol=1e-4)
            assert beacon.anchor_age == tick - oracle.stamp
    assert len(oracle.edges) == len(agent.neighbours)
    assert not any(agent.counters.values())
