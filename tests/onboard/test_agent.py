"""The Python class, and the settings it is built from."""

import numpy as np
import pytest

from onboard import Settings, Target, make_agents
from onboard.methods.ga_rkf.tuning import safe_relaxation
from onboard.settings import configure
from tests.onboard.swarm import Swarm, formation

POSITIONS, STRESS, LEADERS = formation(2)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"dt": 0}, "dt"),
        ({"dt": float("nan")}, "dt"),
        ({"sigma": -1}, "sigma"),
        ({"correlation": 1}, "correlation"),
        ({"estimator": "kalman"}, "ga-rkf"),
        ({"sensing": "gps"}, "positioning"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        make_agents(POSITIONS, STRESS, LEADERS, Settings(**settings))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((POSITIONS.T, STRESS, LEADERS), "N × 2"),
        ((POSITIONS, STRESS[1:], LEADERS), "7 × 7"),
        ((POSITIONS, -STRESS, LEADERS), "positive definite"),
        ((POSITIONS, STRESS, [0, 1, 2]), "from 1 to 7"),
        ((np.arange(36.0).reshape(18, 2), np.eye(18) - 1 / 18, [1]), "more than 16"),
    ],
)
def test_bad_formations_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        make_agents(*arguments)


def test_a_reading_of_the_wrong_size_is_refused():
    with pytest.raises(ValueError, match="expected 2 numbers"):
        Swarm(2).agents[1].step(0, velocity=[0, 0, 0])


def test_an_anchored_leader_needs_the_shape():
    leader, target = (
        Swarm(2, estimator="anchored").agents[7],
        Target(position=[0, 0], velocity=[0, 0]),
    )
    with pytest.raises(ValueError, match="shape"):
        leader.step(0, velocity=[0, 0], position=[0, 0], target=target)


def test_a_leader_without_a_target_stops():
    swarm = Swarm(2).run(20)
    assert swarm.velocities[6].any()
    inputs = swarm.all_inputs()[7] | {"target": None}
    assert not swarm.agents[7].step(swarm.tick, **inputs).command.any()


def test_the_consensus_step_is_capped_for_many_neighbours():
    stress = np.eye(17) - 1 / 17
    configs = configure(np.arange(34.0).reshape(17, 2), stress, [1], Settings(consensus_step=0.08))
    assert configs["consensus_step"] == pytest.approx(2 / (3 * 16 + 1))


@pytest.mark.parametrize("delay", [0, 1, 2, 5, 20])
@pytest.mark.parametrize("largest", [1.5, 2.53, 4.0])
def test_the_derived_relaxation_is_stable(largest, delay):
    coupling = (largest - 1) / 4
    omega = safe_relaxation((1 - coupling) * np.eye(5) + coupling, delay)
    polynomial = np.zeros(delay + 2)
    polynomial[:2] = 1, omega - 1
    polynomial[-1] += omega * (largest - 1)
    assert omega > 0.02
    assert np.abs(np.roots(polynomial)).max() < 1


@pytest.mark.parametrize("sensing", ["relative", "positioning"])
@pytest.mark.parametrize(("broken", "named"), [(2, (2,)), (7, ())])
def test_suspects_name_a_drone_whose_fix_jumps_but_no_virtual_leader(sensing, broken, named):
    swarm = Swarm(2, estimator="anchored", sensing=sensing, sigma=0.01)
    jump = np.array([1.0, 0.0])
    for tick in range(65):
        swarm.positions[6] = swarm.target(7).position
        inputs = swarm.all_inputs()
        inputs[7]["position"] = swarm.target(7).position
        if tick == 50:
            assert not any(agent.suspects for agent in swarm.agents.values())
        if tick >= 50:
            for agent, given in inputs.items():
                given["displacements"][broken] -= jump
                if agent == broken == 2:
                    given["position"] += jump
                    given["displacements"] = {
                        j: z + jump for j, z in given["displacements"].items()
                    }
                for beacon in given["beacons"] if broken == 7 and agent == 1 else ():
                    beacon.position[0] += beacon.sender == 7
        swarm.step(inputs)
    assert swarm.agents[1].counters["gated_measurements"] > 5
    assert [swarm.agents[agent].suspects for agent in (1, 2, 3)] == [named] * 3


def test_a_follower_that_is_turned_in_flight_doubts_itself_and_finds_its_heading_again():
    swarm = Swarm(2, estimator="anchored", sigma=0.004)
    swarm.sway[:] = 0
    swarm.run(50)
    turn, doubted = np.array([[0.0, -1.0], [1.0, 0.0]]), False
    for _ in range(150):
        inputs = swarm.all_inputs()
        own = inputs[2]
        own["velocity"] = own["velocity"] @ turn
        own["displacements"] = {j: z @ turn for j, z in own["displacements"].items()}
        command = swarm.step(inputs)[2].command
        swarm.velocities[1] = turn @ command
        swarm.positions[1] += swarm.settings.dt * (swarm.velocities[1] - command)
        doubted |= swarm.agents[2].suspects == (2,)
    assert doubted
    assert np.linalg.norm(swarm.positions - swarm.nominal, axis=1).max() < 0.02
