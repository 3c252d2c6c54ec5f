"""Each kind of fault happens, to whom it should, and ends."""

import numpy as np
import pytest

from sim_backend.faults import Fault, FaultSchedule, TooManyRulesError
from tests.sim_backend.missions import mission, run

DURING = slice(10, 20)


def with_fault(kind, keys=None, **fields):
    planned = mission(fault=[{"kind": kind, "start": 0.5, "end": 1.0, **fields}], **keys or {})
    return planned, run(planned)


def missing(planned, log):
    """(tick, sender, receiver) of each beacon that did not arrive."""
    due = {(tick, *link) for tick in range(1, planned.ticks) for link in planned.links.tolist()}
    return due - set(log.arrivals[["tick", "sender", "receiver"]].tolist())


def during(links):
    return {(tick, *link) for link in links for tick in range(10, 20)}


def test_a_cut_silences_one_direction():
    planned, log = with_fault("cut", links=[[2, 1], [4, 1], [1, 3]])
    assert missing(planned, log) == during([(2, 1), (4, 1), (1, 3)])


def test_a_partition_silences_the_links_between_groups():
    planned, log = with_fault("partition", groups=[[1, 2], [3, 10]])
    group = {1: 1, 2: 1, 3: 2, 10: 2}.get
    crossing = [link for link in planned.links.tolist() if group(link[0]) != group(link[1])]
    assert missing(planned, log) == during(crossing)


def test_loss_takes_its_share_of_the_named_links_or_of_all():
    planned, log = with_fault("loss", availability=0.3)
    lost, exposed = missing(planned, log), during(planned.links.tolist())
    assert lost < exposed
    assert len(lost) / len(exposed) == pytest.approx(0.7, abs=0.06)
    assert set() < missing(*with_fault("loss", availability=0.3, links=[[2, 1]])) < during([(2, 1)])


def test_a_delay_ages_the_named_links():
    _, log = with_fault("delay", {"links__delay": 0.05}, delay=0.2, links=[[2, 1]])
    late = log.arrivals[log.arrivals["age"] != 2]
    assert set(late[["tick", "sender", "receiver"]].tolist()) == during([(2, 1)])
    assert set(late["age"]) == {5}


def test_a_departed_agent_waits_in_silence_and_rejoins():
    planned, log = with_fault("depart", {"duration": 10.0}, agents=[6])
    rows = log.rows[:, 5]
    assert np.flatnonzero(~rows["present"]).tolist() == list(range(10, 20))
    assert not np.ptp(rows["position"][DURING], axis=0).any()
    links = planned.links.tolist()
    unheard = {(tick + 1, *link) for tick, *link in during(k for k in links if k[0] == 6)}
    assert missing(planned, log) == unheard | during(k for k in links if k[1] == 6)
    assert np.linalg.norm(rows["position"] - rows["target"], axis=1)[-1] < 0.1


@pytest.mark.parametrize("sensing", ["relative", "positioning"])
def test_a_bias_displaces_the_readings_and_not_the_drone(sensing):
    keys = {"sensing__model": sensing, "sensing__sigma": 0.0}
    _, log = with_fault("bias", keys, agents=[2], offset=[0.5, -1])
    true = log.rows["position"]
    if sensing == "positioning":
        shift = log.readings["position"][1:, 1] - true[1:, 1]
    else:
        link = log.arrivals[(log.arrivals["sender"] == 2) & (log.arrivals["receiver"] == 1)]
        shift = true[1:, 0] - true[1:, 1] - link["displacement"]
    expected = np.zeros((len(true), 3))
    expected[DURING] = 0.5, -1, 0
    np.testing.assert_allclose(shift, expected[1:], atol=1e-5)


def test_a_fault_too_many_is_refused_and_changes_nothing():
    cuts = [Fault(kind="cut", start=n, links=((2, 1),)) for n in range(25)]
    schedule = FaultSchedule(cuts[:24], [[2], [1]])
    with pytest.raises(TooManyRulesError, match="agent 1"):
        schedule.add(cuts[24])
    assert schedule.faults == cuts[:24]
