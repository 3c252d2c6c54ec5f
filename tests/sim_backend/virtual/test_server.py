"""The real-time servers, on free loopback ports."""

import json
import socket
import subprocess
import sys
import time
from dataclasses import replace

import pytest

from sim_backend.physics.conditions import Conditions
from sim_backend.virtual import (
    Phase,
    SagBattery,
    SwarmSetup,
    VirtualProcess,
    VirtualServer,
)

pytestmark = pytest.mark.realtime
PAIR = SwarmSetup({1: (0, 0, 0), 2: (0, 1, 0)})


def port_of(uri):
    return int(uri.rpartition(":")[2])


def test_an_ordinary_cflib_script_flies_them():
    import cflib.crtp
    from cflib.crazyflie.log import LogConfig
    from cflib.crazyflie.swarm import Swarm
    from cflib.crazyflie.syncLogger import SyncLogger
    from cflib.positioning.motion_commander import MotionCommander

    heights = []

    def fly(scf):
        config = LogConfig("height", 50)
        config.add_variable("stateEstimate.z", "float")
        scf.wait_for_params()
        with MotionCommander(scf, default_height=0.5) as motion:
            motion.forward(0.3, velocity=0.5)
            with SyncLogger(scf, config) as samples:
                heights.append(next(samples)[1]["stateEstimate.z"])

    if not cflib.crtp.CLASSES:
        cflib.crtp.init_drivers()
    # The script climbs by time, which leaves a heavier drone well short of its height.
    light = replace(PAIR, conditions=Conditions(mass=(0.029, 0.029)))
    with VirtualServer(light, base_port=0) as server:
        with Swarm(server.uris.values()) as swarm:
            swarm.parallel_safe(fly)
        time.sleep(0.3)
        truth = server.truth()
    assert heights == pytest.approx([0.5, 0.5], abs=0.1)
    for drone in truth.drones.values():
        assert (drone.phase, drone.take_offs) == (Phase.LANDED, 1)
        assert 0.2 < drone.position[0] < 0.6


def test_ports_count_up_from_the_base_and_a_taken_one_is_an_error():
    with VirtualServer(SwarmSetup({1: (0, 0, 0)}), base_port=0) as holder:
        taken = port_of(holder.uris[1])
        with pytest.raises(OSError, match="in use"):
            VirtualServer(PAIR, base_port=taken - 1)
        with pytest.raises(OSError, match="in use"):
            VirtualProcess(PAIR, base_port=taken)


def test_it_answers_a_scan():
    with VirtualServer(PAIR, 0) as server, socket.socket(type=socket.SOCK_DGRAM) as client:
        client.settimeout(5.0)
        client.sendto(b"\xff", ("127.0.0.1", port_of(server.uris[2])))
        assert client.recv(64) == b"\xff"


def test_an_app_that_raises_is_reported():
    class Broken:
        def tick(self, host):
            raise ZeroDivisionError

    with VirtualServer(SwarmSetup(PAIR.starts, apps=lambda _: Broken()), 0) as server:
        time.sleep(0.3)
    with pytest.raises(RuntimeError, match="ZeroDivisionError"):
        server.truth()


def test_a_process_takes_faults_gives_the_truth_and_ends():
    with VirtualProcess(PAIR, base_port=0) as process:
        process.inject(2, SagBattery(1.0))
        time.sleep(0.3)
        assert process.truth().drones[2].battery == pytest.approx(3.2)
        assert process.track()[-1].time == pytest.approx(time.monotonic(), abs=1.0)
        with pytest.raises(KeyError):
            process.inject(3, SagBattery(1.0))
    with pytest.raises(RuntimeError, match="does not answer"):
        process.truth()


STATION = """
import os, pathlib, signal, sys, time
from sim_backend.virtual import SwarmSetup, VirtualProcess
from tests.sim_backend.virtual.apps import Hop
setup = SwarmSetup({1: (0, 0, 0)}, apps=Hop)
swarm = VirtualProcess(setup, 0, truth_file=pathlib.Path(sys.argv[1]))
while swarm.truth().drones[1].phase != "flying":
    time.sleep(0.01)
os.kill(os.getpid(), signal.SIGKILL)
"""


def test_the_process_outlives_a_killed_station_and_then_ends(tmp_path, pytestconfig):
    path = tmp_path / "truth.json"
    # The swarm's process inherits standard error, so this returns only when that has ended too.
    station = subprocess.run(
        [sys.executable, "-c", STATION, path],
        cwd=pytestconfig.rootpath,
        capture_output=True,
        timeout=25,
    )
    assert (station.returncode, station.stderr) == (-9, b"")
    drone = json.loads(path.read_text())["drones"]["1"]
    assert (drone["phase"], drone["take_offs"], drone["motors_on"]) == ("landed", 1, False)
