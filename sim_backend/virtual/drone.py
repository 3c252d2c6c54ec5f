"""One virtual Crazyflie: a state machine that takes packets and time, and gives packets."""

import math
import struct
from collections import Counter, deque
from random import Random

from sim_backend.vehicles import GRAVITY
from sim_backend.virtual import crtp
from sim_backend.virtual.app import APP_QUEUE, App, AppHost
from sim_backend.virtual.body import Battery, Body
from sim_backend.virtual.commander import (
    CRTP_PRIORITY,
    Commander,
    Setpoint,
    decode_setpoint,
    unpack_finite,
    velocity_command,
)
from sim_backend.virtual.crtp import Port, Stage, Status
from sim_backend.virtual.estimator import Estimator
from sim_backend.virtual.setup import SwarmSetup
from sim_backend.virtual.supervisor import Supervisor
from sim_backend.virtual.tables import LOG_CONTENTS, PARAMETER_CONTENTS, LogBlocks, Parameters

TRANSMIT_QUEUE = 200  # packets
LOG_TIMEOUT = 1.0  # s of radio silence after which all log blocks are deleted
BOOT_TIME = 1.0  # s; a guess
CLOCK_TOLERANCE = 50e-6  # a usual crystal
KALMAN = 2  # a value of stabilizer.estimator
_AXES = {"x": 0, "y": 1, "z": 2}


