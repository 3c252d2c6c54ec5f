"""Older firmware, and tables of the real size. Packets are spelled out, as a client would."""

import struct

import pytest

from sim_backend.virtual import Status, SwarmSetup, VirtualSwarm

CLIMB = struct.pack("<4f", 0, 0, 0.5, 0)


def ask(swarm, raw, wait=0.05):
    swarm.send(1, raw)
    swarm.advance(wait)
    return swarm.receive(1)


def drone(**options):
    return VirtualSwarm(SwarmSetup({1: (0, 0, 0)}, **options))


@pytest.mark.parametrize("protocol", [8, 9, 10, 12])
def test_only_what_its_version_has_is_obeyed(protocol):
    swarm = drone(protocol=protocol)
    assert ask(swarm, b"\xdd\x00")[0][2] == protocol
    ask(swarm, b"\x7c\x08" + CLIMB, wait=0.2)
    assert swarm.truth().drones[1].motors_on == (protocol >= 9)
    ask(swarm, b"\x7c\x01" + CLIMB, wait=0.2)
    assert swarm.truth().drones[1].motors_on
    ask(swarm, b"\x9d\x03")
    assert bool(swarm.truth().drones[1].locked) == (protocol == 12)
    ask(swarm, b"\x6d\x03")
    assert swarm.truth().drones[1].locked == "emergency stop"


@pytest.mark.parametrize("protocol", [9, 10])
def test_the_planners_bits_came_with_version_10(protocol):
    swarm = drone(protocol=protocol)
    ask(swarm, struct.pack("<BBBff?f", 0x8C, 7, 0, 1.0, 0.0, True, 2.0), wait=0.5)
    assert (Status.HIGH_LEVEL_ACTIVE in swarm._drones[0].status()) == (protocol == 10)


def test_the_tables_have_the_real_size_and_a_filler_reads_zero():
    swarm = drone()
    sizes = [
        struct.unpack_from("<H", ask(swarm, raw)[0], 2)[0] for raw in (b"\x5c\x03", b"\x2c\x03")
    ]
    assert sizes == [578, 335]
    ask(swarm, struct.pack("<4BH", 0x5D, 6, 1, 7, 577))
    assert ask(swarm, b"\x5d\x03\x01\x01")[-1][5:] == bytes(4)
