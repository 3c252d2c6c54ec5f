"""An agent's output depends on its own sensors and the beacons that reached it, and no more."""

from dataclasses import replace

import numpy as np
import pytest

from sim_backend.batch import BatchSimulation
from sim_backend.lockstep import LockstepSimulation
from tests.onboard.swarm import ESTIMATORS
from tests.sim_backend.missions import DT, mission, run

CHANGE = 10  # the tick from which the two worlds differ
pytestmark = [
    pytest.mark.parametrize("estimator", ESTIMATORS),
    pytest.mark.parametrize("sensing", ["relative", "positioning"]),
]


def first_difference(first, second):
    """The first tick at which each agent's command differs; -1 if it never does."""
    differs = (first.rows["command"] != second.rows["command"]).any(axis=2)
    return np.where(differs.any(axis=0), differs.argmax(axis=0), -1)


def with_a_swerve(planned):
    def maneuver(times):
        poses = planned.maneuver(times)
        poses[times > (CHANGE + 0.5) * DT] *= 1.05
        return poses

    return replace(planned, maneuver=maneuver)


@pytest.mark.parametrize("engine", [BatchSimulation, LockstepSimulation])
@pytest.mark.parametrize("cut_off", [True, False])
def test_a_group_that_is_cut_off_cannot_tell_two_worlds_apart(estimator, sensing, engine, cut_off):
    """Without the partition it can, which shows that the comparison is able to fail."""
    start = CHANGE * DT
    keys = {"estimator__kind": estimator, "sensing__model": sensing, "safety__avoidance": True}
    split = [{"kind": "partition", "start": start, "groups": [[1, 2]]}] * cut_off
    elsewhere = [
        {"kind": "bias", "start": start, "agents": [3], "offset": [1, 1]},
        {"kind": "depart", "start": start, "agents": [6]},
    ]
    worlds = mission(**keys, fault=split), with_a_swerve(mission(**keys, fault=split + elsewhere))
    changed = first_difference(*(engine(world, 1).advance(CHANGE + 6) for world in worlds)) >= 0
    assert changed[2:].all()
    assert changed[:2].tolist() == [not cut_off] * 2


def test_a_dropped_beacon_leaves_no_trace(estimator, sensing):
    """Agent 2 seems displaced for one tick, and only those that hear of it react at once."""
    keys = {"estimator__kind": estimator, "sensing__model": sensing, "links__availability": 0.5}
    glitch = {"kind": "bias", "start": CHANGE * DT, "end": (CHANGE + 1) * DT, "agents": [2]}
    worlds = mission(**keys), mission(**keys, fault=[glitch | {"offset": [0.02, 0.02]}])
    tick = CHANGE + (sensing == "positioning")  # a position travels in the beacon
    outcomes = set()
    for seed in range(8):
        plain, glitched = (run(world, seed) for world in worlds)
        heard = {(t, to) for t, to, sender, *_ in plain.arrivals.tolist() if sender == 2}
        for agent in (1, 3):
            reacted = 0 <= first_difference(plain, glitched)[agent - 1] <= tick
            assert not reacted or (tick, agent) in heard
            outcomes.add(bool(reacted))
    assert outcomes == {True, False}


def test_a_follower_is_given_no_target_and_nothing_of_this_tick(estimator, sensing):
    planned = mission(estimator__kind=estimator, sensing__model=sensing)
    log = run(planned)
    readings = log.readings[:, ~planned.configs["leader"]]
    assert not any(readings["reference"].tobytes())
    assert readings["position"].any() == (sensing == "positioning")
    assert log.arrivals["displacement"].any() == (sensing == "relative")
    assert log.arrivals["age"].min() == 1

    # The leaders look one tick ahead, so they change course at CHANGE, and followers after that.
    changed = first_difference(log, run(with_a_swerve(planned)))
    assert (changed[planned.configs["leader"]] == CHANGE).all()
    assert (changed[~planned.configs["leader"]] > CHANGE).all()
