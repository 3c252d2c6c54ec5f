"""Compiled pilots fly virtual Crazyflies over a modelled radio, on a simulated clock."""

import math
import struct
from collections import Counter

import numpy as np
import pytest

from ground.fleet.budget import Traffic, radio_load
from ground.scenario import build_mission, load_scenario
from protocol import messages as m
from protocol.messages import Action, Result
from sim_backend.briefing import configuration_message
from sim_backend.virtual import FreezeEstimate, Phase, Reboot, SetClock
from tests.sim_backend.engines.station import ALTITUDE, PARKING, Station

pytestmark = pytest.mark.usefixtures("compiler")

SEVEN = {"formation.flying_leaders": []}
TETRAHEDRON = {
    "duration": 8.0,
    "dt": 0.05,
    "formation": {
        "positions": [
            [0.4, 0, 1],
            [-0.4, 0, 1.2],
            [2, 0, 0.4],
            [-1, 1.7, 0.4],
            [-1, -1.7, 0.4],
            [0, 0, 3.5],
        ],
        "leaders": [3, 4, 5, 6],
    },
    "maneuver": {"keyframe": [{"t": 2}, {"t": 8, "translate": [0.4, 0.2, 0.3], "rotate": 30}]},
    "estimator": {"kind": "anchored"},
}


def station(source="room", keys=None, **setup):
    return Station(build_mission(load_scenario(source, keys), flying=True), **setup)


def flying(*arguments, **setup):
    started = station(*arguments, **setup).start()
    started.run(1)
    return started


def assert_safely_down(ground, longest_gap=0.15):
    truth = ground.swarm.truth()
    assert not truth.collisions
    for drone in truth.drones.values():
        assert (drone.phase, drone.motors_on, drone.locked) == (Phase.LANDED, False, "")
        assert drone.take_offs == 1
        assert drone.longest_setpoint_gap < longest_gap
        assert not drone.counts.keys() & {"app_truncated", "app_overflow", "assertions"}


def test_seven_fly_through_loss_and_a_departure_on_one_dongle():
    ground = flying("ten", SEVEN)
    ground.run(7)
    ground.command(Action.DEPART, [3])
    broadcasts = ground.truth(3).counts["peer_sent"]
    ground.run(6)
    assert ground.truth(3).counts["peer_sent"] == broadcasts
    assert ground.truth(3).position[2] == pytest.approx(PARKING, abs=0.02)
    ground.command(Action.LAND)
    stayed = [ground.errors[drone] for drone in ground.drones if drone != 3]
    assert np.max(stayed) < 0.1
    assert np.linalg.norm(ground.target(1, 200) - ground.target(1, 0)) > 0.5  # it had to move
    ground.run(5.5)
    assert_safely_down(ground)

    counts = sum((ground.truth(drone).counts for drone in ground.drones), Counter())
    counters = ground.counters(1)
    assert ground.mode(1) == Action.STOP
    assert counters["injected_drops"] > 1000
    assert counters["failsafes"] == counters["bad_frames"] == counters["restarts"] == 0
    assert 0 < counts["peer_collided"] < 0.25 * counts["peer_sent"]
    traffic = Traffic(streaming=False, app_up=ground.uplink.packet_rate, app_down=5)
    uris = {drone: f"udp://127.0.0.1:{19850 + drone}" for drone in ground.drones}
    assert all(load.fits for load in radio_load(uris, traffic))


@pytest.mark.parametrize(
    ("source", "keys"),
    [
        ("room", {"estimator.kind": "ga-rkf"}),
        ("room", {"formation.flying_leaders": [5]}),
        (TETRAHEDRON, None),
    ],
    ids=["ga-rkf", "a real leader", "3-D"],
)
def test_other_formations_follow_their_manoeuvre(source, keys):
    ground = flying(source, keys)
    ground.run(7)
    assert np.linalg.norm(ground.target(1, ground.tick) - ground.target(1, 0)) > 0.3
    assert np.max(list(ground.errors.values())) < 0.1


def test_without_the_station_they_hold_and_then_land():
    ground = flying("ten", SEVEN)
    ground.run(5)
    assert math.hypot(*ground.truth(1).velocity) > 0.05
    ground.swarm.advance(2.5)
    for drone in ground.drones:
        assert math.hypot(*ground.truth(drone).velocity) < 0.03
        assert ground.truth(drone).position[2] == pytest.approx(ALTITUDE, abs=0.02)
    ground.swarm.advance(8)
    assert_safely_down(ground)


def test_they_land_if_the_station_dies_before_the_handover():
    ground = station()
    ground.configure()
    ground.take_off()
    assert ground.truth(1).phase == Phase.FLYING
    ground.swarm.advance(9)
    assert_safely_down(ground, longest_gap=0.7)


def test_a_released_drone_obeys_the_station_and_takes_over_when_it_dies():
    ground = flying()
    ground.command(Action.RELEASE)
    for _ in range(20):
        for drone in ground.drones:
            ground.swarm.send(drone, struct.pack("<BB4f", 0x7C, 8, 0.0, 0.0, 0.3, 0.0))
        ground.run(0.05)
    assert ground.truth(1).position[2] > ALTITUDE + 0.15
    ground.swarm.advance(10)
    assert_safely_down(ground, longest_gap=0.7)


