"""Drones that steer themselves. The station briefs them, leads them, and takes a drone back
whenever it is not in formation. docs/onboard-flight.md tells who steers when."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ground.clearance import Finding
from ground.clearance.airspace import Airspace
from ground.clearance.onboard import HEARTBEAT_RATE, require_flyable
from ground.fleet import Fleet, LinkState
from ground.fleet.uplink import CLOCK_RATE, HOLD_AFTER, TELEMETRY_RATE, Uplink
from ground.flight import guidance
from ground.flight.guidance import LOW_HOVER, Motion
from ground.flight.pilot import Pilot
from ground.flight.remote import Remote
from ground.flight.startup import require
from ground.flight.steering import Steering
from ground.live import Activity
from onboard.methods import with_all_counters
from protocol import encode, messages
from protocol.drops import Rule
from protocol.messages import Action
from sim_backend.briefing import configuration_message, counter_names
from sim_backend.faults import Fault, FaultSchedule, RuleSlots
from sim_backend.mission import Maneuver, Mission

POLL_PERIOD = 0.01  # s
TAKE_BACK_TIME = 1.0  # s for which the station steers on after the last reason to
LAST_ATTEMPTS = 4
LAST_WAIT = 0.4  # s for the answers to each


@dataclass
class _Drone:
    pilot: Pilot
    remote: Remote
    slots: RuleSlots = field(default_factory=RuleSlots)
    configured_at: int | None = None  # its count of reboots then
    cleared: bool = False  # the app has its `Autonomy`, which a landing of its own uses up
    failure_told: bool = False
    taken_back_until: float = -math.inf
    clock_at: float = -math.inf
    sampled: messages.Telemetry | None = None  # the last one counted in `delivered_fraction`


class _OnboardSchedule(FaultSchedule):
    """Refuses a live fault that the drones cannot be given, before anything has changed."""

    def __setattr__(self, name: str, value: Any) -> None:
        faults: Sequence[Fault] = value if name == "faults" else ()
        for fault in faults:
            require_flyable(fault)
        super().__setattr__(name, value)


class OnboardSteering(Steering):
    watchdog = False  # it would cut the motors of drones that can land by themselves
    # A drone in formation never sets its clock back, so the schedule may slip only after a stall
    # that has made it hold.
    longest_catch_up = 2 * HOLD_AFTER

    def __init__(
        self, mission: Mission, seed: int, airspace: Airspace, fleet: Fleet, leader_period: int
    ) -> None:
        self.schedule = _OnboardSchedule(mission.faults, mission.audible)
        self._mission, self._airspace, self._fleet = mission, airspace, fleet
        self._uplink, self.leader_period = Uplink(mission), leader_period
        self._records = mission.configs, mission.scales(), mission.plans(seed)
        self._drones: dict[int, _Drone] = {}  # by agent
        self._tick, self._origin = 0, 0.0  # the fleet's time at tick 0
        self._links_sampled = self._links_heard = 0
        # Samples in step with the leaders' frames would always, or never, see them.
        period = max(round(1 / (TELEMETRY_RATE * mission.dt)), 1)
        while math.gcd(period, leader_period) > 1:
            period += 1
        self.sampling = period

    @property
    def acknowledged(self) -> bool:
        return all(drone.remote.settled for drone in self._drones.values() if drone.pilot.in_flight)

    @property
    def delivered_fraction(self) -> float:
        """Over the ticks sampled, and the links that end at a drone."""
        return self._links_heard / self._links_sampled if self._links_sampled else math.nan

    def prepare(self, pilots: Sequence[Pilot], meanwhile: Callable[[], None]) -> None:
        self._drones = {p.agent: _Drone(p, Remote(self._fleet, p.number)) for p in pilots}
        remotes = [drone.remote for drone in self._drones.values()]
        for drone in self._drones.values():
            self._brief(drone)
        while not all(remote.settled for remote in remotes):  # each command has a deadline
            for remote in remotes:
                remote.receive()
                remote.transmit()
            meanwhile()
            self._fleet.sleep(POLL_PERIOD)
        require([_has_app(drone, self._mission) for drone in self._drones.values()])
        # The app watches for the station's silence from its first Clock on.
        for pilot in pilots:
            self._fleet.stream_app(pilot.number, "clocks", encode(messages.Clock(0, 0)))

    def listen(self, pilot: Pilot) -> str:
        drone = self._drones[pilot.agent]
        remote = drone.remote
        remote.receive()
        if pilot.activity is Activity.GROUNDED:
            stopped = remote.mode is Action.STOP
            drone.cleared &= stopped
            lacks = remote.failure or self._has_rebooted(drone) or (stopped and not drone.cleared)
            if lacks and pilot.state.link is LinkState.ALIVE:
                self._brief(drone)
            return ""
        if pilot.activity is Activity.GIVEN_UP or remote.mode is Action.LAND:
            drone.cleared = False
        if not pilot.guided:
            return ""
        if remote.mode is Action.LAND:
            pilot.let_land()
            return "has not heard the station, and lands by itself"
        app_steers = remote.mode is not Action.STOP
        if app_steers and pilot.activity is not Activity.FORMATION:
            pilot.excuse()
        if remote.failure and not drone.failure_told:
            drone.failure_told = True
            if app_steers:
                pilot.let_land()
            return f"{remote.failure}, and lands"
        return ""

    def may_take_off(self, pilot: Pilot) -> bool:
        drone = self._drones[pilot.agent]
        briefed = drone.cleared and not self._has_rebooted(drone)
        return briefed and drone.remote.settled and not drone.remote.failure

    def apply_link_faults(self, schedule: FaultSchedule, tick: int) -> None:
        self._tick = tick
        for drone in self._drones.values():
            self._write_rules(drone)

    def step(self, tick: int, readings: NDArray[Any], rows: NDArray[Any]) -> None:
        """Each row repeats its drone's latest telemetry, which has no command in it."""
        for agent, drone in self._drones.items():
            row, telemetry = rows[agent - 1], drone.remote.telemetry
            if row["present"] and telemetry:
                for name in ("heard", "filled", "suspects", "doubts_own_fix", "indicator"):
                    row[name] = getattr(telemetry, name)
                if telemetry is not drone.sampled and telemetry.mode == Action.FORMATION:
                    drone.sampled = telemetry
                    senders = self._mission.neighbours[agent - 1]
                    slots = np.flatnonzero(rows["present"][senders[senders > 0] - 1])
                    self._links_sampled += len(slots)
                    self._links_heard += int((telemetry.heard >> slots & 1).sum())
        rows["command"] = np.nan

    def steer(self, pilot: Pilot, row: Any, place: Motion, strays: Motion) -> None:
        """The station steers until the app has taken over. It takes the drone back while its
        position is in doubt, or while a drone that the app cannot hear is in its way."""
        drone, tracker, now = self._drones[pilot.agent], pilot.tracker, self._fleet.now()
        clear = guidance.keep_clear(self._airspace, tracker.position, tracker.velocity, strays)
        if tracker.doubt or not np.array_equal(clear, tracker.velocity):
            pilot.counts["take_backs"] += now > drone.taken_back_until
            drone.taken_back_until = now + TAKE_BACK_TIME
        if drone.remote.mode is Action.FORMATION and self._wanted(drone) is Action.FORMATION:
            pilot.hand_over(place)
        else:
            pilot.stand_in(place, strays)

    def transmit(self, tick: int, now: float, maneuver: Maneuver) -> None:
        origin = now - tick * self._mission.dt
        slipped, self._origin = abs(origin - self._origin) > POLL_PERIOD, origin
        self._tick = max(tick, 0)
        due = 0 <= tick < self._mission.ticks and tick % self.leader_period == 0
        frames = self._uplink.leader_frames(tick, maneuver) if due else []
        for drone in self._drones.values():
            wanted = self._wanted(drone)
            led = wanted is Action.FORMATION and self._needs_leaders(drone)
            # A drone that cannot be commanded is left in silence, which lands it.
            if not drone.remote.failure and drone.pilot.activity is not Activity.GIVEN_UP:
                period = 1 / (CLOCK_RATE if led else HEARTBEAT_RATE)
                if slipped or now - drone.clock_at > period - POLL_PERIOD:
                    drone.clock_at = now
                    self._fleet.stream_app(drone.pilot.number, "clocks", self._clock_frame())
                for part, frame in enumerate(frames if led else ()):
                    self._fleet.stream_app(drone.pilot.number, f"leader_frames/{part}", frame)
            if wanted is not None:
                drone.remote.want(wanted)
            drone.remote.transmit()

    def finish(self) -> None:
        """Stops the apps, which would otherwise take over a flight that followed at once, and asks
        for their counters."""
        remotes = [drone.remote for drone in self._drones.values()]
        for drone in self._drones.values():
            if drone.pilot.activity is Activity.GROUNDED:
                drone.remote.command(Action.STOP)
        for _ in range(LAST_ATTEMPTS):
            if waiting := [r for r in remotes if r.reported_counts is None or r.asked is not None]:
                for remote in waiting:
                    remote.transmit()
                    remote.request_counts()
                self._fleet.sleep(LAST_WAIT)
                for remote in waiting:
                    remote.receive()

    def counters(self) -> dict[str, int]:
        remotes = [drone.remote for drone in self._drones.values()]
        names = counter_names(self._mission.method, "failsafes", "clock_jumps")
        totals = Counter(dict.fromkeys(names, 0))
        totals["clamped_values"] = self._uplink.clamped_values
        for remote in remotes:
            values = remote.reported_counts or ()
            totals.update(dict(zip(names, values, strict=False)))
            totals.update(remote.counts, counts_missing=not values)
        return with_all_counters(totals)

    def _wanted(self, drone: _Drone) -> Action | None:
        activity, remote = drone.pilot.activity, drone.remote
        if activity is Activity.FORMATION:
            taken_back = self._fleet.now() < drone.taken_back_until
            return Action.RELEASE if taken_back else Action.FORMATION
        if drone.pilot.guided:
            return Action.RELEASE
        may_steer = remote.mode is not Action.STOP or remote.asked == Action.FORMATION
        if may_steer and activity is Activity.GROUNDED:
            return Action.STOP  # or a crashed drone would start again once it is set upright
        return Action.LAND if may_steer else None

    def _needs_leaders(self, drone: _Drone) -> bool:
        """Followers hear leaders that fly over the air."""
        leads = self._mission.configs[drone.pilot.agent - 1]["leader"]
        return bool(leads or self._mission.virtual.any())

    def _clock_frame(self) -> bytes:
        return self._uplink.clock_frame(self._fleet.now() - self._origin)

    def _has_rebooted(self, drone: _Drone) -> bool:
        return drone.configured_at != drone.pilot.state.reboots

    def _brief(self, drone: _Drone) -> None:
        """Tells a drone on the floor whatever it lacks."""
        pilot, remote = drone.pilot, drone.remote
        if remote.failure or self._has_rebooted(drone):
            remote.reset()
            self._configure(pilot, remote)
            drone.configured_at, drone.slots = pilot.state.reboots, RuleSlots()
        floor = pilot.state.position[2]
        parking = floor + LOW_HOVER
        autonomy = self._uplink.autonomy(
            pilot.agent,
            0,
            floor=floor,
            altitude=self._airspace.altitude or parking,
            parking=parking,
        )
        remote.tell(lambda n: replace(autonomy, sequence=n, telemetry_period=self.sampling))
        drone.cleared, drone.failure_told = True, False
        self._write_rules(drone)

    def _configure(self, pilot: Pilot, remote: Remote) -> None:
        records = (record[pilot.agent - 1] for record in self._records)
        remote.tell(partial(configuration_message, *records))

    def _rules(self, agent: int) -> list[Rule]:
        return self.schedule.rules(agent, self._tick)

    def _write_rules(self, drone: _Drone) -> None:
        for slot, rule in drone.slots.update(self._rules(drone.pilot.agent)):
            drone.remote.tell(partial(_fault_command, slot, rule))


def _fault_command(slot: int, rule: Rule, sequence: int) -> messages.FaultCommand:
    return messages.FaultCommand(sequence, slot, *rule)


def _has_app(drone: _Drone, mission: Mission) -> Finding:
    remote = drone.remote
    problem = remote.failure if remote.answered else "has no garkf app that answers"
    message = (
        f"Before take-off, {drone.pilot.label} {problem}. "
        f"Flash it with an app from `garkf firmware` that has {mission.method.name} in "
        f"{mission.dimension}-D, or fly without --onboard."
    )
    return Finding("app", not remote.failure, message)
