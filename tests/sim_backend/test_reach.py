"""A radio with a range."""

import numpy as np
import pytest

from ground.errors import InputError
from ground.fleet.uplink import Uplink
from sim_backend.lockstep import LockstepSimulation
from tests.sim_backend.missions import assert_same, mission, run

REACH = 2.2  # m
SWELLING = [{"t": 1, "scale": 1.6}, {"t": 2, "scale": 0.7}]


def test_exactly_those_in_range_are_heard_in_both_engines():
    planned = mission(links__range=REACH, safety__avoidance=True, maneuver__keyframe=SWELLING)
    log = run(planned)
    positions = log.rows["position"]
    near = np.linalg.norm(positions[:, :, None] - positions[:, None], axis=3) <= REACH
    listens = np.zeros(near.shape, bool)
    for receiver, senders in enumerate(planned.audible):
        listens[1:, receiver, np.array(senders) - 1] = True
    heard = np.zeros(near.shape, bool)
    heard[log.arrivals["tick"], log.arrivals["receiver"] - 1, log.arrivals["sender"] - 1] = True
    assert np.array_equal(heard, near & listens)
    changes = np.diff(heard[1:].astype(int), axis=0)
    assert (changes.min(), changes.max()) == (-1, 1)  # some left the range, and some came into it
    assert_same(log.rows, LockstepSimulation(planned, 1).advance(planned.ticks).rows)


def test_it_cannot_be_flown_on_board():
    with pytest.raises(InputError, match=r"links\.range"):
        Uplink(mission(links__range=REACH))
