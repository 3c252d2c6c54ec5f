"""The one interface through which drones are flown, by radio or in simulation."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import starmap
from operator import methodcaller
from typing import Self

from ground.fleet.budget import DongleLoad, Traffic, radio_load
from ground.fleet.connecting import Connecting
from ground.fleet.errors import LinkError, NotReadyError
from ground.fleet.frame import Frame
from ground.fleet.link import Link
from ground.fleet.session import (
    VARIANCE_WINDOW,
    Mode,
    Session,
    attitude_setpoint,
    velocity_setpoint,
)
from ground.fleet.shutdown import restart, wind_down
from ground.fleet.state import DroneState, LinkState
from sim_backend.virtual import Status, Vector
from sim_backend.virtual.crtp import MAX_PAYLOAD

POLL_PERIOD = 0.01  # s
PROGRESS_PERIOD = 2.0  # s
MEASURING_TIME, SETTLING_TIME = 0.4, 0.2  # s
MEASUREMENTS = 5  # at most; a stall of the computer must not be taken for a slow dongle
STEADY_VARIANCE = 0.001  # m²; the most that it may move within a second
SMALL_VARIANCE = 0.01  # m²
FLIGHT_PARAMETERS = {"stabilizer.controller": 1, "stabilizer.estimator": 2}
FASTEST_SETPOINT = 10.0  # m/s; beyond this the firmware's estimator resets
FULL_THRUST = 0xFFFF


class Fleet(ABC):
    """Drones by id. Use it as a context manager, so that it is always closed:

        with RadioFleet(uris) as fleet:
            fleet.connect()
            fleet.configure()
            fleet.reset_estimator()
            fleet.arm()
            fleet.take_off(1.0, 2.0)
            fleet.sleep(2.0)
            while ...:
                fleet.set_velocity(drone, control(fleet.state(drone)))
                fleet.sleep(0.05)
            fleet.land()
            fleet.wait_landed()

    Methods with a `timeout` wait, and raise LinkError or NotReadyError naming the drones that
    failed. The others return at once and never raise over a dead link: watch `state(drone).link`.
    `drones=None` means all. Take time only from `now` and `sleep`, and call from one thread;
    `send_pose` and `emergency_stop` may also be called from others. A signal handler should
    only set a flag.
    """

    def __init__(
        self,
        uris: Mapping[int, str],
        traffic: Traffic,
        rate_limit: float | None,
        budget: float,
        progress: Callable[[str], None] | None = None,
    ) -> None:
        self.drones = tuple(uris)
        self.flight_parameters: dict[str, float] = dict(FLIGHT_PARAMETERS)  # set by `configure`
        self.notes: list[str] = []  # what `close` has left for the user to do
        self._traffic, self._progress = traffic, progress
        self.load = radio_load(uris, traffic, rate_limit=rate_limit, packet_budget=budget)
        self._sessions: dict[int, Session] = {}
        self._links: dict[int, Link] = {}
        for load in self.load:
            load.require_fit()
            share = load.capacity / len(load.drones)
            for drone in load.drones:
                self._sessions[drone] = Session(uris[drone], traffic.state_period_ms, share)

    @abstractmethod
    def now(self) -> float:
        """Monotonic seconds."""

    @abstractmethod
    def sleep(self, seconds: float) -> None:
        """Lets time pass. Zero or less returns at once."""

    @abstractmethod
    def _prepare_links(self) -> None: ...

    @abstractmethod
    def _open(self, drone: int, session: Session) -> Link: ...

    @abstractmethod
    def _power_switch(self, drone: int) -> Callable[[bool], bool] | None:
        """What turns its flight controller on or off without a link, and says if it was heard."""

    def connect(
        self,
        drones: Iterable[int] | None = None,
        *,
        timeout: float = math.inf,
        patience: float = 3.0,
        meanwhile: Callable[[], None] | None = None,
    ) -> None:
        """Opens the links and returns once telemetry has come from every drone.

        A drone that gets no further for `patience` s fails it, and the links just opened are
        closed. From then on, a link that closes is reopened by itself.
        `meanwhile` is called every 10 ms of the wait, and may raise to end it.
        """
        chosen = self._chosen(drones)
        self._prepare_links()
        self._close_links(chosen)
        started = told_at = self.now()

        def open_link(drone: int) -> Link:
            self._sessions[drone].on_new_link()
            self._links[drone] = self._open(drone, self._sessions[drone])
            return self._links[drone]

        dongles = [[drone for drone in load.drones if drone in chosen] for load in self.load]
        attempt = Connecting(dongles, open_link, lambda drone: self._heard_since(drone, started))
        try:
            while waiting := attempt.waiting:
                now = self.now()
                attempt.advance(now)
                if now - started > timeout:
                    late = f"was not connected within {timeout:g} s"
                    raise LinkError("Connecting", dict.fromkeys(waiting, late))
                if failed := attempt.failed(now, patience):
                    raise LinkError("Connecting", {drone: self._silence(drone) for drone in failed})
                if self._progress and now - told_at > PROGRESS_PERIOD:
                    told_at = now
                    self._progress(attempt.describe())
                if meanwhile:
                    meanwhile()
                self.sleep(POLL_PERIOD)
        except BaseException:
            self._close_links(chosen)
            raise

    def measure_radio(self, meanwhile: Callable[[], None] | None = None) -> list[DongleLoad]:
        """`load` again, with the exchanges that each dongle really makes when it is kept busy.

        Call it on the floor, with every drone connected. It takes under a second if all fit."""

        def answers_in(seconds: float) -> list[float]:
            began, before = self.now(), list(map(self._answers, self.load))
            while self.now() < began + seconds:
                self._wait("Measuring the radio", self.drones, lambda _: "", 0.0)
                if meanwhile:
                    meanwhile()
                self.sleep(POLL_PERIOD)
            after, taken = map(self._answers, self.load), self.now() - began
            return [(now - then) / taken for now, then in zip(after, before, strict=True)]

        rates = [0.0] * len(self.load)
        try:
            for session in self._sessions.values():
                session.probe(True)
            answers_in(SETTLING_TIME)
            for _ in range(MEASUREMENTS):
                rates = list(map(max, rates, answers_in(MEASURING_TIME)))
                pairs = zip(self.load, rates, strict=True)
                measured = [load.as_measured(rate, self._traffic) for load, rate in pairs]
                if all(load.fits for load in measured):
                    break
        finally:
            for session in self._sessions.values():
                session.probe(False)
        for load in measured:
            for drone in load.drones if load.fits else ():
                self._sessions[drone].pace(load.capacity / len(load.drones))
        return measured

    def state(self, drone: int) -> DroneState:
        """The latest report, with battery, variance and status for preflight checks.

        Raises LinkError only if the drone has never been connected.
        """
        session, link = self._sessions[drone], self._links.get(drone)
        if not session.has_reported:
            raise LinkError("Reading the state", {drone: "has never been connected"})
        return session.state(self.now(), link_open=link is not None and not link.error)

    def parameters(self, drone: int) -> dict[str, float]:
        """Those that a flight sets and any written since, as last confirmed by the drone."""
        return dict(self._sessions[drone].parameters)

    def counts(self, drone: int) -> Counter[str]:
        """Every replacement, repeat and refusal; docs/virtual-crazyflies.md lists them."""
        with self._sessions[drone].lock:
            return self._sessions[drone].counts.copy()

    def set_parameter(
        self, name: str, value: float, drones: Iterable[int] | None = None, *, timeout: float = 3.0
    ) -> None:
        """Waits until each drone has confirmed the value."""
        chosen, stage = self._chosen(drones), f"Setting {name}"
        for drone in chosen:
            self._sessions[drone].parameters.pop(name, None)
            self._sessions[drone].post(methodcaller("write_parameter", name, value))

        def problem(drone: int) -> str:
            accepted = self._sessions[drone].has_parameter(name, value)
            return "" if accepted else f"did not accept {value}"

        self._wait(stage, chosen, problem, timeout)

    def configure(self, drones: Iterable[int] | None = None, *, timeout: float = 3.0) -> None:
        """Selects the Kalman estimator, and PID: Mellinger ignores velocity setpoints."""
        chosen = self._chosen(drones)
        for name, value in self.flight_parameters.items():
            self.set_parameter(name, value, chosen, timeout=timeout)

    def reset_estimator(
        self,
        drones: Iterable[int] | None = None,
        *,
        timeout: float = 10.0,
        max_variance: float = SMALL_VARIANCE,
        meanwhile: Callable[[], None] | None = None,
    ) -> None:
        """Resets, then waits for a second of position variance that is steady and small (m²).

        `meanwhile` is called every 10 ms of that wait, for example to forward poses.
        """
        chosen = self._chosen(drones)
        self.set_parameter("kalman.resetEstimation", 1, chosen)
        self.sleep(0.1)
        self.set_parameter("kalman.resetEstimation", 0, chosen)
        for drone in chosen:
            self._sessions[drone].variances.clear()

        def problem(drone: int) -> str:
            with self._sessions[drone].lock:
                return _variance_problem(list(self._sessions[drone].variances), max_variance)

        self._wait("Resetting the estimator", chosen, problem, timeout, meanwhile)

    def arm(
        self, drones: Iterable[int] | None = None, *, timeout: float = 3.0, watchdog: bool = True
    ) -> None:
        """Arms, then keeps the emergency-stop watchdog fed until `close`.

        With the watchdog, a drone cuts its motors 1 s after it last heard the station. Pass
        `watchdog=False` for drones whose app lands them when the station falls silent.
        """
        chosen, asked_at = self._chosen(drones), self.now()
        for drone in chosen:
            self._sessions[drone].post(_request_arming)

        def problem(drone: int) -> str:
            # An older report would pass a drone that arms itself and has just gone out of range.
            if self._sessions[drone].reported_at < asked_at + 0.3:
                return "did not answer"
            return _arming_problem(self.state(drone))

        self._wait("Arming", chosen, problem, timeout)
        for drone in chosen:
            self._sessions[drone].feeding_watchdog |= watchdog

    def make_ready(self, drone: int) -> None:
        """`configure` and `arm` without the waits, for one drone while others fly. See `unfit`."""
        session = self._sessions[drone]
        for name, value in self.flight_parameters.items():
            if not session.has_parameter(name, value):
                session.post(methodcaller("write_parameter", name, value))
        session.post(_request_arming)

    def unfit(self, drone: int) -> str:
        """Why the drone should not take off now, or nothing."""
        session, state = self._sessions[drone], self.state(drone)
        if state.link is not LinkState.ALIVE:
            return "does not answer"
        if problem := _arming_problem(state):
            return problem
        if state.flying or session.mode is not Mode.GROUNDED:
            return "has not finished its flight"
        if not all(starmap(session.has_parameter, self.flight_parameters.items())):
            return "has not confirmed its parameters"
        with session.lock:
            unsettled = _variance_problem(list(session.variances), SMALL_VARIANCE)
        return "has no steady position fix" if unsettled else ""

    def take_off(self, height: float, duration: float, drones: Iterable[int] | None = None) -> None:
        """Climbs straight up to world z = `height` in `duration` s, and hovers there.

        Sends nothing, and raises, unless all of the drones are in contact, armed and landed.
        """
        _require_finite(height, duration)
        if duration <= 0:
            raise ValueError("a take-off needs a positive duration")
        chosen = self._chosen(drones)

        def problem(drone: int) -> str:
            state = self.state(drone)
            aloft = state.flying or self._sessions[drone].mode is not Mode.GROUNDED
            return _arming_problem(state) or ("has not finished its flight" if aloft else "")

        self._wait("Taking off", chosen, problem, 0.0)
        for drone in chosen:
            self._sessions[drone].take_off(height, duration)

    def set_velocity(self, drone: int, velocity: Sequence[float]) -> bool:
        """World frame, m/s. Returns False, and does nothing, unless between `take_off` and `land`.

        It replaces any setpoint still waiting for the radio. Once started, keep calling it: the
        last one is repeated for 0.3 s, then the drone is held still, and after 3 s it is landed.
        """
        x, y, z = map(float, velocity)
        if not math.hypot(x, y, z) <= FASTEST_SETPOINT:
            raise ValueError(f"{(x, y, z)} m/s is not a velocity that drone {drone} can fly")
        session = self._sessions[drone]
        own = session.frame.inward((x, y, z)) if session.frame else (x, y, z)
        return session.steer(velocity_setpoint(own), self.now())

    def set_frame(self, drone: int, frame: Frame) -> None:
        """For a drone with no positioning system. From now on its states come, and its velocities
        go, through this frame."""
        self._sessions[drone].frame = frame

    def launch(self, drone: int) -> bool:
        """Begins a flight by setpoints alone, without the drone's planner. Returns False, and does
        nothing, unless the last flight is over. Ask `unfit` first."""
        return self._sessions[drone].launch(self.now())

    def set_attitude(self, drone: int, roll: float, pitch: float, thrust: float) -> bool:
        """Like `set_velocity`, for a drone whose position cannot be trusted. Degrees: pitch goes
        towards its own x, and roll towards its own -y. Thrust is 0 to 65535."""
        _require_finite(roll, pitch, thrust)
        if not 0 <= thrust <= FULL_THRUST:
            raise ValueError(f"a thrust is 0 to {FULL_THRUST}, not {thrust}")
        setpoint = attitude_setpoint(float(roll), float(pitch), round(thrust))
        return self._sessions[drone].steer_attitude(setpoint, self.now())

    def stop_motors(self, drone: int) -> None:
        """Ends the flight of a drone that has touched down, and leaves it fit for the next."""
        self._sessions[drone].stop_motors(self.now())

    def hand_over(self, drone: int) -> None:
        """Its app has taken control, so no more setpoints are sent, and `land` leaves it alone.

        `set_velocity` resumes them."""
        self._sessions[drone].hand_over()

    def land(self, drones: Iterable[int] | None = None, *, duration: float | None = None) -> None:
        """Descends from the current position at under 0.5 m/s, or in `duration` s.

        The drone's own planner flies it. A drone that is landing or on the floor is left alone.
        """
        _require_finite(duration or 0.0)
        for drone in self._chosen(drones):
            self._sessions[drone].land(self.now(), duration)

    def landed(self, drone: int) -> bool:
        """Whether its flight is over, which the firmware says 2 s after the motors stop.

        A crash or a lock also ends a flight: `state` tells them apart.
        """
        grounded = self._sessions[drone].mode in (Mode.GROUNDED, Mode.STOPPED)
        return grounded and not self.state(drone).flying

    def wait_landed(self, drones: Iterable[int] | None = None, *, timeout: float = 15.0) -> None:
        def problem(drone: int) -> str:
            return "" if self.landed(drone) else "is still flying"

        self._wait("Landing", self._chosen(drones), problem, timeout)

    def emergency_stop(self, drones: Iterable[int] | None = None) -> None:
        """Cuts the motors ahead of anything waiting. The drone stays locked until it reboots."""
        for drone in self._chosen(drones):
            self._sessions[drone].emergency_stop()

    def send_pose(
        self, drone: int, position: Sequence[float], quaternion: Sequence[float] | None = None
    ) -> None:
        """Forwards motion capture: m, and x, y, z, w. A newer pose replaces a waiting one."""
        pose = (*position, *(() if quaternion is None else quaternion))
        if len(position) != 3 or len(pose) not in (3, 7):
            raise ValueError("a pose is three coordinates and, optionally, a quaternion")
        _require_finite(*pose)
        send = methodcaller("send_extpos" if quaternion is None else "send_extpose", *pose)
        self._sessions[drone].stream("poses", lambda link: send(link.crazyflie.extpos))

    def send_app(self, drone: int, data: bytes) -> bool:
        """Queues 1 to 30 bytes for the drone's app. Returns False if 32 are already waiting."""
        return self._sessions[drone].send_app(_app_packet(data))

    def stream_app(self, drone: int, name: str, data: bytes) -> None:
        """For what is worthless once late: it replaces a waiting packet of the same name."""
        send = methodcaller("send_packet", _app_packet(data))
        self._sessions[drone].stream(name, lambda link: send(link.crazyflie.appchannel))

    def receive_app(self, drone: int) -> list[bytes]:
        """What the drone's app has sent since the last call, oldest first."""
        inbox = self._sessions[drone].app_inbox
        return [inbox.popleft() for _ in range(len(inbox))]

    def close(self) -> None:
        """Lands what `take_off` launched, waits for it, and closes the links in parallel.

        Only a reboot stops the emergency-stop watchdog, so landed drones are restarted; otherwise
        they would lock a second later. Stopped and crashed ones are left as they are.
        """
        try:
            connected = [drone for drone in self._links if self._sessions[drone].has_reported]
            resting = wind_down(self, {drone: self._sessions[drone] for drone in connected})
        finally:
            self._close_links(self.drones)
        switches = {drone: self._power_switch(drone) for drone in resting}
        self.notes += restart(self, self._sessions, switches)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _chosen(self, drones: Iterable[int] | None) -> tuple[int, ...]:
        chosen = self.drones if drones is None else tuple(drones)
        if unknown := set(chosen) - set(self.drones):
            raise KeyError(f"the fleet has no drone {min(unknown)}")
        return chosen

    def _close_links(self, drones: Iterable[int]) -> None:
        links = [self._links.pop(drone) for drone in drones if drone in self._links]
        for link in links:
            link.close()
        for link in links:
            link.join()

    def _answers(self, load: DongleLoad) -> int:
        return sum(self._sessions[drone].answers for drone in load.drones)

    def _heard_since(self, drone: int, since: float) -> bool:
        session = self._sessions[drone]
        return session.has_reported and session.reported_at > since and bool(session.variances)

    def _silence(self, drone: int) -> str:
        link = self._links.get(drone)
        if link is None:
            why = "is not connected"
        elif link.error or link.outage:
            why = link.error or link.outage
        elif link.handshake_done:
            why = "sends no telemetry"
        elif link.steps:
            where = f" in its {link.download}" if link.download else ""
            why = f"answered, and then stopped{where}; check its battery, and move it nearer"
        else:
            why = "does not answer; check its power, channel and address"
        return f"({self._sessions[drone].uri}) {why}"

    def _wait(
        self,
        stage: str,
        drones: Sequence[int],
        problem: Callable[[int], str],
        timeout: float,
        meanwhile: Callable[[], None] | None = None,
    ) -> None:
        deadline = self.now() + timeout
        while True:
            if lost := [drone for drone in drones if self._is_lost(drone)]:
                raise LinkError(stage, {drone: self._silence(drone) for drone in lost})
            problems = {drone: why for drone in drones if (why := problem(drone))}
            if not problems:
                return
            if self.now() >= deadline:
                raise NotReadyError(stage, problems)
            if meanwhile:
                meanwhile()
            self.sleep(POLL_PERIOD)

    def _is_lost(self, drone: int) -> bool:
        return drone not in self._links or self.state(drone).link is LinkState.LOST


