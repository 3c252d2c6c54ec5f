"""Trajectories, uploaded in the bytes that cflib writes."""

import errno
import math
import struct

import pytest
from cflib.crazyflie.mem import CompressedSegment, CompressedStart, Poly4D

from sim_backend.virtual.planner import STILL, Planner
from tests.sim_backend.virtual.test_swarm import go_to, hovering, tell, truth

HERE = (1.0, 2.0, 0.5, 0.0), STILL


def piece(duration, x, z):
    x, still, z = (Poly4D.Poly([*given, *[0] * (8 - len(given))]) for given in (x, [], z))
    return bytes(Poly4D(duration, x, still, z, still).pack())


RAMPS = piece(2.0, [0, 0.25], [1]) + piece(1.0, [0.5], [1, 0, 0.5])


def writes(data):
    return [struct.pack("<BI", 0, at) + data[at : at + 24] for at in range(0, len(data), 24)]


def define(pieces, compressed=False):
    return struct.pack("<BBBBIB", 6, 1, 1, compressed, 0, pieces)


def start(relative=False, backwards=False, timescale=1.0):
    return struct.pack("<BB???Bf", 13, 0, relative, False, backwards, 1, timescale)


def following(data, definition, request):
    planner = Planner()
    for write in writes(data):
        assert planner.answer_memory(2, write) == write[:5] + b"\0"
    assert planner.obey(definition, HERE, 0.0, can_fly=True) == 0
    assert planner.obey(request, HERE, 0.0, can_fly=True) == 0
    return planner


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, {1: (0.25, 0, 1), 2.5: (0.5, 0, 1.125), 9: (0.5, 0, 1.5)}),
        ({"timescale": 2.0}, {2: (0.25, 0, 1)}),
        ({"backwards": True}, {0: (0.5, 0, 1.5), 2: (0.25, 0, 1), 9: (0, 0, 1)}),
        ({"relative": True}, {0: (1, 2, 0.5), 9: (1.5, 2, 1)}),
    ],
)
def test_a_trajectory_is_followed_as_asked(options, expected):
    planner = following(RAMPS, define(2), start(**options))
    for time, position in expected.items():
        assert planner.goal(time)[:3] == pytest.approx(position)


def test_a_compressed_trajectory_is_bezier_curves():
    parts = CompressedStart(0, 0, 1, 0), CompressedSegment(2.0, [0, 1, 1], [2], [], [math.pi / 2])
    planner = following(b"".join(bytes(part.pack()) for part in parts), define(1, True), start())
    assert planner.goal(1.0) == pytest.approx((0.5, 1, 1, math.pi / 4), abs=2e-3)


def test_a_move_takes_over_the_velocity_of_the_last():
    planner = following(RAMPS, define(2), start())
    planner.obey(go_to(0, 1, 1)[1:], HERE, 1.0, can_fly=True)
    assert planner.goal(1.01)[0] == pytest.approx(0.2525, abs=1e-5)
    assert planner.goal(3.0)[:3] == pytest.approx((0, 1, 1))


def test_the_memory_reads_back_and_ends_at_four_kilobytes():
    planner = following(RAMPS, define(2), start())
    assert planner.answer_memory(1, struct.pack("<BIB", 0, 4, 20))[6:] == RAMPS[4:24]
    assert planner.answer_memory(2, struct.pack("<BI", 0, 4090) + bytes(7))[-1] == errno.EIO


def test_a_drone_flies_what_was_uploaded():
    swarm = hovering()
    tell(swarm, *(b"\x4e" + write for write in writes(RAMPS)), wait=0.5)
    tell(swarm, b"\x8c" + define(2), b"\x8c" + start(), wait=12.0)
    assert truth(swarm).position == pytest.approx((0.5, 0, 1.5), abs=0.03)
