"""The station's side of one drone: what it has heard, and what it should send next.

There is no I/O and no clock here. The fleet and the link may call from different threads.
"""

import math
import threading
from collections import Counter, deque
from collections.abc import Mapping
from enum import Enum, auto

from ground.fleet.budget import HEALTH_PERIOD_MS, KEEP_ALIVE_PERIOD
from ground.fleet.frame import Frame
from ground.fleet.link import Command, LogBlock
from ground.fleet.state import (
    HEALTH_VARIABLES,
    LOST_AFTER,
    STALE_AFTER,
    STATE_VARIABLES,
    DroneClock,
    DroneState,
    LinkState,
)
from sim_backend.virtual import Status, Vector

REPEAT_AFTER = 0.12  # s, so that no gap between setpoints reaches 0.2 s
HOLD_AFTER = 0.3  # s without a new velocity, after which zero is sent instead
LAND_AFTER = 3.0  # s without a new velocity
# The planner stops the motors when its time is up, wherever the drone is, and drones lag it.
LANDING_DEPTH = 0.3  # m below the floor
LANDING_SPEED = 0.22  # m/s on average; the planner's curve peaks at 2.2 times that
GRAVITY = 9.81  # m/s², as the firmware's log has it
TOUCHDOWN_HEIGHT = 0.05  # m
LOG_RETRY_PERIOD = 1.5  # s
PING_AFTER, PING_PERIOD = 0.2, 0.1  # s without a log sample, and between pings from then on
LOGS_GONE_AFTER = 0.3  # s from the last sample to an echo, which would have queued behind any other
# A radio chip that acknowledges for this long, and this often, with nothing from the flight
# controller behind it, belongs to a drone that is restarting.
RESTARTING_AFTER, RESTARTING_ACKS = 0.6, 8  # s, and packets
# Keep-alives also take the place of empty polls, so that a fade finds the watchdog freshly fed.
SPARE_KEEP_ALIVE_PERIOD, SPARE_KEEP_ALIVE_TURNS = 0.04, 4  # s, and turns of the dongle, at least
ECHOES_IN_FLIGHT = 8  # enough to fill every exchange
APP_OUTBOX, APP_INBOX = 32, 1024  # packets
VARIANCE_WINDOW = 5  # health reports
_ADDRESS_BITS, _ECHO, _EMPTY = 0xF3, 0xF0, 0xF3  # of a header


class Mode(Enum):
    GROUNDED = auto()
    HOVERING = auto()  # taking off or holding under the drone's own planner
    STREAMING = auto()
    ONBOARD = auto()  # its app steers it, and lands it if the station falls silent
    LANDING = auto()
    STOPPED = auto()


_STEERABLE = (Mode.HOVERING, Mode.STREAMING, Mode.ONBOARD)


def velocity_setpoint(velocity: Vector) -> Command:
    return lambda link: link.crazyflie.commander.send_velocity_world_setpoint(*velocity, 0.0)


def attitude_setpoint(roll: float, pitch: float, thrust: int) -> Command:
    return lambda link: link.crazyflie.commander.send_setpoint(roll, pitch, 0.0, thrust)


_HOLD_STILL = velocity_setpoint((0.0, 0.0, 0.0))