def _request_arming(link: Link) -> None:
    link.crazyflie.supervisor.send_arming_request(True)


def _app_packet(data: bytes) -> bytes:
    if not 0 < len(data) <= MAX_PAYLOAD:
        raise ValueError(f"an app packet has 1 to {MAX_PAYLOAD} bytes, not {len(data)}")
    return bytes(data)


def _require_finite(*values: float) -> None:
    if not all(abs(value) < 1e6 for value in values):
        raise ValueError(f"{values} holds a number that is not finite, or is absurdly large")


def _variance_problem(window: Sequence[Vector], limit: float) -> str:
    if len(window) < VARIANCE_WINDOW:
        return "has not yet reported a second of variances"
    advice = "check that its positioning system sees it"
    if excess := [value for sample in window for value in sample if not value <= limit]:
        return f"has a position variance of {max(excess):.3g} m², above {limit:g}; {advice}"
    if any(max(axis) - min(axis) > STEADY_VARIANCE for axis in zip(*window, strict=True)):
        return f"has a position variance that is still changing; {advice}"
    return ""


def _arming_problem(state: DroneState) -> str:
    if state.locked:
        return "is locked; switch it off and on"
    if state.crashed:
        return "has crashed; set it upright and restart it"
    return "" if Status.CAN_FLY in state.status else "is not armed"