class VirtualCrazyflie:
    """Its owner sets `now`, feeds `receive`, calls `step` at 100 Hz and empties `downlink`."""

    def __init__(self, drone_id: int, setup: SwarmSetup) -> None:
        self.id = drone_id
        self.now = 0.0
        self.counts: Counter[str] = Counter()
        self.downlink: deque[bytes] = deque()
        self.silent_from, self.silent_until = math.inf, math.inf
        self.silence_trigger: tuple[Stage, float] | None = None
        self.longest_setpoint_gap = 0.0
        self._setup = setup
        self._random = Random(f"{setup.seed}/{drone_id}")
        self._clock_rate = 1000.0 * (1.0 + self._random.uniform(-1, 1) * CLOCK_TOLERANCE)
        x, y, z = setup.starts[drone_id]
        self.body = Body((float(x), float(y), float(z)))
        self.battery = Battery()
        self.estimator = Estimator(
            self.body, setup.position_noise, setup.self_positioning, self._random
        )
        self._boot(0.0)
        self.set_clock(self._random.uniform(10_000.0, 60_000.0))

    @property
    def clock(self) -> float:
        """Milliseconds since boot, by the drone's own crystal."""
        return (self.now - self._clock_origin) * self._clock_rate

    @property
    def running(self) -> bool:
        return self.now >= self._boots_at

    @property
    def silent(self) -> bool:
        return self.silent_from <= self.now < self.silent_until

    def set_clock(self, milliseconds: float) -> None:
        self._clock_origin = self.now - milliseconds / self._clock_rate
        self._logs.clear()

    def silence(self, duration: float) -> None:
        self.silent_from, self.silent_until = self.now, self.now + duration
        self.counts["silences"] += 1

    def reboot(self) -> None:
        self.counts["reboots"] += 1
        self.estimator.reset()
        self._boot(self.now + BOOT_TIME)

    def fail_assertion(self) -> None:
        self.counts["assertions"] += 1
        self.reboot()

    def status(self) -> Status:
        return self.supervisor.status() | self._commander.status(self.now)

    def command(self, setpoint: Setpoint | None, priority: int = CRTP_PRIORITY) -> None:
        if setpoint and not all(map(math.isfinite, setpoint.velocity)):
            self.fail_assertion()
            return
        self.counts["setpoints"] += 1
        self._commander.set(setpoint, priority, self.now)

    def release(self) -> None:
        self.counts["stop_notices"] += 1
        self._commander.relax()

    def transmit(self, port: Port, channel: int, payload: bytes, *, reply: bool = False) -> None:
        if reply or len(self.downlink) < TRANSMIT_QUEUE:
            self.downlink.append(crtp.packet(port, channel, payload))
        else:
            self.counts["downlink_dropped"] += 1

    def receive(self, raw: bytes) -> None:
        if not 0 < len(raw) <= 1 + crtp.MAX_PAYLOAD:
            self.counts["wrong_size"] += 1
            return
        if self.silence_trigger and self.silence_trigger[0].includes(raw):
            self.silence(self.silence_trigger[1])
            self.silence_trigger = None
            return
        self.counts["uplink"] += 1
        (port, channel), payload = crtp.address(raw), raw[1:]
        if (port, channel) == (Port.LINK, 3):
            self._switch_power(payload)
        elif self.running:
            try:
                answer = self._answer(port, channel, payload)
            except (struct.error, IndexError, ValueError):
                self.counts["malformed"] += 1
                if port == Port.SETPOINT:
                    self.fail_assertion()
            else:
                if answer is not None:
                    self.transmit(Port(port), channel, answer, reply=True)

    def step(self, dt: float) -> None:
        """One pass of the stabilizer loop, and the motion that follows."""
        self.body.step(self._stabilize(dt) if self.running else None, dt)
        self.battery.step(self.now, dt, loaded=self.body.thrust)
        if self.silent and self.now - self.silent_from > LOG_TIMEOUT:
            self._logs.clear()
            self.downlink.clear()
        for sample in self._logs.samples(self.clock, self._read):
            self.transmit(Port.LOG, 2, sample)

    def run_app(self) -> None:
        """Called when `now` reaches `app_due`."""
        if app := self.app:
            sleep = max(app.tick(self.app_host), 1)
            if app is self.app:  # or else it has just caused a reboot
                self.app_due = self.now + sleep / self._clock_rate

    def _boot(self, at: float) -> None:
        self._boots_at = at
        self._clock_origin = self.now
        self._commander = Commander(self.now)
        self._logs = LogBlocks()
        self.downlink.clear()
        self.parameters = Parameters(self._setup.parameters)
        self.supervisor = Supervisor(self._setup.auto_arm)
        self.app_host = AppHost(self)
        powered = at < math.inf
        self.app: App | None = self._setup.apps(self.id) if self._setup.apps and powered else None
        self.app_due = at + self._random.uniform(0.0, 0.01) if self.app else math.inf

    def _switch_power(self, payload: bytes) -> None:
        if payload == crtp.POWER_OFF:
            self._boot(math.inf)
        elif payload == crtp.POWER_ON and self._boots_at == math.inf:
            self.reboot()

    def _stabilize(self, dt: float) -> list[float] | None:
        values, body, supervisor = self.parameters.values, self.body, self.supervisor
        self.estimator.step(dt, kalman=values["stabilizer.estimator"] == KALMAN)
        if supervisor.armed:
            self._commander.run_planner(self.now)
        age = self.now - self._commander.updated_at
        if body.thrust and body.airborne:
            self.longest_setpoint_gap = max(self.longest_setpoint_gap, age)
        supervisor.update(self.now, age, thrust=body.thrust, tumbled=body.crashed)
        setpoint = self._commander.setpoint
        if setpoint is None or not supervisor.armed or self.battery.charge == 0.0:
            return None
        command, steered = velocity_command(
            setpoint, self.estimator.position, body.yaw, values["stabilizer.controller"]
        )
        if supervisor.levelling or not steered:
            command[:2] = body.velocity[:2]  # level, so it coasts
        else:
            body.yaw = math.remainder(body.yaw + setpoint.yaw_rate * dt, 360.0)
        return command

    def _answer(self, port: int, channel: int, payload: bytes) -> bytes | None:
        match port, channel:
            case Port.SETPOINT, 0:
                self.command(decode_setpoint(payload))
            case Port.SETPOINT, 1:
                self.release()
            case Port.ATTITUDE, 0:
                if struct.unpack("<3fH", payload)[3]:
                    self.counts["unsupported"] += 1
                self.command(None)
            case Port.HIGH_LEVEL, 0:
                error = self._commander.high_level(
                    payload, self.estimator.position, self.now, can_fly=self.supervisor.armed
                )
                return payload[:3].ljust(3, b"\0") + bytes([error])
            case Port.SUPERVISOR, 0:
                return struct.pack("<BH", 0x8C, self.status())
            case Port.SUPERVISOR, 1:
                return self._supervise(payload)
            case Port.LOCALIZATION, 0:
                self._fix(unpack_finite("<3f", payload))
            case Port.LOCALIZATION, 1 if payload[0] == 8:
                self._fix(unpack_finite("<7f", payload[1:])[:3])
            case Port.LOCALIZATION, 1 if payload[0] in (3, 4):  # the older emergency stop
                return self._supervise(payload)
            case Port.PLATFORM, crtp.APP_CHANNEL:
                if len(self.app_host.inbox) == APP_QUEUE:
                    self.counts["app_overflow"] += 1
                else:
                    self.app_host.inbox.append(payload)
            case Port.PLATFORM, 1 if payload[0] == 0:
                return bytes([0, crtp.PROTOCOL_VERSION])
            case Port.LINK, 0:
                return payload
            case Port.LINK, 1:
                return b"Bitcraze Crazyflie".ljust(crtp.MAX_PAYLOAD, b"\0")
            case Port.MEMORY, 0:
                return b"\x01\x00"
            case Port.LOG, 0:
                return LOG_CONTENTS.answer(payload)
            case Port.LOG, 1:
                return self._logs.control(payload, self.clock)
            case Port.PARAMETER, 0:
                return PARAMETER_CONTENTS.answer(payload)
            case Port.PARAMETER, 1 | 2:
                answer = self.parameters.answer(payload, write=channel == 2)
                if self.parameters.values["kalman.resetEstimation"]:
                    self.parameters.values["kalman.resetEstimation"] = 0
                    self.counts["estimator_resets"] += 1
                    self.estimator.reset()
                return answer
            case _:
                self.counts["unsupported"] += 1
        return None

    def _fix(self, position: tuple[float, ...]) -> None:
        self.counts["external_positions"] += 1
        self.estimator.fix(position)

    def _supervise(self, payload: bytes) -> bytes | None:
        match payload[0]:
            case 1:
                accepted = self.supervisor.request_arming(bool(payload[1]), self.now)
                return bytes([0x81, accepted, self.supervisor.armed])
            case 2:  # crash recovery, which a drone on its back refuses
                return bytes([0x82, not self.body.crashed, not self.body.crashed])
            case 3:
                self.supervisor.lock("emergency stop")
            case 4:
                self.counts["keep_alives"] += 1
                self.supervisor.keep_alive(self.now)
        return None

    def _read(self, variable: str) -> float:
        group, name = variable.split(".")
        match group, name:
            case _, "yaw":
                return self.body.yaw
            case "stateEstimate" | "stateEstimateZ", _:
                vector = self.estimator.velocity if name[0] == "v" else self.estimator.position
                return vector[_AXES[name[-1]]] * (1000.0 if group[-1] == "Z" else 1.0)
            case "kalman", _:
                return self.estimator.variance
            case "stabilizer", _:
                along = self.body.acceleration[0 if name == "pitch" else 1]
                return -math.degrees(math.atan2(along, GRAVITY))
            case "pm", "state":
                return 3 * self.battery.low
            case "pm", _:
                return self.battery.voltage * (1000.0 if name == "vbatMV" else 1.0)
        return self.status()
