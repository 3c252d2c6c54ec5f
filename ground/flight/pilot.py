"""One drone from take-off to touchdown: what it is doing, and when it must stop doing it.

Every activity ends on what the drone reports. Its deadline passing is a failure."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ground.clearance.airspace import Airspace, Floats
from ground.files.roster import Drone
from ground.fleet import Fleet, LinkState
from ground.fleet.uplink import LAND_AFTER
from ground.flight import guidance
from ground.flight.descent import SINK_SPEED, BlindDescent, Touchdown
from ground.flight.diagnosis import diagnose
from ground.flight.gates import Gates
from ground.flight.guidance import CLIMB_SPEED, LOW_HOVER, Motion
from ground.flight.response import FULL_THRUST, TOO_WEAK, Response
from ground.flight.tracker import Doubt, Tracker
from ground.live import Activity, DroneStatus
from ground.scenario.schema import Spec

LOW_BATTERY_TIME = 2.0  # s
DOUBT_TIME = 0.14  # s for which a pose may be in doubt before it is condemned
LIFTED = 0.12  # m above the floor, and the scatter of its reports
TOUCHDOWN_SPEED = 0.2  # m/s
ACCELERATION = 2.0  # m/s² of guided commands
LEVELS_AFTER = 0.4  # s of silence, after which the firmware may have levelled the drone
RECOVERY_TIME = 1.0  # s after a silence for its variance to settle
RETRY_PERIOD = 1.0  # s between attempts to ready a drone that is called back

# Deadlines, s. On the floor the firmware's integrator takes 2.3 s to reach full thrust.
LIFT_TIME = 4.5
REJOIN_TIME = 30.0  # from being called back
LEAVING_TIME = 20.0  # to find a free column, after which it lands where it is
SPARE_TIME = 6.0  # on top of what a descent should take
STOPPING_TIME = 5.0  # the firmware reports a flight's end 2 s after the motors stop

LINK_LOST, RESTARTED = "has lost its link, and is given up", "has restarted in flight"
ON_ITS_WAY = (Activity.JOINING, Activity.FORMATION)
_UP, _ALL, _NONE = np.array([0.0, 0.0, 1.0]), np.ones(3), np.zeros(3)


class Surroundings(NamedTuple):
    """What guidance needs to know at one tick."""

    place: Motion  # its target, at rest once the manoeuvre is over
    others: Motion  # every other drone, in the air or not
    aloft: Floats  # (K, 3) m, the positions of those in the air
    fallen: Floats  # (K, 3) m, where those that lost their place may lie
    underside: float  # z below which it is clear of the formation's downwash, m


def takeoff_voltage(spec: Spec, listed: Drone) -> float:
    return max(spec.safety.takeoff_voltage, listed.voltage_critical or 0.0)


class Pilot:
    """`number` is the drone's id in the fleet. `tell` takes an event's kind and text."""

    def __init__(
        self,
        fleet: Fleet,
        number: int,
        agent: int,
        listed: Drone,
        spec: Spec,
        airspace: Airspace,
        speed: float,
        tell: Callable[[str, str], None],
    ) -> None:
        self.number, self.agent = number, agent
        self.label = f"drone {agent} ({listed.name})"
        self.activity = Activity.GROUNDED
        self.counts: Counter[str] = Counter()
        self.state = fleet.state(number)
        self.gates = Gates.of(spec.sensing, self.state)
        self.tracker = Tracker(self.state, self.gates)
        self.fallen: Floats = np.zeros((0, 3))  # where it may lie, if it lost its place
        self._response = Response(self.tracker.position, self.gates, spec.dt)
        self._fleet, self._listed, self._spec, self._airspace = fleet, listed, spec, airspace
        self._speed, self._tell = speed, tell
        self._wanted = self._command = np.zeros(3)  # m/s, before the trim and after it
        self._judged = _NONE  # the axes on which it should be obeying `_command`
        self._spot = self.tracker.position  # that it climbs from, or lands on
        self._touchdown: Touchdown | None = None
        self._descent: BlindDescent | None = None
        self._motors_on = self._lands_itself = False
        self._now = self._charged_at = self._believed_at = fleet.now()
        self._silent_at = -math.inf
        self._until = -math.inf  # the present activity's deadline, or the end of a wait to retry
        self._called_at = math.inf  # when it was called back, if it is not back yet
        self._excuse = ""

    @property
    def in_flight(self) -> bool:
        return self.activity not in (Activity.GROUNDED, Activity.GIVEN_UP)

    @property
    def aloft(self) -> bool:
        """A flight lasts until the firmware reports its end, 2 s after touchdown."""
        return self.in_flight and self._motors_on

    @property
    def guided(self) -> bool:
        """Whether it is the station that should be steering it, or its agent."""
        return self.aloft and not self._lands_itself

    @property
    def height(self) -> float:
        return float(self.tracker.position[2]) - self.tracker.inertial.floor

    @property
    def low_hover(self) -> float:
        """The least z at which it is surely clear of the floor, m."""
        return self.tracker.inertial.floor + max(LOW_HOVER, LIFTED + self.gates.stray)

    def status(self) -> DroneStatus:
        x, y, z = self.tracker.position.tolist()
        state = self.state
        return DroneStatus(self._listed.name, self.activity, state.link, state.battery, (x, y, z))

    def occupies(self) -> list[Floats]:
        """The points that others keep clear of: for one that sinks, all the way to the floor."""
        own, downwash = self.tracker.position, self._airspace.ellipsoid[2]
        depths = np.arange(0, max(self.height, 0.1), downwash) if self._descent else [0.0]
        return [own - depth * _UP for depth in depths]

    def is_at(self, place: Floats) -> bool:
        near = math.dist(place, self.tracker.position) < self.gates.in_place
        return near and self.tracker.fresh and self.activity is Activity.JOINING

    def accepts(self, pose: Sequence[float]) -> bool:
        """Whether to forward this position from motion capture. Near the floor the drone may really
        be still, and in a fade the station does not know where it is."""
        near_the_floor = self.activity in (Activity.TAKING_OFF, Activity.LANDING) or not self.aloft
        unknown = self.state.link is not LinkState.ALIVE and self.activity is not Activity.SINKING
        return near_the_floor or unknown or self.tracker.vet(pose)

    def observe(self, now: float, crew: Sequence["Pilot"] = (), weather: float = 0.0) -> str:
        """Reads the latest report and answers any danger in it, which it then names. `weather` is
        the crew's usual `pressure_gap`."""
        before, state, tracker = self.state, self._fleet.state(self.number), self.tracker
        self.state, self._now = state, now
        tracker.update(state, now, airborne=self.aloft, weather=weather)
        if state.age > LEVELS_AFTER or state.host_time - before.host_time > LEVELS_AFTER:
            self._response.excuse()
            self._silent_at = now
        self._response.update(self._command, tracker.position, self._judged * tracker.fresh)
        self._judged = _NONE
        if state.link is not before.link:
            self._tell(state.link, f"{self.label}: its link is {state.link}")
        if state.battery >= self._spec.safety.landing_voltage and not state.battery_low:
            self._charged_at = now
        # Motion capture's poses did not reach it in a fade either.
        recovering = tracker.doubt is Doubt.NO_FIX and now - self._silent_at < RECOVERY_TIME
        if not tracker.doubt or recovering or state.link is not LinkState.ALIVE:
            self._believed_at = now

        if self.activity is Activity.GROUNDED:
            return self.failure_to_rejoin(REJOIN_TIME)
        if state.reboots != before.reboots and self._motors_on:
            self._ground()
            return RESTARTED
        if state.link is LinkState.LOST:
            return self._give_up() if self.in_flight else ""
        if not self.guided:
            return self._await_the_end()
        if state.crashed or state.locked:
            self._ground()
            return f"has {'crashed' if state.crashed else 'locked'} in flight"
        if self.activity is Activity.SINKING:
            return self._watch_sinking()
        if self._now - self._believed_at > DOUBT_TIME:
            others = {other.label: other.tracker.position for other in crew if other is not self}
            return self._sink(diagnose(tracker, state, others))
        return self._watch_progress() or self._watch_limits()

    def failure_to_rejoin(self, allowed: float) -> str:
        """Gives up on a drone that was called back over `allowed` s ago, and says why."""
        if (waited := self._now - self._called_at) <= allowed:
            return ""
        why = "has not reached its place" if self.in_flight else self._excuse or "has no room"
        self.leave()
        return f"is not back in formation after {waited:.0f} s: it {why}"

    def take_off(self) -> None:
        """By velocity from the start: a change of mode in the air would upset the firmware's
        height integrator, or with its planner hand over a wound-up one."""
        warning = self._listed.voltage_warning or 0.0
        if (volts := self.state.battery) < warning:
            text = f"{self.label} takes off with {volts:.2f} V, below its voltage_warning"
            self._tell("warning", f"{text} of {warning:g} V")
        self._fleet.launch(self.number)
        self._wanted = self._command = np.zeros(3)
        self._response.excuse()
        self.fallen = np.zeros((0, 3))
        self._spot, self._motors_on = self.tracker.position, True
        self._begin(Activity.TAKING_OFF, LIFT_TIME)

    def leave(self) -> None:
        """A drone that is taking off first gets clear of the floor."""
        self._called_at = math.inf
        if self.activity in ON_ITS_WAY:
            self._begin(Activity.LEAVING, LEAVING_TIME)

    def come_back(self, around: Surroundings, *, cleared: bool) -> None:
        """Call it at every tick for which the drone is wanted in the formation. It leaves the floor
        only if `cleared`."""
        self._called_at = min(self._called_at, self._now)
        if self.activity is Activity.LEAVING:
            self.activity = Activity.JOINING
        elif self.activity is Activity.GROUNDED:
            self._try_take_off(around, cleared)
        elif self.is_at(around.place.position):
            self.activity, self._called_at = Activity.FORMATION, math.inf
            self._tell("joined", f"{self.label} is back in formation")

    def stop(self) -> None:
        """Cuts the motors, and locks them."""
        self._fleet.emergency_stop([self.number])
        self._motors_on = False
        if self.in_flight:
            self._begin(Activity.LANDING, STOPPING_TIME)

    def follow(self, command: Floats, strays: Motion) -> None:
        """Flies its agent's command. The agent cannot hear `strays`, the drones in the air that are
        not in formation, so the station keeps it clear of them."""
        own, velocity = self.tracker.position, command.astype(np.float64)
        if self._airspace.altitude is not None:
            velocity[2] = guidance.GAIN * (self._airspace.altitude - own[2]) * self.tracker.fresh
        trim = self._response.trim  # of the command, this much only stems the draught
        safe = guidance.keep_clear(self._airspace, own, moving := velocity - trim, strays)
        self.counts["dodges"] += not np.array_equal(safe, moving)
        self._send(safe)

    def stand_in(self, place: Motion, strays: Motion) -> None:
        """Keeps its place for the app aboard."""
        wanted = guidance.track(self.tracker.position, place) * self.tracker.fresh
        self.follow(wanted + self._response.trim, strays)

    def hand_over(self, place: Motion) -> None:
        """The app aboard flies this tick. Its commands are not reported, but it is known to hold
        the height of a 2-D formation, and at full thrust to want no less than its place's."""
        self._fleet.hand_over(self.number)
        self._wanted = self.tracker.velocity  # where guidance will take up from
        self._command = guidance.limited(guidance.track(self.tracker.position, place), SINK_SPEED)
        if self._airspace.altitude is not None or self.tracker.inertial.thrust > FULL_THRUST:
            self._judged = _UP

    def let_land(self) -> None:
        """The app aboard has begun a landing that cannot be called off, or soon will."""
        self._fleet.hand_over(self.number)
        self._lands_itself, self.fallen = True, guidance.lying_near(self.tracker.position)
        waiting = LAND_AFTER + SPARE_TIME + STOPPING_TIME
        self._begin(Activity.LANDING, self.height / TOUCHDOWN_SPEED + waiting)

    def excuse(self) -> None:
        """The app aboard has not let go yet, so the station's commands have had no effect."""
        self._response.excuse()

    def guide(self, around: Surroundings, *, gathering: bool) -> None:
        """One tick of whatever it does outside the formation."""
        own, airspace = self.tracker.position, self._airspace
        clearance = self.height - self.gates.stray  # that it surely has
        # Until it is below the others it moves along with them, or they would fly into it.
        carried = own[2] > around.underside and airspace.beyond_fence(own) <= 0
        drift = around.place.velocity * [1, 1, 0] * carried

        if not self.guided:
            return
        if self.activity is Activity.TAKING_OFF:
            self._steer(guidance.upright(own, self._spot, CLIMB_SPEED), around, _NONE)
        elif self.activity is Activity.JOINING and gathering:
            self._steer(guidance.track(own, around.place), around)
        elif self.activity is Activity.JOINING:
            under = max(around.underside, self.low_hover)
            self._steer(guidance.way_in(airspace, own, around.place, under, around.aloft), around)
        elif self.activity is Activity.LEAVING:
            obstacles = np.vstack([around.others.position, around.fallen])
            down = guidance.way_down(airspace, own, clearance, obstacles)
            if (down[2] < 0 and clearance < LOW_HOVER) or self._now > self._until:
                self._land()
            self._steer(down + drift, around)
        elif self._descent:
            below = around.aloft[around.aloft[:, 2] < own[2] - guidance.LEVEL]
            if guidance.is_free(airspace, own, below):
                drift[2] = -self._descent.sink_speed(self.height)
            # If its filter is misled, it cannot be told which way the others lie. It only brakes.
            wanted = drift * _UP if self.tracker.misled else drift
            self._fleet.set_attitude(self.number, *self._descent.attitude(wanted, self.state.yaw))
        else:
            self._steer(guidance.upright(own, self._spot, -TOUCHDOWN_SPEED), around, _NONE)

    def _watch_progress(self) -> str:
        overdue, thrust = self._now > self._until, self.tracker.inertial.thrust
        if self.activity is Activity.TAKING_OFF:
            if self.height > LIFTED + self.gates.stray and self.tracker.fresh:
                self.activity = Activity.JOINING
            elif overdue:
                why = TOO_WEAK if thrust > FULL_THRUST else "its height may be stuck"
                return self._sink(f"does not leave the floor: {why}")
        elif self.activity is Activity.LANDING:
            assert self._touchdown is not None
            if self._touchdown.happened:
                self._fleet.stop_motors(self.number)
                self._motors_on = False
                self._begin(Activity.LANDING, STOPPING_TIME)
            elif overdue:
                return self._sink("reports no touchdown")
        elif failure := self._response.failure():
            return self._sink(failure)
        return self.failure_to_rejoin(REJOIN_TIME)

    def _watch_limits(self) -> str:
        if self.activity not in ON_ITS_WAY:
            return ""
        if self._now - self._charged_at > LOW_BATTERY_TIME:
            self.leave()
            return f"has a low battery, {self.state.battery:.2f} V, and lands"
        # A fence may begin above the floor, from which every drone has to climb.
        point = np.maximum(self.tracker.position, [-np.inf, -np.inf, self._airspace.low[2]])
        if self.tracker.fresh and self._airspace.beyond_fence(point) > 0:
            self.leave()
            return "is outside the fence, and lands"
        return ""

    def _watch_sinking(self) -> str:
        assert self._descent is not None
        self.fallen = guidance.lying_near(self.tracker.position)
        if self._descent.touchdown.happened:
            self.stop()
        elif self._now > self._until:
            self.stop()
            return "reports no touchdown, and its motors are cut"
        return ""

    def _await_the_end(self) -> str:
        self._motors_on &= self.state.thrust > 0
        if self._fleet.landed(self.number):
            self._ground()
            self._tell("down", f"{self.label} is on the ground")
        elif self.in_flight and self._now > self._until:
            self._fleet.emergency_stop([self.number])
            self.activity = Activity.GIVEN_UP
            return "has not ended its flight, and its motors are cut"
        return ""

    def _land(self) -> None:
        self.tracker.expect_the_floor()
        self._spot, self._touchdown = self.tracker.position, Touchdown(self.tracker.inertial)
        self._begin(
            Activity.LANDING, (self.height + self.gates.stray) / TOUCHDOWN_SPEED + SPARE_TIME
        )

    def _sink(self, why: str) -> str:
        self._descent, self._called_at = BlindDescent(self.tracker, self._spec.dt), math.inf
        self._begin(Activity.SINKING, max(self.height, 0.0) / SINK_SPEED + SPARE_TIME)
        return f"{why}. It is brought down without its position"

    def _ground(self) -> None:
        self.activity, self._motors_on, self._until = Activity.GROUNDED, False, -math.inf
        self._descent, self._lands_itself = None, False

    def _give_up(self) -> str:
        if self._descent:  # should it hear again, its planner would fly by the wrong pose
            self._fleet.emergency_stop([self.number])
        else:
            self._fleet.land([self.number])
        self.activity, self._called_at = Activity.GIVEN_UP, math.inf
        return LINK_LOST

    def _try_take_off(self, around: Surroundings, cleared: bool) -> None:
        own, least = self.tracker.position, takeoff_voltage(self._spec, self._listed)
        excuse = self._fleet.unfit(self.number)
        if excuse and self._now >= self._until and self.state.link is LinkState.ALIVE:
            self._fleet.make_ready(self.number)
            self._until = self._now + RETRY_PERIOD
        if self.state.battery < least:
            excuse = f"has a battery below {least:g} V"
        if excuse and excuse != self._excuse:
            self._tell("waiting", f"{self.label} cannot rejoin yet: it {excuse}")
        self._excuse = excuse or ("" if cleared else "has an app that is not ready")
        overhead = around.aloft[:, 2] < own[2] + LOW_HOVER + self._airspace.ellipsoid[2]
        if not self._excuse and guidance.is_free(self._airspace, own, around.aloft[overhead]):
            self.take_off()

    def _begin(self, activity: Activity, allowed: float) -> None:
        self.activity, self._until = activity, self._now + allowed

    def _steer(self, wanted: Floats, around: Surroundings, judged: Floats = _ALL) -> None:
        """Without a position to trust, it slows to a hover."""
        wanted = guidance.limited(wanted, self._speed) * self.tracker.fresh
        wanted[2] = min(wanted[2], CLIMB_SPEED)
        step = guidance.limited(wanted - self._wanted, ACCELERATION * self._spec.dt)
        own = self.tracker.position
        self._send(guidance.keep_clear(self._airspace, own, self._wanted + step, around.others))
        self._judged = judged

    def _send(self, wanted: Floats) -> None:
        self._wanted, self._judged = wanted, _ALL
        self._command = guidance.within_speed(wanted + self._response.trim, self._speed)
        self._fleet.set_velocity(self.number, self._command.tolist())
