"""The firmware model on its simulated clock. Packets are spelled out, as a client would."""

import errno
import itertools
import math
import struct
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim_backend.physics.room import DOWNWASH_PEAK, downwash
from sim_backend.virtual import (
    Conditions,
    DrainBattery,
    FreezeEstimate,
    JumpEstimate,
    LoseFix,
    Phase,
    Reboot,
    SagBattery,
    SetClock,
    Silence,
    Status,
    SwarmSetup,
    VirtualSwarm,
)
from sim_backend.virtual.tables import LOG_VARIABLES
from tests.sim_backend.virtual.apps import Beacon, Echo, Hop

STOP_SETPOINT = b"\x7c\x00"
STOP_NOTICE = b"\x7d\x00\0\0\0\0"
ARM = b"\x9d\x01\x01"
EMERGENCY_STOP = b"\x9d\x03"
KEEP_ALIVE = b"\x9d\x04"
ZERO_THRUST = b"\x3c" + bytes(14)


def velocity(x, y, z):
    return struct.pack("<BB4f", 0x7C, 8, x, y, z, 0.0)


def take_off(height):
    return struct.pack("<BBBff?f", 0x8C, 7, 0, height, 0.0, True, 2.0)


def land():
    return struct.pack("<BBBff?f", 0x8C, 8, 0, 0.0, 0.0, True, 2.0)


def go_to(x, y, z, duration=2.0, relative=False):
    return struct.pack("<BBB??5f", 0x8C, 12, 0, relative, False, x, y, z, 0.0, duration)


def create_block(number, names):
    ids = (list(LOG_VARIABLES).index(name) for name in names)
    return bytes([0x5D, 6, number]) + b"".join(struct.pack("<BH", 7, index) for index in ids)


def swarm_of(count=1, **options):
    return VirtualSwarm(SwarmSetup({i + 1: (i, 0, 0) for i in range(count)}, **options))


def tell(swarm, *packets, wait=0.05, drone=1):
    for raw in packets:
        swarm.send(drone, raw)
    swarm.advance(wait)
    return swarm.receive(drone)


def stream(swarm, raw, seconds):
    for _ in range(round(seconds / 0.05)):
        tell(swarm, raw)


def hovering(count=1, **options):
    """At 1 m, less what the height integrator has yet to give back."""
    swarm = swarm_of(count, **options)
    for drone in range(1, count + 1):
        swarm.send(drone, take_off(1.0))
    tell(swarm, wait=4.0)
    return swarm


def truth(swarm, drone=1):
    return swarm.truth().drones[drone]


def status(swarm):
    return Status(struct.unpack("<H", tell(swarm, b"\x9c\x0c")[-1][2:])[0])


def read(swarm, *names):
    sample = tell(swarm, b"\x5d\x05", create_block(1, names), b"\x5d\x03\x01\x01")[-1]
    return struct.unpack(f"<{len(names)}f", sample[5:])


def test_high_level_flight():
    swarm = hovering()
    swarm.advance(8.0)
    assert truth(swarm).position == pytest.approx((0, 0, 1), abs=0.02)
    assert Status.FLYING | Status.TRAJECTORY_FINISHED in status(swarm)
    tell(swarm, go_to(0.5, -0.5, 0.0, relative=True), wait=5.0)
    assert truth(swarm).position == pytest.approx((0.5, -0.5, 1), abs=0.03)
    tell(swarm, land(), wait=5.0)
    assert (truth(swarm).phase, truth(swarm).motors_on) == (Phase.LANDED, False)
    assert Status.FLYING not in status(swarm)
    assert not truth(swarm).locked


def test_silence_levels_it_at_half_a_second_and_locks_it_at_two():
    swarm = hovering(conditions=Conditions(firmware="2026.04"))
    tell(swarm, velocity(3.0, 0, 0.2), wait=0.9)
    coasting = truth(swarm).velocity[0]
    swarm.advance(1.05)
    assert 1.0 < coasting < 2.2
    assert 0.5 * coasting < truth(swarm).velocity[0] < 0.8 * coasting
    assert truth(swarm).velocity[1:] == pytest.approx((0, 0.2), abs=0.05)
    assert not truth(swarm).locked
    swarm.advance(1.5)
    assert (truth(swarm).locked, truth(swarm).phase) == ("setpoint watchdog", Phase.CRASHED)
    assert truth(swarm).longest_setpoint_gap == pytest.approx(2.0, abs=0.02)


