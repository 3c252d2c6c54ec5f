from dataclasses import replace

import pytest

from ground.fleet import DroneState, LinkState
from ground.flight.gates import Gates
from ground.flight.tracker import Tracker
from sim_backend.virtual import Status

AT_REST = DroneState(
    LinkState.ALIVE, 0, 100, 7, 0, (0, 0, 1), (0, 0, 0), Status(0), 4, False, (0,) * 3
)
GATES = Gates(scatter=0.01, variance=0.001)


def report(time, latency=0.0):
    """Of a drone that flies along x at 1 m/s, sampled `time` s after the first report."""
    times = {"host_time": 100 + time + latency, "drone_time": 7 + time}
    return replace(AT_REST, position=(time, 0, 1), velocity=(1, 0, 0), **times)


def test_a_report_is_carried_forward_by_its_age_including_its_time_on_the_air():
    tracker = Tracker(report(0.0), GATES)
    tracker.update(report(0.05, latency=0.08), now=100.15, airborne=True)
    assert tracker.fresh
    assert tracker.position == pytest.approx([0.15, 0, 1])


def test_a_stale_report_is_missing():
    tracker = Tracker(report(0.0), GATES)
    tracker.update(replace(report(0.05), link=LinkState.STALE), now=100.4, airborne=True)
    assert not tracker.fresh


def test_a_jump_is_not_believed_and_the_drone_is_reckoned_instead():
    tracker = Tracker(report(0.0), GATES)
    for tick in range(1, 60):
        state = report(0.05 * tick)
        jumped = replace(state, position=(state.position[0], 0.4 * (tick > 2), 1))
        tracker.update(jumped, now=state.host_time, airborne=True)
        assert tracker.fresh == (tick <= 2)
        if tick == 5:
            tracker.condemn()
    assert tracker.position[:2] == pytest.approx([2.95, 0], abs=0.01)
