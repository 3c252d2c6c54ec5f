"""An agent's output depends on its own sensors and the beacons that reached it, and no more."""

import numpy as np
import pytest
from hypothesis import settings

from ground.invariants import check_no_leak
from ground.invariants.leak import CHANGE, DT, lattice, who_notices, with_a_swerve
from onboard.methods import find_method
from tests.onboard.swarm import ESTIMATORS
from tests.sim_backend.missions import mission, run

pytestmark = pytest.mark.parametrize("estimator", ESTIMATORS)
each_sensing = pytest.mark.parametrize("sensing", ["relative", "positioning"])


def first_difference(first, second):
    """The first tick at which each agent's command differs; -1 if it never does."""
    differs = (first.rows["command"] != second.rows["command"]).any(axis=2)
    return np.where(differs.any(axis=0), differs.argmax(axis=0), -1)


@pytest.mark.parametrize("engine", ["native", "lockstep"])
def test_a_group_that_is_cut_off_cannot_tell_two_worlds_apart(estimator, engine):
    """Without the partition it can, which shows that the comparison is able to fail."""
    check_no_leak(estimator, engine=engine, examples=settings().max_examples // 10)
    scenario = lattice(find_method(estimator), 2)
    assert who_notices(scenario, (), engine) == set(range(1, 8))
    assert who_notices(scenario, {1, 2}, engine) == set(range(3, 8))


@each_sensing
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


@each_sensing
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