@pytest.mark.parametrize("notice", [True, False])
def test_landing_without_the_stop_notice_locks_it_until_a_reboot(notice):
    swarm = hovering()
    stream(swarm, velocity(0, 0, -0.5), 2.5)
    tell(swarm, STOP_SETPOINT, *[STOP_NOTICE] * notice, wait=3.0)
    tell(swarm, STOP_NOTICE, take_off(1.0), wait=3.0)
    assert truth(swarm).take_offs == 1 + notice
    if not notice:
        assert Status.LOCKED in status(swarm)
        swarm.inject(1, Reboot())
        swarm.advance(3.0)
        tell(swarm, take_off(1.0), wait=3.0)
        assert truth(swarm).take_offs == 2


def test_streamed_setpoints_outrank_the_planner_until_the_notice():
    swarm = swarm_of()
    tell(swarm, ZERO_THRUST, take_off(1.0), wait=3.0)
    assert truth(swarm).take_offs == 0
    tell(swarm, STOP_NOTICE, wait=3.0)
    assert truth(swarm).take_offs == 1


@pytest.mark.parametrize(
    "packets", [[ZERO_THRUST], [velocity(0, 0, 0), STOP_NOTICE], [b"\x8c\3\0"]]
)
def test_these_drop_a_hovering_drone(packets):
    swarm = hovering()
    tell(swarm, *packets, wait=1.0)
    assert truth(swarm).phase is Phase.CRASHED
    assert Status.CRASHED in status(swarm)


def test_mellinger_ignores_velocity_setpoints():
    swarm = hovering(parameters={"stabilizer.controller": 2})
    assert truth(swarm).position[2] > 0.9
    stream(swarm, velocity(0.5, 0, 0), 2.0)
    assert truth(swarm).position == pytest.approx((0, 0, 0), abs=0.05)


def test_emergency_stop_latches():
    swarm = hovering()
    tell(swarm, EMERGENCY_STOP)
    assert (truth(swarm).locked, truth(swarm).motors_on) == ("emergency stop", False)
    assert tell(swarm, ARM) == [b"\x91\x81\x00\x00"]


def test_emergency_watchdog_sleeps_until_its_first_keep_alive():
    swarm = hovering()
    tell(swarm, KEEP_ALIVE, wait=0.95)
    assert not truth(swarm).locked
    swarm.advance(0.1)
    assert truth(swarm).locked == "emergency-stop watchdog"


def test_brushless_needs_arming_and_disarms_when_left_waiting():
    swarm = swarm_of(auto_arm=False)
    assert tell(swarm, take_off(1.0))[0][-1] == errno.EBUSY
    assert tell(swarm, ARM) == [b"\x91\x81\x01\x01"]
    swarm.advance(29.0)
    assert Status.CAN_FLY in status(swarm)
    swarm.advance(1.5)
    assert status(swarm) == Status.CAN_ARM | Status.TRAJECTORY_FINISHED


def test_packet_sizes():
    swarm = hovering()
    assert tell(swarm, b"\xfc" + bytes(30)) == [b"\xf0" + bytes(30)]
    assert tell(swarm, b"\xfc" + bytes(31)) == []
    assert tell(swarm, create_block(1, list(LOG_VARIABLES)[:7]))[0][-1] == errno.E2BIG
    tell(swarm, velocity(0, 0, 0)[:-1])
    assert [truth(swarm).counts[name] for name in ("wrong_size", "assertions")] == [1, 1]
    assert not truth(swarm).motors_on


@given(
    st.lists(
        st.builds(
            lambda header, command, rest: bytes([header, command]) + rest,
            st.sampled_from(
                [0x20, 0x21, 0x22, 0x30, 0x40, 0x41, 0x42, 0x50, 0x51, 0x60, 0x61, 0x70, 0x80, 0x91]
            ),
            st.integers(0, 13),
            st.one_of(
                [
                    st.binary(min_size=size, max_size=size)
                    for size in (0, 2, 5, 8, 9, 13, 14, 16, 23, 28)
                ]
            ),
        )
        | st.binary(max_size=33),
        max_size=30,
    )
)
def test_no_packet_breaks_the_model(packets):
    swarm = swarm_of()
    replies = tell(swarm, take_off(1.0), *packets, wait=0.5)
    assert all(len(reply) <= 31 for reply in replies)
    assert all(map(math.isfinite, truth(swarm).position))


