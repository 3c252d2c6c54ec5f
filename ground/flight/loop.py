"""The flight's clock: take off, gather, fly the manoeuvre, land."""

import math
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ground.clearance.airspace import Airspace
from ground.events import Event
from ground.files import Drone
from ground.fleet import Fleet, FleetError
from ground.flight.guidance import Motion
from ground.flight.journal import Journal
from ground.flight.mocap import PoseFeed, PoseSource
from ground.flight.pilot import Pilot, Surroundings
from ground.flight.result import Ending
from ground.flight.startup import start_up
from ground.flight.steering import Inputs, Steering
from ground.live import Activity, Controls, Stage
from ground.scenario import Scenario
from sim_backend.log import Log
from sim_backend.mission import Mission

STEADYING_TIME = 1.5  # s at their places before the manoeuvre begins
DIVERGED_TIME = 1.0  # s beyond safety.max_error
LANDING_TIME = 40.0  # s, after which the fleet lands whoever is left where it is
UNDERSIDE = 1.1  # downwash heights below the lowest target


class Flight:
    """`prepare`, then `fly`. Tick 0 begins the manoeuvre; the take-off has negative ticks."""

    def __init__(
        self,
        scenario: Scenario,
        mission: Mission,
        fleet: Fleet,
        crew: Mapping[int, Drone],
        steering: Steering,
        controls: Controls,
        journal: Journal,
        poses: PoseSource | None,
    ) -> None:
        self.pilots: list[Pilot] = []
        self.ending = Ending.ERROR  # until it is known to be another
        self.slips = 0
        names = {number: drone.name for number, drone in crew.items()}
        self.feed = PoseFeed(fleet, poses, names, mission.dt)
        self._spec, self._mission, self._fleet, self._crew = scenario.spec, mission, fleet, crew
        self._steering, self._controls, self._journal = steering, controls, journal
        self._airspace = Airspace.of(scenario)
        self._inputs = Inputs(mission)
        self._schedule = steering.schedule
        self._planned = deque(sorted(scenario.events, key=lambda event: event.start))
        self._situation: tuple[object, ...] = ()
        self._wanted, self._biases = self._schedule.present(0), self._schedule.biases(0)
        self._benched: set[int] = set()  # taken out for safety, and not yet departed in the plan
        self._troubled: set[int] = set()  # taken out for safety, and not yet back in formation
        self._tick = self._held_at = 0
        self._now = 0.0  # the fleet's time that this tick stands for
        self._inputs.maneuver = controls.attach(scenario, self._schedule, flying=True)

    def prepare(self) -> None:
        """Raises FleetError, with every drone still on the floor, if they are not fit to fly."""
        fleet, airspace = self._fleet, self._airspace
        goals = airspace.lift(self._mission.targets(np.zeros(1))[0])[airspace.indices]
        self._gathering = start_up(fleet, self._crew, self._spec, airspace, goals, self._stand_by)
        speed = float(self._mission.configs["max_speed"][airspace.indices].min())
        for agent, row in zip(airspace.drones, self._gathering.order, strict=True):
            number = fleet.drones[row]
            self.pilots.append(
                Pilot(
                    fleet,
                    number,
                    agent,
                    self._crew[number],
                    self._spec,
                    airspace,
                    speed,
                    self._tell,
                )
            )
        self._steering.prepare(self.pilots, self._stand_by)
        fleet.arm(watchdog=self._steering.watchdog)
        self._stand_by()

    def fly(self) -> None:
        """Whatever is raised on the way, the drones are landed first."""
        try:
            self.ending = self._gather() or self._manoeuvre()
        except BaseException as error:
            self._tell("error", f"the station failed: {error!r}")
            raise
        finally:
            self._controls.refuse_requests()
            self._land()

    def _stand_by(self) -> None:
        if self._controls.landing:
            raise FleetError("The flight was called off before take-off.")
        self.feed.forward_if_due()

    def _gather(self) -> Ending | None:
        plan, dt = self._gathering, self._mission.dt
        first = -math.ceil((plan.climb_time + plan.travel_time + STEADYING_TIME) / dt)
        self._tick, self._now = first, self._fleet.now()
        for pilot, start in zip(self.pilots, plan.starts, strict=True):
            if pilot.number != pilot.agent:
                self._tell("assigned", f"{pilot.label} has that place so that no paths cross")
            pilot.take_off(start[2], plan.climb_time)
        self._tell("takeoff", "taking off")
        while self._tick < 0:
            self.feed.forward()
            if ending := self._supervise():
                return ending
            elapsed = (self._tick - first) * dt - plan.climb_time
            self._guide(plan.at(elapsed), gathering=True)
            self._finish_tick(Stage.TAKING_OFF if elapsed < 0 else Stage.GATHERING)
        for pilot in self.pilots:
            if pilot.activity is Activity.JOINING:
                pilot.activity = Activity.FORMATION
        self._tell("formation", "the agents take over")
        return None

    def _manoeuvre(self) -> Ending:
        while self._tick < self._mission.ticks:
            self.feed.forward()
            if ending := self._supervise():
                return ending
            self._apply_faults()
            readings, rows = self._inputs.read(self._tick, self.pilots, self._biases)
            self._guide(places := self._places())
            rows["present"] = self._wanted
            for pilot in self.pilots:
                rows["present"][pilot.agent - 1] = pilot.activity is Activity.FORMATION
            arrivals = self._steering.step(self._tick, readings, rows)
            strays = _motion([p for p in self.pilots if p.aloft and not _in_formation(p)])
            for pilot, *place in zip(self.pilots, *places, strict=True):
                if _in_formation(pilot):
                    self._troubled.discard(pilot.agent)
                    self._steering.steer(pilot, rows[pilot.agent - 1], Motion(*place), strays)
            given = None if arrivals is None else readings[None]
            self._journal.add(Log(self._tick, rows[None], given, arrivals), self._now)
            if self._has_diverged(rows):
                return Ending.DIVERGED
            self._finish_tick(Stage.FORMATION, rows)
        return Ending.COMPLETED

    def _land(self) -> None:
        if self.ending is not Ending.EMERGENCY_STOP:
            self._tell("land", f"landing: {self.ending}")
        self._wanted[:] = False
        places = _motion(self.pilots)._replace(velocity=np.zeros((len(self.pilots), 3)))
        deadline = self._now + LANDING_TIME
        while any(pilot.in_flight for pilot in self.pilots) and self._now < deadline:
            try:
                self.feed.forward()
            except Exception:  # the drones will notice, and come down by time
                self.feed.counts["pose_errors"] += 1
            if self._supervise() is Ending.EMERGENCY_STOP:
                self.ending = Ending.EMERGENCY_STOP
            self._guide(places)
            self._finish_tick(Stage.LANDING)
        self._journal.publish(Stage.OVER, self._tick, self._idle_rows(), self.pilots)
        self._steering.finish()

    def _supervise(self) -> Ending | None:
        """Reads every drone's report, and says whether the flight must end."""
        if self._controls.stopping and self.ending is not Ending.EMERGENCY_STOP:
            for pilot in self.pilots:
                pilot.stop()
            self._tell("stop", "emergency stop: the motors are cut")
            return Ending.EMERGENCY_STOP
        for pilot in self.pilots:
            for danger in filter(None, (pilot.observe(self._now), self._steering.listen(pilot))):
                self._journal.incidents.append(f"{pilot.label} {danger}")
                self._tell("safety", self._journal.incidents[-1])
                if pilot.activity is Activity.SINKING:
                    self._journal.flagged_at[pilot.agent] = self._tick * self._mission.dt
                self._benched.add(pilot.agent)
                self._troubled.add(pilot.agent)
                self._controls.depart(pilot.agent)
        if len(self._troubled) == len(self.pilots):
            return Ending.NO_DRONES_LEFT
        return Ending.LANDED_ON_REQUEST if self._controls.landing else None

    def _apply_faults(self) -> None:
        tick, schedule = self._tick, self._schedule
        while self._planned and round(self._planned[0].start / self._mission.dt) <= tick:
            self._journal.tell(self._planned.popleft())
        for event in self._controls.apply(tick):
            self._journal.tell(event)
        if self._situation != (situation := schedule.situation(tick)):
            self._situation = situation
            self._wanted, self._biases = schedule.present(tick), schedule.biases(tick)
            self._benched = {agent for agent in self._benched if self._wanted[agent - 1]}
            self._steering.apply_link_faults(schedule, tick)
        if self._steering.acknowledged:
            self._controls.acknowledge()

    def _places(self) -> Motion:
        position, velocity = (part[self._airspace.indices] for part in self._inputs.targets)
        return Motion(self._airspace.lift(position), velocity)

    def _guide(self, places: Motion, *, gathering: bool = False) -> None:
        """Moves the drones that are not in formation: out if they are unwanted, else back in."""
        underside = float(places.position[:, 2].min() - UNDERSIDE * self._airspace.ellipsoid[2])
        for pilot, *place in zip(self.pilots, *places, strict=True):
            wanted = self._wanted[pilot.agent - 1] and pilot.agent not in self._benched
            if not (wanted or gathering):
                pilot.leave()
            if _in_formation(pilot) or not (wanted or pilot.in_flight):
                continue
            others = [other for other in self.pilots if other is not pilot]
            aloft = _motion([other for other in others if other.aloft]).position
            around = Surroundings(Motion(*place), _motion(others), aloft, underside)
            if wanted and not gathering and (pilot.in_flight or self._steering.may_take_off(pilot)):
                pilot.come_back(around)
            pilot.guide(around, gathering=gathering)

    def _has_diverged(self, rows: NDArray[Any]) -> bool:
        flying = rows[self._airspace.indices][rows["present"][self._airspace.indices]]
        error = math.sqrt(
            ((flying["position"] - flying["target"]) ** 2).sum() / max(len(flying), 1)
        )
        if error <= self._spec.safety.max_error:
            self._held_at = self._tick
        elif (self._tick - self._held_at) * self._mission.dt > DIVERGED_TIME:
            self._tell("safety", f"the formation is {error:.2f} m RMS from its targets")
            return True
        return False

    def _finish_tick(self, stage: Stage, rows: NDArray[Any] | None = None) -> None:
        """Shows this tick, and waits for the next."""
        self._steering.transmit(self._tick, self._now, self._inputs.maneuver)
        shown = self._idle_rows() if rows is None else rows
        self._journal.publish(stage, self._tick, shown, self.pilots)
        self._tick += 1
        self._now += self._mission.dt
        self._fleet.sleep(self._now - self._fleet.now())
        late = max(self._fleet.now() - self._now, 0.0)
        self._journal.lateness.append(late)
        if late > self._steering.longest_catch_up:
            self._now += late
            self.slips += 1
            self._tell("stall", f"the station stalled for {late:.2f} s")

    def _idle_rows(self) -> NDArray[Any]:
        """Outside the manoeuvre: positions and the nearest tick's targets, with nobody present."""
        return self._inputs.read(len(self._journal.clock), self.pilots, self._biases)[1]

    def _tell(self, kind: str, text: str) -> None:
        self._journal.tell(Event(round(self._tick * self._mission.dt, 9), None, str(kind), text))


def _in_formation(pilot: Pilot) -> bool:
    return pilot.activity is Activity.FORMATION


def _motion(pilots: list[Pilot]) -> Motion:
    positions = np.array([pilot.tracker.position for pilot in pilots]).reshape(-1, 3)
    velocities = np.array([pilot.tracker.velocity * pilot.aloft for pilot in pilots])
    return Motion(positions, velocities.reshape(-1, 3))
