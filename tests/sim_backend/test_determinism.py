"""One mission and seed give one result, however it is run."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim_backend.batch import BatchSimulation
from sim_backend.faults import Fault
from sim_backend.lockstep import LockstepSimulation
from tests.onboard.swarm import ESTIMATORS
from tests.sim_backend.missions import assert_same, every_fault, mission, run


def eventful(estimator, name="hexagon", **keys):
    faults = every_fault(3 if name == "cube" else 2)
    return mission(name, estimator__kind=estimator, fault=faults, links__availability=0.8, **keys)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_the_same_seed_gives_the_same_bytes(estimator):
    planned = eventful(estimator)
    first, again, other = (run(planned, seed).rows.tobytes() for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize("sensing", ["relative", "positioning"])
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_stepping_order_does_not_matter(estimator, sensing):
    planned = eventful(estimator, sensing__model=sensing, safety__avoidance=True)
    shuffled = BatchSimulation(planned, 1)
    shuffled.order = np.random.default_rng(1).permutation(planned.size)
    assert_same(shuffled.advance(planned.ticks).rows, run(planned).rows)


@settings(max_examples=settings().max_examples // 3)
@given(st.sampled_from(ESTIMATORS), st.sets(st.integers(1, 39)))
def test_splitting_a_run_does_not_matter(estimator, pauses):
    planned = eventful(estimator)
    simulation, whole = BatchSimulation(planned, 1, keep_inputs=True), run(planned)
    logs = [simulation.advance(int(n)) for n in np.diff([0, *sorted(pauses), planned.ticks])]
    for part in ("rows", "readings", "arrivals"):
        assert_same(np.concatenate([getattr(log, part) for log in logs]), getattr(whole, part))


def assert_engines_agree(simulations, ticks):
    batch, lockstep = (simulation.advance(ticks) for simulation in simulations)
    for part in ("rows", "readings", "arrivals"):
        assert_same(getattr(batch, part), getattr(lockstep, part))
    assert simulations[0].counters() == simulations[1].counters()


def both_engines(planned):
    return [kind(planned, 3, keep_inputs=True) for kind in (BatchSimulation, LockstepSimulation)]


LIKE_A_FLIGHT = {
    "sensing__model": "positioning",
    "vehicle__model": "crazyflie",
    "safety__avoidance": True,
    "safety__radius": 1.2,
    "formation__flying_leaders": [9],
    "links__delay": 0.05,
}


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(("name", "keys"), [("hexagon", {}), ("cube", LIKE_A_FLIGHT)])
def test_batch_and_lockstep_agree_through_every_fault(estimator, name, keys):
    simulations = both_engines(eventful(estimator, name, **keys))
    assert_engines_agree(simulations, 32)
    counters = simulations[0].counters()
    assert min(counters["injected_drops"], counters["restarts"], counters["stale_beacons"]) > 0


@pytest.mark.parametrize(
    "fault",
    [
        Fault(kind="cut", start=8, links=((2, 1),)),
        Fault(kind="depart", start=8, agents=(3,)),
        Fault(kind="delay", start=8, delay=5),
    ],
    ids=lambda fault: fault.kind,
)
def test_batch_and_lockstep_agree_on_a_fault_added_while_running(fault):
    simulations = both_engines(mission(links__availability=0.5))
    assert_engines_agree(simulations, 8)
    for simulation in simulations:
        simulation.schedule.add(fault)
    assert_engines_agree(simulations, 8)
    for simulation in simulations:
        simulation.schedule.end(fault, simulation.tick)
    assert_engines_agree(simulations, 4)


def test_more_faults_than_rule_slots_take_their_turns():
    cuts = [
        {"kind": "cut", "start": 0.1 * n + 0.1, "end": 0.1 * n + 0.15, "links": [[5, 1]]}
        for n in range(30)
    ]
    planned = mission("room", duration=3.2, fault=cuts)
    assert_engines_agree(both_engines(planned), planned.ticks)
    arrivals = run(planned).arrivals
    ticks = arrivals["tick"][(arrivals["sender"] == 5) & (arrivals["receiver"] == 1)]
    assert ticks.tolist() == [*range(1, 62, 2), 62, 63]