def test_log_stamps_wrap_at_24_bits():
    swarm = swarm_of(faults=[(0, 1, SetClock(2**24 - 500))])
    samples = tell(swarm, create_block(1, ["pm.vbat"]), b"\x5d\x03\x01\x0a", wait=1.05)[2:]
    stamps = [int.from_bytes(sample[2:5], "little") for sample in samples]
    assert len(stamps) == 10
    assert stamps[-1] < 1000 < stamps[0]
    assert all(90 <= (b - a) % 2**24 <= 110 for a, b in itertools.pairwise(stamps))


@pytest.mark.parametrize(("silence", "logging"), [(0.8, True), (1.2, False)])
def test_a_second_of_silence_deletes_the_log_blocks(silence, logging):
    swarm = swarm_of()
    read(swarm, "pm.vbat")
    swarm.inject(1, Silence(silence))
    assert tell(swarm, wait=silence - 0.01) == []
    assert bool(tell(swarm, wait=0.5)) is logging


def test_a_crowded_dongle_delays_and_drops_setpoints_but_never_parameters():
    swarm = swarm_of(10)
    answers = 0
    for tick in range(600):
        for drone in range(1, 11):
            swarm.send(drone, velocity(0, 0, 0))
        answers += len(tell(swarm, *[b"\x2d\0\0"] * (tick % 20 == 0), wait=0.01))
    assert sum(truth(swarm, i).counts["uplink"] for i in range(1, 11)) == pytest.approx(2700, abs=2)
    assert truth(swarm).counts["uplink_dropped"] > 0
    assert truth(swarm).longest_uplink_wait > 1.9
    assert answers + len(tell(swarm, wait=5.0)) == 30


def test_rate_limit_bounds_each_link():
    swarm = swarm_of(rate_limit=50)
    assert 40 <= len(tell(swarm, *[b"\xfc\0"] * 100, wait=1.0)) <= 50


def test_reset_raises_the_variance_until_a_fix_comes():
    swarm = swarm_of(faults=[(0, 1, LoseFix(1.0))])
    tell(swarm, b"\x2e\x02\x00\x01")
    assert read(swarm, "kalman.varX")[0] > 1.0
    swarm.advance(2.0)
    assert read(swarm, "kalman.varX")[0] < 2e-4


def test_motion_capture_drone_is_lost_without_positions():
    swarm = VirtualSwarm(SwarmSetup({1: (2, 1, 0)}, self_positioning=False))
    assert read(swarm, "stateEstimate.y", "kalman.varY") == pytest.approx((0, 100), abs=0.1)
    stream(swarm, struct.pack("<B3f", 0x6C, 2, 1, 0), 2.0)
    assert read(swarm, "stateEstimate.y", "kalman.varY") == pytest.approx((1, 0), abs=0.01)


def test_estimate_is_noisy_and_can_freeze_or_jump():
    swarm = hovering()
    assert read(swarm, "stateEstimate.z") != read(swarm, "stateEstimate.z")
    swarm.inject(1, FreezeEstimate())
    assert read(swarm, "stateEstimate.z") == read(swarm, "stateEstimate.z")
    swarm.inject(1, FreezeEstimate(False))
    swarm.inject(1, JumpEstimate())
    assert read(swarm, "stateEstimate.z")[0] == pytest.approx(0, abs=0.03)
    assert truth(swarm).position[2] > 0.9


def test_battery_sags_recovers_warns_and_runs_out():
    swarm = hovering()
    (loaded,) = read(swarm, "pm.vbat")
    swarm.inject(1, SagBattery(0.8, 0.5))
    assert read(swarm, "pm.vbat", "pm.state") == pytest.approx((loaded - 0.8, 0), abs=0.01)
    swarm.advance(0.5)
    assert read(swarm, "pm.vbat")[0] == pytest.approx(loaded, abs=0.01)
    swarm.inject(1, DrainBattery(0.02))
    swarm.advance(6.0)
    assert read(swarm, "pm.state") == (3,)
    swarm.advance(4.0)
    assert truth(swarm).phase is Phase.CRASHED


