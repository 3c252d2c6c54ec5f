"""One virtual Crazyflie: a state machine that takes packets and time, and gives packets."""

import math
import struct
from collections import Counter, deque
from random import Random

from sim_backend.physics.drone import STEP
from sim_backend.physics.room import Room
from sim_backend.virtual import crtp
from sim_backend.virtual.app import APP_QUEUE, App, AppHost
from sim_backend.virtual.battery import Battery
from sim_backend.virtual.commander import (
    CRTP_PRIORITY,
    MELLINGER,
    MOTORS_OFF,
    Commander,
    Setpoint,
    decode_setpoint,
    under_mellinger,
)
from sim_backend.virtual.crtp import Port, Stage, Status
from sim_backend.virtual.estimator import Estimator
from sim_backend.virtual.planner import unpack_finite
from sim_backend.virtual.readings import reader
from sim_backend.virtual.setup import SwarmSetup
from sim_backend.virtual.supervisor import Supervisor
from sim_backend.virtual.tables import LOG_CONTENTS, PARAMETER_CONTENTS, LogBlocks, Parameters
from sim_backend.virtual.versions import as_reported, as_understood

TRANSMIT_QUEUE = 200  # packets
LOG_TIMEOUT = 1.0  # s of radio silence after which all log blocks are deleted
BOOT_TIME = 1.0  # s; a guess
CLOCK_TOLERANCE = 50e-6  # a usual crystal
DECKS = {
    "lighthouse": ("deck.bcLighthouse4",),
    "loco": ("deck.bcLoco", "deck.bcDWM1000"),
    "flow": ("deck.bcFlow2",),
}


class VirtualCrazyflie:
    """Its owner sets `now`, feeds `receive`, calls `steer` before each step of the room and `log`
    after it, and empties `downlink`."""

    def __init__(self, drone_id: int, setup: SwarmSetup, room: Room) -> None:
        self.id = drone_id
        self.now = 0.0
        self.counts: Counter[str] = Counter()
        self.downlink: deque[bytes] = deque()
        self.silent_from, self.silent_until = math.inf, math.inf
        self.silence_trigger: tuple[Stage, float] | None = None
        self.deaf_until = 0.0  # its Loco deck
        self.longest_setpoint_gap = 0.0
        self._setup = setup
        self._random = Random(f"{setup.seed}/{drone_id}")
        self._clock_rate = 1000.0 * (1.0 + self._random.uniform(-1, 1) * CLOCK_TOLERANCE)
        self.estimator = Estimator(room, drone_id, setup)
        self.body = self.estimator.body
        self.battery = Battery()
        self._steered: Setpoint | None = None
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
        self._boot(self.now + BOOT_TIME)
        self.estimator.reset()

    def fail_assertion(self) -> None:
        self.counts["assertions"] += 1
        self.reboot()

    def status(self) -> Status:
        status = Status(self.supervisor.status() + self._commander.planner.status(self.now))
        return as_reported(self._setup.protocol, status)

    def command(self, setpoint: Setpoint, priority: int = CRTP_PRIORITY) -> None:
        if not all(map(math.isfinite, setpoint.goal)):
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

    def steer(self) -> None:
        """The commander's and the supervisor's share of a pass of the stabilizer loop."""
        now, body, commander, supervisor = self.now, self.body, self._commander, self.supervisor
        thrust, setpoint = body.controller.thrust > 0.0, MOTORS_OFF
        self.battery.step(now, STEP, loaded=thrust)
        if now >= self._boots_at:
            if supervisor.armed:
                commander.run_planner(now)
            else:
                commander.planner.stop()
            age = now - commander.updated_at
            if age > self.longest_setpoint_gap and thrust and body.airborne:
                self.longest_setpoint_gap = age
            supervisor.update(now, age, thrust=thrust, tumbled=body.crashed)
            body.levelling = supervisor.levelling
            if supervisor.armed and self.battery.charge > 0.0:
                setpoint = commander.setpoint
        if setpoint is not self._steered:
            self._steered, given = setpoint, body.setpoint
            if self.parameters.values["stabilizer.controller"] == MELLINGER:
                setpoint = under_mellinger(setpoint)
            given.sideways, given.upward, given.turning, given.goal[:], given.body_frame = setpoint

    def log(self) -> None:
        if self.silent_from + LOG_TIMEOUT < self.now < self.silent_until:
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
        decks = dict.fromkeys(DECKS.get(self._setup.conditions.system or "", ()), 1.0)
        self.parameters = Parameters(decks | dict(self._setup.parameters))
        self.estimator.configure(self.parameters.values)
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

    def _answer(self, port: int, channel: int, sent: bytes) -> bytes | None:
        if (payload := as_understood(self._setup.protocol, port, channel, sent)) is None:
            self.counts["unsupported"] += 1
            return None
        match port, channel:
            case Port.SETPOINT, 0:
                self.command(decode_setpoint(payload))
            case Port.SETPOINT, 1:
                self.release()
            case Port.ATTITUDE, 0:
                self.command(self._commander.decode_attitude(payload))
            case Port.HIGH_LEVEL, 0:
                error = self._commander.planner.obey(
                    payload, self.estimator.state(), self.now, can_fly=self.supervisor.armed
                )
                return payload[:3].ljust(3, b"\0") + bytes([error])
            case Port.SUPERVISOR, 0:
                return struct.pack("<BH", 0x8C, self.status())
            case Port.SUPERVISOR, 1:
                return self._supervise(payload)
            case Port.LOCALIZATION, 0:
                self._fix(unpack_finite("<3f", payload))
            case Port.LOCALIZATION, 1 if payload[0] == 8:
                self._fix(unpack_finite("<7f", payload[1:]))
            case Port.LOCALIZATION, 1 if payload[0] in (3, 4):  # the older emergency stop
                return self._supervise(payload)
            case Port.PLATFORM, crtp.APP_CHANNEL:
                if len(self.app_host.inbox) == APP_QUEUE:
                    self.counts["app_overflow"] += 1
                else:
                    self.app_host.inbox.append(payload)
            case Port.PLATFORM, 1 if payload[0] == 0:
                return struct.pack("<Bi", 0, self._setup.protocol)
            case Port.PLATFORM, 0 if payload[0] in (1, 2):  # the older arming and recovery
                return payload[:1] + (self._supervise(payload) or b"")[1:]
            case Port.LINK, 0:
                return payload
            case Port.LINK, 1:
                return b"Bitcraze Crazyflie".ljust(crtp.MAX_PAYLOAD, b"\0")
            case Port.MEMORY, 0 | 1 | 2:
                return self._commander.planner.answer_memory(channel, payload)
            case Port.LOG, 0:
                return LOG_CONTENTS.answer(payload)
            case Port.LOG, 1:
                return self._logs.control(payload, self.clock)
            case Port.PARAMETER, 0:
                return PARAMETER_CONTENTS.answer(payload)
            case Port.PARAMETER, 1 | 2:
                answer = self.parameters.answer(payload, write=channel == 2)
                if channel == 2:
                    self.estimator.configure(self.parameters.values)
                if self.parameters.values["kalman.resetEstimation"]:
                    self.parameters.values["kalman.resetEstimation"] = 0
                    self.counts["estimator_resets"] += 1
                    self.estimator.reset()
                return answer
            case _:
                self.counts["unsupported"] += 1
        return None

    def _fix(self, pose: tuple[float, ...]) -> None:
        self.counts["external_positions"] += 1
        self.estimator.fix(pose)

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
        return reader(variable)(self)
