"""What every fleet promises. Each test runs on the simulated clock and through cflib."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from ground.fleet import LinkError, LinkState, NotReadyError
from sim_backend.virtual import Phase, SetClock, Silence, Stage, StickVariance
from tests.ground.fleet.waiting import wait_until
from tests.sim_backend.virtual.apps import Echo


@pytest.fixture(params=["simulated", pytest.param("radio", marks=pytest.mark.realtime)])
def backend(request):
    return request.param


def test_two_flights_in_a_row_and_ready_for_a_third(make):
    """These drones boot with Mellinger, unarmed, and with a log clock about to wrap."""
    fleet, world = make(
        auto_arm=False,
        parameters={"stabilizer.controller": 2},
        faults=[(0, 1, SetClock(2**24 - 6000))],
    )
    fleet.connect()
    first = fleet.state(1)
    assert (first.link, first.flying) == (LinkState.ALIVE, False)
    assert first.position == pytest.approx((1, 0.5, 0), abs=0.02)
    assert first.battery == pytest.approx(4.2, abs=0.01)
    assert fleet.parameters(1)["stabilizer.controller"] == 2
    with pytest.raises(NotReadyError, match="drone 1 is not armed"):
        fleet.take_off(0.3, 0.8)
    fleet.configure()
    fleet.arm()

    fleet.take_off(0.5, 0.8)
    fleet.sleep(2.0)
    for _ in range(20):
        assert fleet.set_velocity(1, (0.0, 0.5, 0.3))
        fleet.sleep(0.05)
    interrupted = world.truth().drones[1].position
    fleet.land()
    assert not fleet.set_velocity(1, (0.0, 0.5, 0.0))
    fleet.wait_landed()
    assert interrupted[1] > 0.8
    assert world.truth().drones[1].position[:2] == pytest.approx(interrupted[:2], abs=0.2)

    fleet.arm()
    fleet.take_off(0.5, 0.8)
    fleet.sleep(1.5)
    last = fleet.state(1)
    assert first.drone_time < 2**24 / 1000 < last.drone_time
    elapsed = last.host_time - first.host_time
    assert last.drone_time - first.drone_time == pytest.approx(
        elapsed - world.truth().stalled, abs=0.5
    )

    fleet.close()  # in mid-air
    assert fleet.state(1).link is LinkState.LOST
    for drone in world.truth().drones.values():
        assert (drone.phase, drone.take_offs, drone.locked) == (Phase.LANDED, 2, "")
        assert drone.counts["keep_alives"] > 20
        assert drone.counts["reboots"] == 1


def test_poses_and_app_packets_arrive_and_a_flat_but_huge_variance_is_refused(make):
    fleet, world = make(self_positioning=False, apps=Echo, faults=[(0, 2, StickVariance(50.0))])
    fleet.connect()
    packets = [bytes([number]) * 30 for number in range(20)]
    assert all(fleet.send_app(1, packet) for packet in packets)

    def forward():
        fleet.send_pose(1, (1, 0.5, 0))
        fleet.send_pose(2, (2, 0.5, 0), (0, 0, 0, 1))

    with pytest.raises(NotReadyError, match="variance of 50") as refusal:
        fleet.reset_estimator(timeout=3.0, meanwhile=forward)
    assert list(refusal.value.problems) == [2]
    assert fleet.state(2).position == pytest.approx((2, 0.5, 0), abs=0.02)
    assert world.truth().drones[1].counts["estimator_resets"] == 1
    assert (fleet.receive_app(1), fleet.receive_app(2)) == (packets, [])


def test_in_flight_a_cut_link_and_an_emergency_stop_both_cut_the_motors(make):
    fleet, world = make()
    fleet.connect()
    fleet.arm()
    fleet.take_off(0.2, 0.8)
    fleet.sleep(0.5)
    assert all(drone.motors_on for drone in world.truth().drones.values())
    world.inject(1, Silence(1.3))
    fleet.emergency_stop([2])
    wait_until(fleet, lambda: fleet.state(1).link is LinkState.STALE)
    with pytest.raises(LinkError, match="Landing failed: drone 1"):
        fleet.wait_landed([1])
    assert fleet.state(1).age > 1.0
    wait_until(fleet, lambda: fleet.state(1).link is LinkState.ALIVE)
    locks = [drone.locked for drone in world.truth().drones.values()]
    assert locks == ["emergency-stop watchdog", "emergency stop"]
    with pytest.raises(NotReadyError, match=r"drone 1 is locked.*drone 2 is locked"):
        fleet.take_off(0.2, 0.8)


def test_a_link_cut_at_any_stage_ends_by_a_deadline_and_names_the_drone(make):
    stages = {
        Stage.GREETING: "Connecting",
        Stage.LOG_TABLE: "Connecting",
        Stage.PARAMETER_TABLE: "Connecting",
        Stage.PARAMETER_READ: "Connecting",
        Stage.LOG_START: "Connecting",
        Stage.PARAMETER_WRITE: "Setting stabilizer.controller",
        Stage.ARMING: "Arming",
        Stage.TAKE_OFF: "Landing",
    }
    rigs = {stage: make(faults=[(0, 2, Silence(stage=stage))]) for stage in stages}

    def fly(fleet):
        fleet.connect(patience=1.5)
        fleet.configure()
        fleet.arm([2])
        fleet.take_off(0.3, 1.0, [2])
        fleet.wait_landed()

    def check(stage):
        fleet, world = rigs[stage]
        started = fleet.now()
        with fleet:
            with pytest.raises(LinkError, match=r"drone 2 \(udp://") as failure:
                fly(fleet)
            if stages[stage] == "Connecting":
                with pytest.raises(LinkError, match=r"drone 1 .* is not connected"):
                    fleet.configure([1])
        assert (failure.value.stage, list(failure.value.problems)) == (stages[stage], [2])
        assert fleet.now() - started < 15.0
        assert world.truth().drones[2].counts["silences"] == 1

    # Side by side, since on the wall clock they are mostly waiting.
    with ThreadPoolExecutor(len(stages)) as pool:
        list(pool.map(check, stages))
