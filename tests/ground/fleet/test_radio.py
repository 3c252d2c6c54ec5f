"""What only the cflib side can get wrong. USB is mocked: no test opens a radio."""

import threading
import time
from types import SimpleNamespace

import pytest

from ground.fleet import LinkError, LinkState, NoDongleError, RadioFleet
from sim_backend.virtual import SwarmSetup, VirtualServer
from tests.ground.fleet.waiting import wait_until

URIS = {1: "radio://0/80/2M/E7E7E7E701"}


@pytest.fixture
def backend():
    return "radio"


@pytest.fixture
def usb(monkeypatch, tmp_path):
    """The dongles that are plugged in, and the URIs that cflib was asked to open."""
    bus = SimpleNamespace(dongles=[], opened=[])
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr("cflib.drivers.crazyradio._find_devices", lambda: bus.dongles)
    monkeypatch.setattr("cflib.crtp.get_link_driver", lambda uri, *_: bus.opened.append(uri))
    return bus


def test_no_dongle_says_so(usb):
    with pytest.raises(NoDongleError, match="No Crazyradio for radio://0: 0 found"):
        RadioFleet(URIS).connect()
    assert usb.opened == []


def test_a_dongle_without_permission_says_so(usb):
    class Forbidden:
        @property
        def serial_number(self):
            raise ValueError("The device has no langid")

    usb.dongles.append(Forbidden())
    with pytest.raises(NoDongleError, match="permissions"):
        RadioFleet(URIS).connect()


def test_the_rate_limit_reaches_cflib_and_a_failed_open_is_not_a_connection(usb):
    usb.dongles.append(SimpleNamespace(serial_number="0123456789"))
    with pytest.raises(LinkError, match=r"drone 1 .* has no link"):
        RadioFleet(URIS, rate_limit=100).connect()
    assert usb.opened == [URIS[1] + "?rate_limit=100"]


@pytest.mark.realtime
def test_a_peer_that_dies_during_sends_is_lost_and_found_again_when_it_returns(make):
    fleet, world = make(1)
    fleet.connect()
    world.close()

    def is_lost():
        fleet.send_pose(1, (0, 0, 0))
        return fleet.state(1).link is LinkState.LOST

    wait_until(fleet, is_lost)
    with pytest.raises(LinkError, match="drone 1"):
        fleet.configure()
    with VirtualServer(SwarmSetup({1: (0, 0, 0)}), int(world.uris[1].rpartition(":")[2])):
        wait_until(fleet, lambda: fleet.state(1).link is LinkState.ALIVE)
        fleet.configure()
        fleet.close()
    assert fleet.counts(1)["links_reopened"] > 0


@pytest.mark.realtime
def test_a_drone_on_a_cable_is_not_said_to_be_restarted(make, monkeypatch):
    """cflib's USB driver is replaced by its UDP one, to a virtual drone."""
    import cflib.crtp

    _, world = make(1)
    open_udp = cflib.crtp.get_link_driver
    monkeypatch.setattr(cflib.crtp, "get_link_driver", lambda _, *to: open_udp(world.uris[1], *to))
    with RadioFleet({1: "usb://0"}) as fleet:
        fleet.connect()
        fleet.arm()
    assert (fleet.counts(1)["power_cycles"], world.truth().drones[1].counts["reboots"]) == (0, 0)
    assert "usb://0 cannot be restarted by cable. Switch it off and on" in fleet.notes[0]


@pytest.mark.realtime
def test_a_blocking_driver_neither_blocks_the_caller_nor_queues_setpoints(make, monkeypatch):
    from cflib.crtp.udpdriver import UdpDriver

    fleet, world = make(1)
    fleet.connect()
    send, unblocked = UdpDriver.send_packet, threading.Event()
    monkeypatch.setattr(UdpDriver, "send_packet", lambda *args: unblocked.wait(5) and send(*args))
    fleet.take_off(0.3, 1.0)
    for _ in range(50):
        fleet.set_velocity(1, (0, 0, 0))
    assert fleet.counts(1)["setpoints_replaced"] == 49
    fleet.emergency_stop()
    unblocked.set()
    fleet.close()
    drone = world.truth().drones[1]
    assert (drone.locked, drone.counts["setpoints"]) == ("emergency stop", 0)


@pytest.mark.realtime
def test_closing_sends_no_zero_thrust(make):
    fleet, world = make(1)
    fleet.connect()
    fleet.close()
    time.sleep(0.1)
    assert world.truth().drones[1].counts["setpoints"] == 0