def test_a_short_silence_is_held_through_and_a_landing_is_final():
    ground = flying()
    ground.unheard = {1}
    ground.run(1.5)
    assert (ground.mode(1), ground.mode(2)) == (Action.HOLD, Action.FORMATION)
    ground.unheard = set()
    ground.run(1)
    assert (ground.mode(1), ground.counters(1)["failsafes"]) == (Action.FORMATION, 1)
    ground.command(Action.LAND)
    for _descending_then_down in range(2):
        results = ground.ask(lambda _, n: m.FlightCommand(n, Action.FORMATION), wait=3)
        assert set(results.values()) == {Result.REFUSED}
    assert_safely_down(ground)


def test_leaders_beacons_go_through_the_drop_rule():
    cut = {"kind": "cut", "start": 2.0, "links": [[leader, 1] for leader in (5, 6, 7)]}
    ground = flying("room", {"links.availability": 1.0, "fault": [cut]})
    slots = ground.mission.neighbours[0]
    leaders = sum(1 << slot for slot in np.flatnonzero(slots >= 5))
    assert ground.replies(1, m.Telemetry)[-1].heard & leaders == leaders > 0
    ground.run(2)
    later = [report.heard for report in ground.replies(1, m.Telemetry)[-5:]]
    assert any(later)
    assert not any(heard & leaders for heard in later)
    assert ground.counters(2)["injected_drops"] == 0 < ground.counters(1)["injected_drops"]


def test_a_drones_clock_may_leap_and_wrap():
    ground = flying()
    ground.swarm.inject(1, SetClock(2**32 - 1000))
    ground.run(5)
    counters = ground.counters(1)
    assert (counters["clock_jumps"], counters["restarts"], counters["failsafes"]) == (1, 0, 0)
    assert max(ground.errors[1]) < 0.05


def test_the_short_tick_may_wrap():
    ground = station(keys={"maneuver": {"keyframe": [{"t": 1}]}})
    ground.configure()
    ground.take_off()
    ground.tick, ground.leading = 2**16 - 41, True
    for drone in ground.drones:
        ground.send(drone, ground.uplink.clock_frame(ground.tick * ground.mission.dt))
    ground.command(Action.FORMATION)
    ground.run(4)
    reports = ground.replies(1, m.Telemetry)[-5:]
    assert all(report.tick < 100 for report in reports)
    assert any(report.heard for report in reports)
    assert ground.counters(1)["restarts"] == 0


def test_a_rebooted_neighbour_is_flown_without_and_can_rejoin():
    ground = flying()
    ground.command(Action.LAND, [2])
    ground.run(3)
    ground.swarm.inject(2, Reboot())
    ground.run(1.5)
    assert ground.ask(lambda _, n: m.FlightCommand(n, 1), [2]) == {2: Result.NOT_CONFIGURED}
    ground.configure([2])
    ground.take_off([2])
    ground.command(Action.FORMATION, [2])
    ground.run(5)
    assert ground.truth(2).counts["reboots"] == 1
    assert max(ground.errors[2]) > 0.5 > 0.05 > ground.errors[2][-1]
    assert max(ground.errors[1]) < 0.1
    slot = list(ground.mission.neighbours[0]).index(2)
    assert any(report.heard >> slot & 1 for report in ground.replies(1, m.Telemetry)[-8:])


def test_a_landing_ends_even_if_the_height_never_reads_low():
    ground = flying()
    ground.swarm.inject(1, FreezeEstimate())
    ground.command(Action.LAND)
    ground.run(5.5)
    assert (ground.mode(1), ground.mode(2)) == (Action.LAND, Action.STOP)
    assert 0 < ground.truth(2).hardest_touchdown < 0.3
    ground.run(4)
    assert not ground.truth(1).motors_on


def test_it_never_takes_off_by_itself_and_is_not_reconfigured_in_flight():
    ground = station()
    ground.configure()
    assert ground.ask(lambda _, n: m.FlightCommand(n, Action.HOLD), [1]) == {1: Result.REFUSED}
    assert ground.truth(1).take_offs == 0
    ground.take_off()
    ground.command(Action.HOLD)
    records = ground.mission.configs[0], ground.mission.scales()[0], ground.mission.plans(2)[0]
    again = ground.ask(lambda _, n: configuration_message(*records, n), [1], 0.8)
    assert again == {1: Result.REFUSED}
    ground.swarm.send(1, b"\x3c" + bytes(14))  # the zero thrust of a link that closes
    ground.command(Action.STOP, [2])
    assert (ground.truth(1).motors_on, ground.truth(2).motors_on) == (True, False)


def test_with_no_sound_readings_it_stands_still_and_then_descends(monkeypatch):
    ground = flying()
    monkeypatch.setattr("sim_backend.virtual.AppHost.position", (math.nan,) * 3)
    ground.run(0.4)
    assert ground.mode(1) == Action.HOLD
    ground.run(0.6)
    assert ground.mode(1) == Action.LAND
    ground.run(8)
    assert_safely_down(ground)