class Session:
    def __init__(self, uri: str, state_period_ms: int, send_rate: float) -> None:
        self.uri = uri
        self.mode = Mode.GROUNDED
        self.counts: Counter[str] = Counter()
        self.parameters: dict[str, float] = {}
        self.variances: deque[Vector] = deque(maxlen=VARIANCE_WINDOW)
        self.app_inbox: deque[bytes] = deque(maxlen=APP_INBOX)
        self.frame: Frame | None = None
        self.feeding_watchdog = False
        self.touchdown_at = -math.inf
        self.reported_at = -math.inf
        self.answers = 0  # packets from its flight controller
        self.probing = False
        self.has_work = threading.Event()
        self.lock = threading.RLock()
        self._blocks = (
            LogBlock(STATE_VARIABLES, state_period_ms, self._on_state),
            LogBlock(HEALTH_VARIABLES, HEALTH_PERIOD_MS, self._on_health),
        )
        self._values: dict[str, float] = {}
        self._clock = DroneClock()
        self._drone_time = 0.0
        self._floor = 0.0
        self._setpoint: Command = _HOLD_STILL
        self._thrust_unlocked = False
        self._steered_at = self._setpoint_at = self._keep_alive_at = self._logs_at = -math.inf
        self._acknowledged_at = self._in_range_since = -math.inf  # by its radio chip
        self._answered_at = self._sampled_at = self._echoed_at = -math.inf  # by its controller
        self._pinged_at = -math.inf
        self._empty_acks = self._echoes_due = 0
        self._send_period = 1.0 / send_rate
        self._send_at = -math.inf
        # Commands go out in order. After them each stream has one place in the line, so that a
        # new value replaces a waiting one and no stream can starve another.
        self._commands: deque[Command] = deque()
        self._streams: dict[str, Command] = {}
        self._app_outbox: deque[bytes] = deque()

    @property
    def has_reported(self) -> bool:
        return len(self._values) == len(STATE_VARIABLES) + len(HEALTH_VARIABLES)

    def state(self, now: float, *, link_open: bool) -> DroneState:
        with self.lock:
            *motion, status, pressure_height = map(self._values.__getitem__, STATE_VARIABLES)
            x, y, z, vx, vy, vz, ax, ay, az = (value / 1000 for value in motion)
            health = map(self._values.__getitem__, HEALTH_VARIABLES)
            *_, millivolts, power, thrust, yaw = health
            age = max(now - self.reported_at, 0.0)
            link = LinkState.ALIVE if age <= STALE_AFTER else LinkState.STALE
            state = DroneState(
                link=link if link_open and age <= LOST_AFTER else LinkState.LOST,
                age=age,
                host_time=self.reported_at,
                drone_time=self._drone_time,
                reboots=self._clock.reboots,
                position=(x, y, z),
                velocity=(vx, vy, vz),
                status=Status(int(status)),
                battery=millivolts / 1000,
                battery_low=power >= 3,
                variance=self._variance(),
                acceleration=(ax, ay, az - GRAVITY),
                pressure_height=pressure_height,
                thrust=thrust,
                yaw=yaw,
            )
            return self.frame.outward(state) if self.frame else state

    def has_parameter(self, name: str, value: float) -> bool:
        """As nearly as the drone's 32 bits allow."""
        return math.isclose(self.parameters.get(name, math.nan), value, rel_tol=1e-6)

    def count(self, name: str) -> None:
        with self.lock:
            self.counts[name] += 1

    def on_new_link(self) -> None:
        with self.lock:
            self._logs_at = self._acknowledged_at = -math.inf
            self.variances.clear()
            self.parameters.clear()

    def on_packet(self, header: int, now: float) -> bool:
        """Returns False for an empty acknowledgement."""
        with self.lock:
            if now - self._acknowledged_at > STALE_AFTER:
                self._in_range_since = now
            self._acknowledged_at = now
            if header & _ADDRESS_BITS == _EMPTY:
                self._empty_acks += 1
                if self.mode is not Mode.STOPPED and self._is_restarting(now):
                    self._clock.restart()
                    self._on_restart()
                return False
            self._answered_at, self._empty_acks = now, 0
            self.answers += 1
            if header & _ADDRESS_BITS == _ECHO:
                self._echoed_at, self._echoes_due = now, max(self._echoes_due - 1, 0)
                self.has_work.set()
            return True

    def probe(self, probing: bool) -> None:
        """While probing, every exchange that is free carries a ping."""
        with self.lock:
            self.probing, self._echoes_due, self._send_at = probing, 0, -math.inf
        self.has_work.set()

    def pace(self, send_rate: float) -> None:
        """Sends no more than this many packets a second from now on."""
        self._send_period = max(self._send_period, 1.0 / send_rate)

    def on_app_packet(self, data: bytes | bytearray) -> None:
        with self.lock:
            if len(self.app_inbox) == APP_INBOX:
                self.counts["app_unread_dropped"] += 1
            self.app_inbox.append(bytes(data))

    def post(self, command: Command) -> None:
        with self.lock:
            self._commands.append(command)
        self.has_work.set()

    def stream(self, name: str, command: Command) -> None:
        """Streams named `kind/1`, `kind/2` and so on are counted together."""
        with self.lock:
            if name in self._streams:
                self.counts[f"{name.partition('/')[0]}_replaced"] += 1
            self._streams[name] = command
        self.has_work.set()

    def send_app(self, data: bytes) -> bool:
        with self.lock:
            if len(self._app_outbox) == APP_OUTBOX:
                self.counts["app_refused"] += 1
                return False
            self._app_outbox.append(data)
        self.has_work.set()
        return True

    def take_off(self, height: float, duration: float) -> None:
        with self.lock:
            self._plan(
                Mode.HOVERING,
                lambda link: link.crazyflie.high_level_commander.takeoff(
                    height, duration, yaw=None
                ),
            )

    def launch(self, now: float) -> bool:
        with self.lock:
            if self.mode is not Mode.GROUNDED:
                return False
            self.unlock_thrust()  # here, where its moment without thrust costs nothing
            self.mode, self._setpoint = Mode.STREAMING, _HOLD_STILL
            self._steered_at = self._setpoint_at = now
            return True

    def unlock_thrust(self) -> None:
        """After a boot the firmware ignores thrust until it has been sent a zero."""
        with self.lock:
            if not self._thrust_unlocked:
                self._thrust_unlocked = True
                self.post(attitude_setpoint(0.0, 0.0, 0))

    def steer(self, setpoint: Command, now: float) -> bool:
        with self.lock:
            if self.mode not in _STEERABLE:
                self.counts["setpoints_refused"] += 1
                return False
            self.mode, self._setpoint, self._steered_at = Mode.STREAMING, setpoint, now
            self._stream_setpoint(now)
            return True

    def steer_attitude(self, setpoint: Command, now: float) -> bool:
        with self.lock:
            if self.mode in _STEERABLE:
                self.unlock_thrust()
            return self.steer(setpoint, now)

    def stop_motors(self, now: float) -> None:
        with self.lock:
            if self.mode in _STEERABLE:
                self.touchdown_at = now
                self._plan(Mode.LANDING, lambda link: link.crazyflie.commander.send_stop_setpoint())

    def hand_over(self) -> None:
        with self.lock:
            if self.mode in (Mode.HOVERING, Mode.STREAMING):
                self.mode = Mode.ONBOARD
                self._streams.pop("setpoints", None)

    def land(self, now: float, duration: float | None = None) -> None:
        with self.lock:
            # Told to land, a drone on the floor would spin its motors up.
            floor = self._floor
            height = self._values.get("stateEstimateZ.z", 0.0) / 1000 - floor
            aloft = self._is(Status.FLYING) and height > TOUCHDOWN_HEIGHT
            flown_by_its_app = self.mode is Mode.GROUNDED and aloft
            if self.mode not in (Mode.HOVERING, Mode.STREAMING) and not flown_by_its_app:
                return
            if not duration:
                floor -= LANDING_DEPTH
                duration = (max(height, 0.0) + LANDING_DEPTH) / LANDING_SPEED
            self.touchdown_at = now + duration
            self._plan(
                Mode.LANDING,
                lambda link: link.crazyflie.high_level_commander.land(floor, duration, yaw=None),
            )

    def emergency_stop(self) -> None:
        with self.lock:
            self.mode, self._send_at, self._keep_alive_at = Mode.STOPPED, -math.inf, -math.inf
            self._commands.clear()
            self._streams.clear()
        self.has_work.set()

    def pause(self, now: float) -> float:
        """How long the link may sleep before it asks again, unless `has_work` is set."""
        return self._send_at - now if self._send_at > now else 0.02

    def next_command(self, now: float) -> Command | None:
        """Paced to this link's share of the dongle, since UDP would not block like a radio."""
        with self.lock:
            if now < self._send_at:
                return None
            command = self._choose(now) or self._fill_idle_turn(now)
            if command and not self.probing:
                self._send_at = max(self._send_at, now - self._send_period) + self._send_period
            return command

    def _choose(self, now: float) -> Command | None:
        if now - self._keep_alive_at >= KEEP_ALIVE_PERIOD and (command := self._keep_alive(now)):
            return command
        if self._logs_need_starting(now):
            self._logs_at = now
            self.counts["log_starts"] += 1
            return lambda link: link.start_logs(self._blocks)
        quiet = now - max(self._sampled_at, self._logs_at) > PING_AFTER
        if quiet and now - self._pinged_at > PING_PERIOD:
            self._pinged_at = now
            self._streams.setdefault("pings", lambda link: link.ping())
        if self.mode is Mode.STREAMING:
            self._cover_for_caller(now)
        if self._commands:
            return self._commands.popleft()
        if self._app_outbox:
            self._streams.setdefault(
                "app", lambda link: link.crazyflie.appchannel.send_packet(self._next_app_packet())
            )
        return self._streams.pop(next(iter(self._streams))) if self._streams else None

    def _next_app_packet(self) -> bytes:
        with self.lock:
            return self._app_outbox.popleft()

    def _keep_alive(self, now: float) -> Command | None:
        # The stop gets no reply, so it is repeated until the drone reports the lock.
        if self.mode is Mode.STOPPED and not self._is(Status.LOCKED):
            self._keep_alive_at = now
            return lambda link: link.crazyflie.supervisor.send_emergency_stop()
        if self.feeding_watchdog:
            self._keep_alive_at = now
            return lambda link: link.crazyflie.supervisor.send_emergency_stop_watchdog()
        return None

    def _fill_idle_turn(self, now: float) -> Command | None:
        spare_period = max(SPARE_KEEP_ALIVE_PERIOD, SPARE_KEEP_ALIVE_TURNS * self._send_period)
        if now - self._keep_alive_at >= spare_period and (command := self._keep_alive(now)):
            return command
        if self.probing and self._echoes_due < ECHOES_IN_FLIGHT:
            self._echoes_due += 1
            return lambda link: link.ping()
        return None

    def _logs_need_starting(self, now: float) -> bool:
        """A drone that is back in range, or has rebooted, has forgotten its log blocks."""
        forgotten = self._echoed_at - max(self._sampled_at, self._logs_at) > LOGS_GONE_AFTER
        return self._logs_at == -math.inf or (forgotten and now - self._logs_at > LOG_RETRY_PERIOD)

    def _is_restarting(self, now: float) -> bool:
        """Only if it fell mute in range, with its logs running: a fade deletes them too."""
        fell_mute = self._in_range_since <= self.reported_at and self._clock.is_running
        long_enough = now - self._answered_at > RESTARTING_AFTER
        return fell_mute and long_enough and self._empty_acks >= RESTARTING_ACKS

    def _on_restart(self) -> None:
        """What was meant for the drone in the air must not start it on the floor."""
        self.mode, self._thrust_unlocked = Mode.GROUNDED, False
        self.parameters.clear()
        self.variances.clear()
        self._commands.clear()
        self._streams.pop("setpoints", None)
        self._values["supervisor.info"] = 0

    def _cover_for_caller(self, now: float) -> None:
        neglected = now - self._steered_at
        if neglected > LAND_AFTER:
            self.counts["unattended_landings"] += 1
            self.land(now)
        elif now - self._setpoint_at >= REPEAT_AFTER and "setpoints" not in self._streams:
            if neglected > HOLD_AFTER:
                self._setpoint = _HOLD_STILL
            self.counts["setpoints_held" if neglected > HOLD_AFTER else "setpoints_repeated"] += 1
            self._stream_setpoint(now)

    def _stream_setpoint(self, now: float) -> None:
        self._setpoint_at = now
        self.stream("setpoints", self._setpoint)

    def _plan(self, mode: Mode, command: Command) -> None:
        """The plan goes first: the other way round, an idle planner would cut the motors between
        the setpoint-stop notice and the plan."""
        self.mode = mode
        self._streams.pop("setpoints", None)
        self.post(command)
        self.post(lambda link: link.crazyflie.commander.send_notify_setpoint_stop())

    def _is(self, status: Status) -> bool:
        return bool(int(self._values.get("supervisor.info", 0)) & status)

    def _on_state(self, stamp: int, values: Mapping[str, float], now: float) -> None:
        with self.lock:
            was_flying, reboots = self._is(Status.FLYING), self._clock.reboots
            self.reported_at = self._sampled_at = now
            self._drone_time = self._clock.unwrap(stamp, now)
            if self._clock.reboots > reboots:
                self._on_restart()
            self._values.update(values)
            came_down = was_flying and not self._is(Status.FLYING)
            never_rose = (
                self.mode is Mode.LANDING
                and now > self.touchdown_at
                and not self._is(Status.FLYING)
            )
            if (came_down or never_rose) and self.mode is not Mode.STOPPED:
                self.mode = Mode.GROUNDED
                self._streams.pop("setpoints", None)
            if self.mode is Mode.GROUNDED and not self._is(Status.FLYING):
                self._floor = values["stateEstimateZ.z"] / 1000

    def _on_health(self, _stamp: int, values: Mapping[str, float], now: float) -> None:
        with self.lock:
            self._sampled_at = now
            self._values.update(values)
            self.variances.append(self._variance())

    def _variance(self) -> Vector:
        x, y, z = (self._values[name] for name in HEALTH_VARIABLES[:3])
        return (self.frame.variance, self.frame.variance, z) if self.frame else (x, y, z)
