"""One drone from take-off to touchdown: what it is doing, and when it must stop doing it."""

import math
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ground.clearance.airspace import Airspace, Floats
from ground.files.roster import Drone
from ground.fleet import Fleet, LinkState
from ground.flight import guidance
from ground.flight.guidance import LOW_HOVER, Motion
from ground.flight.tracker import Tracker
from ground.live import Activity, DroneStatus
from ground.scenario.schema import Spec

LOW_BATTERY_TIME = 2.0  # s
DOUBT_TIME = 0.3  # s for which a position that is not believed is predicted instead
SINK_SPEED = 0.4  # m/s
SINK_SPARE = 1.5  # s on top of what the last trusted height takes
LEAVING_TIME = 20.0  # s, after which a drone that has found no free column lands where it is
HOP_TIME = 1.0  # s of a take-off to LOW_HOVER, or a landing from it
IN_PLACE = 0.08  # m from its place, at which its agent takes over
ACCELERATION = 2.0  # m/s² of guided commands
RETRY_PERIOD = 1.0  # s between attempts to ready a drone that is called back

ON_ITS_WAY = (Activity.TAKING_OFF, Activity.JOINING, Activity.FORMATION)


class Surroundings(NamedTuple):
    """What guidance needs to know at one tick."""

    place: Motion  # its target, at rest once the manoeuvre is over
    others: Motion  # every other drone, in the air or not
    aloft: Floats  # (K, 3) m, the positions of those in the air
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
        self.tracker = Tracker(self.state, spec.sensing.sigma)
        self._fleet, self._listed, self._spec, self._airspace = fleet, listed, spec, airspace
        self._speed, self._tell = speed, tell
        self._floor = self._height_asked = self.state.position[2]
        self._command = np.zeros(3)
        self._now = self._charged_at = self._believed_at = fleet.now()
        self._until = -math.inf  # when the present activity, or the wait to retry, ends
        self._excuse = ""

    @property
    def in_flight(self) -> bool:
        return self.activity not in (Activity.GROUNDED, Activity.GIVEN_UP)

    @property
    def aloft(self) -> bool:
        """A flight lasts until the firmware reports its end, 2 s after touchdown."""
        touched_down = self.activity is Activity.LANDING and self._now > self._until
        return self.in_flight and not touched_down

    def status(self) -> DroneStatus:
        x, y, z = self.tracker.position.tolist()
        state = self.state
        return DroneStatus(self._listed.name, self.activity, state.link, state.battery, (x, y, z))

    def observe(self, now: float) -> str:
        """Reads the latest report and answers any danger in it, which it then names."""
        before, state = self.state, self._fleet.state(self.number)
        self.state, self._now = state, now
        self.tracker.update(state, now, airborne=self.aloft)
        if state.link is not before.link:
            self._tell(state.link, f"{self.label}: its link is {state.link}")
        if state.battery >= self._spec.safety.landing_voltage and not state.battery_low:
            self._charged_at = now
        if not self.tracker.doubt:
            self._believed_at = now

        if state.link is LinkState.LOST:
            return self._give_up() if self.in_flight else ""
        if self.activity in (Activity.LANDING, Activity.GIVEN_UP):
            if self._fleet.landed(self.number):
                self.activity = Activity.GROUNDED
                self._tell("down", f"{self.label} is on the ground")
            return ""
        if not self.in_flight:
            return ""
        if state.crashed or state.locked or state.reboots != before.reboots:
            self.activity = Activity.GROUNDED
            what = "crashed" if state.crashed else "locked" if state.locked else "restarted"
            return f"has {what} in flight"
        return self._answer_danger()

    def take_off(self, height: float, duration: float) -> None:
        self._fleet.take_off(height, duration, [self.number])
        self._floor, self._height_asked = self.state.position[2], height
        self._command = np.zeros(3)
        self._begin(Activity.TAKING_OFF, duration)

    def leave(self) -> None:
        if self.activity in ON_ITS_WAY:
            self._begin(Activity.LEAVING, LEAVING_TIME)

    def come_back(self, around: Surroundings) -> None:
        """Call it at every tick for which the drone is wanted in the formation."""
        if self.activity is Activity.LEAVING:
            self.activity = Activity.JOINING
        elif self.activity is Activity.GROUNDED:
            self._try_take_off(around)
        elif self.activity is Activity.JOINING and self.tracker.fresh:
            distance = np.linalg.norm(around.place.position - self.tracker.position)
            if distance < IN_PLACE:
                self.activity = Activity.FORMATION
                self._tell("joined", f"{self.label} is back in formation")

    def stop(self) -> None:
        """Cuts the motors."""
        self._fleet.emergency_stop([self.number])
        if self.in_flight:
            self._begin(Activity.LANDING, 0.0)

    def follow(self, command: Floats, strays: Motion) -> None:
        """Flies its agent's command. The agent cannot hear `strays`, the drones in the air that are
        not in formation, so the station keeps it clear of them."""
        own, velocity = self.tracker.position, command.astype(np.float64)
        if self._airspace.altitude is not None:
            velocity[2] = guidance.GAIN * (self._airspace.altitude - own[2])
        safe = guidance.keep_clear(self._airspace, own, velocity, strays)
        self.counts["dodges"] += not np.array_equal(safe, velocity)
        self._send(safe)

    def hand_over(self) -> None:
        """The app aboard flies this tick."""
        self._fleet.hand_over(self.number)
        self._command = self.tracker.velocity  # where guidance will take up from

    def let_land(self) -> None:
        """The app aboard has begun a landing, which cannot be called off."""
        self.hand_over()
        self._begin(Activity.LANDING, (self.tracker.position[2] - self._floor) / SINK_SPEED)

    def guide(self, around: Surroundings, *, gathering: bool) -> None:
        """One tick of whatever it does outside the formation."""
        own, airspace = self.tracker.position, self._airspace
        height = own[2] - self._floor
        if self.activity is Activity.TAKING_OFF and self._now >= self._until:
            self.activity = Activity.JOINING
        # Until it is below the others it moves along with them, or they would fly into it.
        carried = own[2] > around.underside and airspace.beyond_fence(own) <= 0
        drift = around.place.velocity * [1, 1, 0] * carried

        if self.activity is Activity.JOINING and gathering:
            self._steer(guidance.track(own, around.place), around)
        elif self.activity is Activity.JOINING:
            under = max(around.underside, self._floor + LOW_HOVER)
            self._steer(guidance.way_in(airspace, own, around.place, under, around.aloft), around)
        elif self.activity is Activity.LEAVING:
            down = guidance.way_down(airspace, own, height, around.others.position)
            if (down[2] < 0 and height < LOW_HOVER) or self._now > self._until:
                duration = max(HOP_TIME, height / SINK_SPEED)
                self._fleet.land([self.number], duration=duration)
                self._begin(Activity.LANDING, duration)
            else:
                self._steer(down + drift, around)
        elif self.activity is Activity.SINKING:
            self.tracker.reckon(self._command * (height > 0), self._now)
            self._send(drift - [0.0, 0.0, SINK_SPEED])
            if self._now > self._until:
                self.stop()  # its planner would fly to a floor that is not where it thinks

    def _answer_danger(self) -> str:
        if self.activity is Activity.SINKING:
            return ""
        if self._now - self._believed_at > DOUBT_TIME:
            height = max(self.tracker.position[2], self._height_asked) - self._floor
            self._begin(Activity.SINKING, height / SINK_SPEED + SINK_SPARE)
            return f"{self.tracker.doubt}, and comes down by time"
        if self.activity is Activity.LEAVING:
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

    def _give_up(self) -> str:
        self._fleet.land([self.number])
        self.activity = Activity.GIVEN_UP
        return "has lost its link, and is given up"

    def _try_take_off(self, around: Surroundings) -> None:
        own, least = self.tracker.position, takeoff_voltage(self._spec, self._listed)
        excuse = self._fleet.unfit(self.number)
        if excuse and self._now >= self._until and self.state.link is LinkState.ALIVE:
            self._fleet.make_ready(self.number)
            self._until = self._now + RETRY_PERIOD
        if self.state.battery < least:
            excuse = f"has a battery below {least:g} V"
        if excuse and excuse != self._excuse:
            self._tell("waiting", f"{self.label} cannot rejoin yet: it {excuse}")
        self._excuse = excuse
        overhead = around.aloft[:, 2] < own[2] + LOW_HOVER + self._airspace.ellipsoid[2]
        if not excuse and guidance.is_free(self._airspace, own, around.aloft[overhead]):
            self.take_off(own[2] + LOW_HOVER, HOP_TIME)

    def _begin(self, activity: Activity, duration: float) -> None:
        self.activity, self._until = activity, self._now + duration

    def _steer(self, wanted: Floats, around: Surroundings) -> None:
        """Without a position to trust, it slows to a hover."""
        wanted = guidance.limited(wanted, self._speed) * self.tracker.fresh
        step = guidance.limited(wanted - self._command, ACCELERATION * self._spec.dt)
        own = self.tracker.position
        self._send(guidance.keep_clear(self._airspace, own, self._command + step, around.others))

    def _send(self, velocity: Floats) -> None:
        self._command = guidance.limited(velocity, self._speed)
        self._fleet.set_velocity(self.number, self._command.tolist())
