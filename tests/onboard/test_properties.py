"""What must hold for any geometry, any loss and any input."""

import copy

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

from ground.invariants import check_order_independence
from ground.invariants.air import shuffled_twin
from onboard import Settings, make_agents
from onboard.methods import find_method
from tests.onboard.swarm import CONSTRAINTS, ESTIMATORS, Swarm, assert_sound, formation

fewer = settings(max_examples=settings().max_examples // 2)
dimensions = st.sampled_from([2, 3])
seeds = st.integers(0, 2**32 - 1)
poisons = st.sampled_from([np.nan, np.inf, -np.inf, 1e6, -1e20, 3e38])


def matrices(rows, columns, bound=5.0):
    return arrays(float, (rows, columns), elements=st.floats(-bound, bound, width=32))


def silent_beacon(sender):
    beacon = np.zeros(1, np.dtype((np.record, find_method("ga-rkf").beacon)))[0]
    beacon.sender = sender
    return beacon


def fit(positions, displacements, constraint="general"):
    """Agent 1's RAL estimate from these displacements, by neighbour; None if infeasible."""
    count, dimension = positions.shape
    stress = np.eye(count) - 1 / count
    agent = make_agents(positions, stress, [count], Settings(constraint=constraint))[1]
    beacons = map(silent_beacon, displacements)
    still = np.zeros(dimension)
    beacon = agent.step(1, velocity=still, beacons=beacons, displacements=displacements).beacon
    return beacon.fit[:dimension, :dimension].astype(float) if beacon.valid else None


def rotation(random, dimension):
    turn = np.linalg.qr(random.normal(size=(dimension, dimension)))[0]
    turn[:, 0] *= np.linalg.det(turn)
    return turn


@given(st.data(), dimensions, seeds, st.sampled_from([0.01, 1, 100]))
def test_noiseless_ral_recovers_any_affine_map(data, dimension, seed, size):
    count = data.draw(st.integers(dimension + 1, 17))
    positions = np.random.default_rng(seed).normal(0, size, (count, dimension))
    offsets = positions[0] - positions[1:]
    assume(np.linalg.cond(offsets) < 8)
    theta = data.draw(matrices(dimension, dimension))
    assert_allclose(fit(positions, dict(enumerate(offsets @ theta.T, 2))), theta, atol=5e-4)


@pytest.mark.parametrize("constraint", ["scaling", "rotation", "similarity"])
@given(dimensions, seeds)
def test_constrained_ral_recovers_its_map_from_the_fewest_neighbours(constraint, dimension, seed):
    random = np.random.default_rng(seed)
    positions = random.normal(size=(2 if constraint == "scaling" else dimension, dimension))
    offsets = positions[0] - positions[1:]
    assume(np.linalg.cond(offsets) < 8 and np.abs(offsets).min() > 0.1)
    theta = {
        "scaling": np.diag(random.uniform(-3, 3, dimension)),
        "rotation": rotation(random, dimension),
        "similarity": random.uniform(0.1, 5) * rotation(random, dimension),
    }[constraint]
    estimate = fit(positions, dict(enumerate(offsets @ theta.T, 2)), constraint)
    assert_allclose(estimate, theta, atol=5e-4)


@pytest.mark.parametrize("constraint", CONSTRAINTS[1:])
@given(st.data(), dimensions)
def test_constrained_ral_stays_in_its_group(constraint, data, dimension):
    positions, identity = formation(dimension)[0], np.eye(dimension)
    heard = data.draw(st.sets(st.integers(2, len(positions)), min_size=dimension))
    measured = data.draw(matrices(len(heard), dimension, 1000.0))
    theta = fit(positions, dict(zip(heard, measured, strict=True)), constraint)
    assume(theta is not None)
    if constraint == "translation":
        assert_array_equal(theta, identity)
    elif constraint == "scaling":
        assert_array_equal(theta, theta * identity)
    else:
        scale = 1 if constraint == "rotation" else np.linalg.norm(theta[0])
        assert_allclose(theta.T @ theta / scale**2, identity, atol=1e-4)
        assert np.linalg.det(theta / scale) > 0


@given(dimensions, seeds)
def test_collinear_or_coplanar_neighbours_are_infeasible(dimension, seed):
    random = np.random.default_rng(seed)
    positions = random.normal(size=(9, dimension - 1)) @ rotation(random, dimension)[1:]
    assert fit(positions, dict(enumerate(positions[0] - positions[1:], 2))) is None


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_neighbour_order_does_not_matter(estimator):
    check_order_independence(estimator, examples=fewer.max_examples // 5)
    assert shuffled_twin(estimator, 3, avoidance=True).counters["avoidances"] > 0


@fewer
@given(dimensions, st.lists(st.integers(0, 255), min_size=1, max_size=15), st.booleans())
def test_ga_rkf_is_never_less_certain_than_rkf_and_equal_without_loss(dimension, masks, lossy):
    swarm = Swarm(dimension, correlation=0.3).run(1)
    geometric, plain = (
        Swarm(dimension, estimator=kind, correlation=0.3).agents[1] for kind in ("ga-rkf", "rkf")
    )
    for mask in masks:
        inputs = swarm.all_inputs(lambda sender, _, mask=mask: not lossy or mask >> sender - 1 & 1)
        commands = [agent.step(swarm.tick, **inputs[1]).command for agent in (geometric, plain)]
        swarm.step(inputs)
        for j in plain.neighbours:
            gained = plain.covariance(j) - geometric.covariance(j)
            assert np.linalg.eigvalsh(gained)[0] > -1e-5 * np.trace(plain.covariance(j))
            assert lossy or not gained.any()
        assert lossy or np.array_equal(*commands)


@given(st.data(), dimensions, seeds)
def test_lemma_1_bounds_the_indicator(data, dimension, seed):
    nominal, stress, leaders = formation(dimension)
    count, random = len(nominal), np.random.default_rng(seed)
    errors = data.draw(matrices(count, dimension, 2.0))
    positions = nominal @ data.draw(matrices(dimension, dimension, 2.0)) + errors
    agents = make_agents(nominal, stress, leaders)
    heard = {i: [j for j in agents if j != i and random.random() < 0.8] for i in agents}
    beacons = {i: silent_beacon(i) for i in agents}
    for tick in (1, 2):
        beacons = {
            i: agent.step(
                tick,
                velocity=np.zeros(dimension),
                beacons=[beacons[j] for j in heard[i]],
                displacements=dict(enumerate(positions[i - 1] - positions, 1)),
            ).beacon
            for i, agent in agents.items()
        }

    def b_h_dagger(i):
        incidence = np.eye(count)[:, [i - 1]] - np.eye(count)[:, np.array(heard[i]) - 1]
        return incidence @ np.linalg.pinv(nominal.T @ incidence)

    compared = [j for j in heard[1] if beacons[j].valid]
    assume(compared and beacons[1].valid)
    c = count * np.mean([np.sum((b_h_dagger(1) - b_h_dagger(j)) ** 2) for j in compared])
    assert agents[1].indicator <= 1.001 * c * np.sum(errors**2) / count + 1e-6


@pytest.mark.parametrize("sensing", ["relative", "positioning"])
@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("dimension", [2, 3])
def test_a_poisoned_beacon_is_counted_and_is_as_good_as_lost(dimension, estimator, sensing):
    swarm = Swarm(dimension, estimator=estimator, sensing=sensing, avoidance=True).run(5)
    inputs = swarm.all_inputs()[1]
    first, *others = inputs["beacons"]
    lost = copy.deepcopy(swarm.agents[1]).step(swarm.tick, **inputs | {"beacons": others})
    read = {"ga-rkf": ["theta", "fit"], "anchored": ["theta", "drift", "error", "sigma"]}
    read["local-fit"] = ["command", "fit"]
    own = "position" if sensing == "positioning" else "measured"
    fields = st.sampled_from([own, "velocity", *read.get(estimator, [])])

    @fewer
    @given(fields, poisons, st.integers(0, dimension - 1))
    def check(field, poison, axis):
        agent, beacon = copy.deepcopy(swarm.agents[1]), first.copy()
        measured = copy.deepcopy(inputs["displacements"])
        if field == "measured":
            measured[int(beacon.sender)][axis] = poison
        elif field == "sigma":
            beacon.sigma = poison
        else:
            beacon[field][axis] = poison
        poisoned = inputs | {"beacons": [beacon, *others], "displacements": measured}
        assert_array_equal(agent.step(swarm.tick, **poisoned).command, lost.command)
        assert agent.counters["bad_beacons"] == 1

    check()


@fewer
@given(st.sampled_from(ESTIMATORS), st.booleans(), st.data(), poisons | st.just(1e300))
def test_a_poisoned_reading_is_counted_and_forgotten(estimator, leader, data, poison):
    swarm = Swarm(2, estimator=estimator, sensing="positioning", avoidance=True).run(3)
    agent = swarm.agents[swarm.leaders[0] if leader else 1]
    inputs = swarm.all_inputs()
    own = inputs[agent.id]
    told = [own["target"].position, own["target"].velocity, own["target"].drift] if leader else []
    data.draw(st.sampled_from([own["position"], own["velocity"], *told]))[0] = poison
    command, beacon = swarm.step(inputs)[agent.id]
    assert np.linalg.norm(command) < 5
    assert agent.counters["bad_sensors"] == 1
    assert (beacon is None) == (not abs(own["position"][0]) < 100)
    for other in swarm.run(3).agents.values():
        assert_sound(other._state, other._config)
        assert other.counters["bad_beacons"] == 0


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_the_tick_wraps_unnoticed(estimator):
    early, late = (
        Swarm(3, estimator=estimator, avoidance=True, sensing="positioning", first_tick=first)
        for first in (0, 65536 - 15)
    )
    assert_array_equal(early.run(30, 0.6).positions, late.run(30, 0.6).positions)
    assert early.agents[1].counters == late.agents[1].counters


@pytest.mark.parametrize("newest_first", [True, False])
def test_of_two_beacons_from_one_sender_the_newer_counts(newest_first):
    swarm = Swarm(2, estimator="rkf", sensing="positioning").run(5)
    older = swarm.beacons[2]
    swarm.step(swarm.all_inputs(lambda sender, _: sender != 2))
    both = [swarm.beacons[2], older] if newest_first else [older, swarm.beacons[2]]
    inputs, agent = swarm.inputs(1, both[:1] if newest_first else both[1:]), swarm.agents[1]
    expected = copy.deepcopy(agent).step(swarm.tick, **inputs).command
    assert_array_equal(agent.step(swarm.tick, **inputs | {"beacons": both}).command, expected)
    assert agent.counters["stale_beacons"] == 1


@given(st.floats(-np.pi, np.pi), st.floats(-0.3, 0.3), st.floats(-0.1, 0.1))
@settings(max_examples=8)
def test_an_anchored_follower_finds_its_place_at_any_heading_push_and_bias(heading, push, bias):
    swarm = Swarm(2, estimator="anchored", sigma=0.004)
    swarm.sway[:] = 0
    turn = np.array([[np.cos(heading), -np.sin(heading)], [np.sin(heading), np.cos(heading)]])
    for _ in range(200):
        inputs = swarm.all_inputs()
        own = inputs[1]
        own["velocity"] = own["velocity"] @ turn + [0, bias]
        own["displacements"] = {j: z @ turn for j, z in own["displacements"].items()}
        command = swarm.step(inputs)[1].command
        swarm.velocities[0] = turn @ command + [push, 0]
        swarm.positions[0] += swarm.settings.dt * (swarm.velocities[0] - command)
    assert np.linalg.norm(swarm.positions[0] - swarm.nominal[0]) < 0.01