def test_drones_that_meet_both_crash():
    swarm = hovering(2)
    tell(swarm, go_to(2.0, 0, 1.0, 4.0), wait=5.0)
    result = swarm.truth()
    assert [collision[1:] for collision in result.collisions] == [(1, 2)]
    assert result.least_separation < 0.12
    assert {drone.phase for drone in result.drones.values()} == {Phase.CRASHED}


def test_downwash_is_bounded_and_continuous_through_equal_height():
    for offset in (0.0, 0.05, 0.3):
        sweep = [downwash(offset, gap / 1000) for gap in range(-100, 2000)]
        assert min(sweep) == 0.0 < max(sweep) <= DOWNWASH_PEAK
        assert max(abs(b - a) for a, b in itertools.pairwise(sweep)) < 0.02 * DOWNWASH_PEAK


@pytest.mark.parametrize(("height", "least", "most"), [(1.3, 0.05, 0.5), (2.2, -0.01, 0.02)])
def test_a_drone_overhead_pushes_the_lower_one_down(height, least, most):
    swarm = hovering(2)
    tell(swarm, go_to(0, 0, height), wait=12.0)
    tell(swarm, go_to(1, 0, height), wait=5.0)
    lowest = min(sample.positions[2][2] for sample in swarm.track(since=16.0))
    assert least < 1.0 - lowest < most


def test_app_channel_holds_ten_packets():
    class Sleepy(Echo):
        def tick(self, host):
            super().tick(host)
            return 1000

    swarm = swarm_of(apps=Sleepy)
    swarm.advance(0.1)
    echoes = tell(swarm, *(bytes([0xDE, number]) for number in range(13)), wait=1.5)
    assert [echo[1] for echo in echoes] == list(range(10))
    assert truth(swarm).counts["app_overflow"] == 3


def test_an_app_flies_and_releases_without_locking():
    swarm = swarm_of(apps=Hop)
    swarm.advance(6.0)
    assert max(sample.positions[1][2] for sample in swarm.track()) > 0.3
    assert (truth(swarm).phase, truth(swarm).locked) == (Phase.LANDED, "")


def test_an_oversized_broadcast_reboots_the_drone_and_its_app():
    made = []

    class Greedy(Echo):
        def tick(self, host):
            host.broadcast(bytes(61))
            return 10

    swarm = swarm_of(apps=lambda drone: made.append(drone) or Greedy(drone))
    swarm.advance(0.5)
    assert (truth(swarm).counts["reboots"], made) == (1, [1, 1])


def beacon_loss(polled):
    apps, random = {}, Random(0)
    swarm = swarm_of(9, apps=lambda drone: apps.setdefault(drone, Beacon(drone, random)))
    for _ in range(20):
        for drone in apps if polled else ():
            swarm.send(drone, b"\xff")
        swarm.advance(0.5)
    clocks = dict(struct.unpack_from("<BI", data) for data in apps[1].heard)
    assert set(clocks) == set(range(2, 10))
    assert max(clocks.values()) - min(clocks.values()) > 1000
    counts = [drone.counts for drone in swarm.truth().drones.values()]
    return sum(c["peer_collided"] for c in counts) / sum(c["peer_sent"] for c in counts)


def test_broadcasts_collide_as_pure_aloha_predicts_and_more_under_polling():
    predicted = 1 - math.exp(-2 * 0.276e-3 * 8 * 20)
    assert beacon_loss(polled=False) == pytest.approx(predicted, abs=0.025)
    assert beacon_loss(polled=True) > 2 * predicted


def test_the_result_does_not_depend_on_how_time_is_sliced():
    whole, sliced = swarm_of(3, apps=Hop), swarm_of(3, apps=Hop)
    whole.advance(1.0037)
    for _ in range(100):
        sliced.advance(0.010037)
    assert whole.track() == sliced.track()
    assert whole.track(since=0.91) == whole.track()[-2:]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"starts": {}}, "1 to 64"),
        ({"starts": {1: (0, math.nan, 0)}}, "drone 1"),
        ({"packet_budget": 0}, "positive"),
        ({"parameters": {"no.such": 1}}, "no.such"),
        ({"faults": [(0, 2, Reboot())]}, "drone 2"),
    ],
)
def test_a_bad_setup_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        SwarmSetup(**{"starts": {1: (0, 0, 0)}, **options})
