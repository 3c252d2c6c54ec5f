"""What the station believes of one drone's motion, from that drone's own reports alone."""

import math
from collections import deque
from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from ground.clearance.airspace import Floats
from ground.fleet import DroneState, LinkState
from ground.flight.gates import SUSPICIOUS, VARIANCE_FACTOR, Gates, Strain
from ground.flight.inertial import Inertial
from ground.flight.reckoning import Reckoning, Sample

LONGEST_STEP = 0.22  # s between reports, beyond which too much went unfelt
UNSEEN_ACCELERATION = 4.0  # m/s², more than 20° of tilt gives
BUMP = 0.3  # m/s that the floor takes from a drone between two reports
LARGEST_INNOVATION = 0.25  # m between a pose from motion capture and the drone's estimate
FROZEN_AFTER = 0.3  # s of reports equal to the millimetre, in position and in velocity
JUST_LIFTED = 3.0  # s
CLOCK_WINDOW = 20  # reports


class Doubt(Enum):
    """Why a report is not believed."""

    NO_FIX = auto()  # by the drone's own variance
    FROZEN = auto()
    NOT_FELT = auto()  # its accelerometer or its barometer disagrees


class Tracker:
    """`position` and `velocity` are at the time last given to `update`. Unless `fresh`, they are
    only a prediction: from the last report, or in `doubt` from what the drone feels."""

    def __init__(self, state: DroneState, gates: Gates) -> None:
        self.position: Floats = np.array(state.position)
        self.velocity: Floats = np.zeros(3)
        self.fresh = True
        self.doubt: Doubt | None = None
        self.rejected = 0  # reports
        self.strain = Strain()
        self.refused: Floats | None = None  # motion capture's latest pose, if it is too far off
        self.inertial = Inertial(state)
        self.gates, self._last = gates, state
        self._reckoning: Reckoning | None = None
        self.misled = False  # its filter has taken a wrong pose in
        self._condemned = False
        self._offered: tuple[float, ...] = ()
        self._least_variance, self._bump = max(state.variance), 0.0
        self._sampled = self.position
        self._sampled_at = self._changed_at = state.host_time
        self._clock_offsets = deque([state.host_time - state.drone_time], CLOCK_WINDOW)

    def update(
        self, state: DroneState, now: float, *, airborne: bool, weather: float = 0.0
    ) -> None:
        """On the floor anything is believed, since a drone may be carried or restarted. `weather`
        is as in `Gates.strain`."""
        if state.host_time != self._last.host_time:
            sampled_at = self._time_of(state)
            step, self._sampled_at = max(sampled_at - self._sampled_at, 0.0), sampled_at
            if not airborne or _pose(state) != _pose(self._last):
                self._changed_at = sampled_at
            self._last = state
            if airborne:
                self._judge(state, step, weather)
            else:
                self.inertial.rest(state, step)
                self.doubt, self._reckoning, self._condemned = None, None, False
                self.refused, self._bump = None, 0.0
            known = self._reckoning or state
            self._sampled, self.velocity = np.array(known.position), np.array(known.velocity)
        self.fresh = state.link is LinkState.ALIVE and not (self.doubt or self._condemned)
        self.position = self._sampled + airborne * (now - self._sampled_at) * self.velocity

    def vet(self, pose: Sequence[float]) -> bool:
        """Whether a drone in the air should be given this pose. Its filter would believe any, and
        be thrown by one that jumps or stands still. Without one it coasts well for a second."""
        if self._reckoning:  # its own estimate is in doubt, and no measure for this pose
            return self.doubt is Doubt.NO_FIX and self.refused is None and not self._condemned
        pose, before = tuple(pose), self._offered
        far = math.dist(pose, self.position) > LARGEST_INNOVATION + self.gates.stray
        self.refused, self._offered = np.array(pose) if far else None, pose
        return not (far or pose == before)

    def condemn(self) -> None:
        """No pose is believed again until the drone is on the floor."""
        self._condemned = True
        self._reckoning = self._reckoning or self._reckon()
        self.inertial.forget_drift()

    def expect_the_floor(self) -> None:
        self._bump = BUMP

    @property
    def feigned(self) -> Floats:
        """(2,) m/s² that a drone whose pose is condemned feels, and does not have."""
        return self._reckoning.feigned if self._reckoning else np.zeros(2)

    def _time_of(self, state: DroneState) -> float:
        """By the host's clock. The quickest recent report shows how the two clocks differ."""
        if state.reboots != self._last.reboots:
            self._clock_offsets.clear()
        self._clock_offsets.append(state.host_time - state.drone_time)
        return state.drone_time + min(self._clock_offsets)

    def _judge(self, state: DroneState, step: float, weather: float) -> None:
        sample = self.inertial.sense(state, min(step, LONGEST_STEP))
        if self._condemned and self._reckoning:
            fixed = max(state.variance) < VARIANCE_FACTOR * self._least_variance
            self._reckoning.advance(sample, misled=self.misled and fixed)
        else:
            self.doubt = self._doubt(state, sample, step, weather)
            self._reckoning = self._reckon() if self.doubt else None
        self.rejected += self._reckoning is not None

    def _reckon(self) -> Reckoning:
        """Undoing a misled filter adds noise, which grows with the time that is gone over."""
        strain, fed = self.strain, self.doubt not in (Doubt.NO_FIX, Doubt.FROZEN)
        for_long = fed and (
            strain.swirl > SUSPICIOUS or strain.drift > max(strain.level, SUSPICIOUS)
        )
        cheap = self.inertial.remembers < JUST_LIFTED
        self.misled = fed and (for_long or cheap or strain.level > SUSPICIOUS)
        return self.inertial.reckon(misled=self.misled, for_long=for_long)

    def _doubt(
        self, state: DroneState, sample: Sample, step: float, weather: float
    ) -> Doubt | None:
        inertial, gates = self.inertial, self.gates
        if step > LONGEST_STEP:
            jump = math.dist(state.position, self._sampled + step * self.velocity)
            if jump > gates.jump + 0.5 * UNSEEN_ACCELERATION * step**2:
                return Doubt.NOT_FELT
            inertial.restart(sample)
        else:
            inertial.compare(sample)
        if not max(state.variance) <= gates.variance:
            return Doubt.NO_FIX
        # A drone that is truly still repeats its millimetres, but then it reports no speed.
        still_for = self._sampled_at - self._changed_at
        if still_for > FROZEN_AFTER and still_for * math.hypot(*state.velocity) > 0.005:
            return Doubt.FROZEN
        self.strain = gates.strain(inertial, sample.step, self._bump, weather)
        return Doubt.NOT_FELT if max(self.strain) > 1 else None


def _pose(state: DroneState) -> tuple[object, object]:
    return state.position, state.velocity
