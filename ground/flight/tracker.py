"""What the station believes of one drone's motion, from that drone's own reports alone."""

from collections import deque

import numpy as np

from ground.clearance.airspace import Floats
from ground.fleet import DroneState, LinkState

JUMP = 0.25  # m that a report may lie from where the last one pointed
JUMP_SIGMAS = 8.0  # on top of that, for a noisy positioning system
UNSEEN_ACCELERATION = 4.0  # m/s², more than 20° of tilt gives
FROZEN_AFTER = 0.3  # s of reports equal to the millimetre, in position and in velocity
LARGEST_VARIANCE = 0.05  # m²
CLOCK_WINDOW = 20  # reports


class Tracker:
    """`position` and `velocity` are at the time last given to `update`. Unless `fresh`, they are
    only a prediction from the last report that was believed."""

    def __init__(self, state: DroneState, sigma: float) -> None:
        self.position: Floats = np.array(state.position)
        self.velocity: Floats = np.zeros(3)
        self.fresh = True
        self.doubt = ""  # why the latest report is not believed
        self.rejected = 0  # reports
        self._jump = JUMP + JUMP_SIGMAS * sigma
        self._last = state
        self._believed = self.position
        self._believed_at = self._changed_at = state.host_time
        self._clock_offsets = deque([state.host_time - state.drone_time], CLOCK_WINDOW)

    def update(self, state: DroneState, now: float, *, airborne: bool) -> None:
        """On the floor anything is believed, since a drone may be carried or restarted."""
        if state.host_time != self._last.host_time:
            sampled_at = self._sampled_at(state)
            if (state.position, state.velocity) != (self._last.position, self._last.velocity):
                self._changed_at = sampled_at
            self.doubt = self._doubt(state, sampled_at) if airborne else ""
            self._last = state
            if self.doubt:
                self.rejected += 1
            else:
                self._believed, self.velocity = np.array(state.position), np.array(state.velocity)
                # A repeated report says nothing new, so the prediction runs on from the first.
                self._believed_at = self._changed_at if airborne else sampled_at
        if not airborne:
            self._changed_at = now
        self.fresh = state.link is LinkState.ALIVE and not self.doubt
        self.position = self._predict(now) if airborne else self._believed

    def reckon(self, velocity: Floats, now: float) -> None:
        """While no report is believed, carries the prediction on at the velocity commanded."""
        if self.doubt:
            self._believed, self._believed_at, self.velocity = self._predict(now), now, velocity

    def _sampled_at(self, state: DroneState) -> float:
        """By the host's clock. The quickest recent report shows how the two clocks differ."""
        if state.reboots != self._last.reboots:
            self._clock_offsets.clear()
        self._clock_offsets.append(state.host_time - state.drone_time)
        return state.drone_time + min(self._clock_offsets)

    def _predict(self, time: float) -> Floats:
        return self._believed + (time - self._believed_at) * self.velocity

    def _doubt(self, state: DroneState, sampled_at: float) -> str:
        if not (variance := max(state.variance)) <= LARGEST_VARIANCE:
            return f"has lost its position fix (variance {variance:.2g} m²)"
        if sampled_at - self._changed_at > FROZEN_AFTER:
            return "reports a frozen position"
        # Only silence widens the gate, so that a jump cannot wait until it is believed.
        silence = max(
            state.host_time - self._last.host_time, state.drone_time - self._last.drone_time
        )
        jump = float(np.linalg.norm(state.position - self._predict(sampled_at)))
        if jump > self._jump + 0.5 * UNSEEN_ACCELERATION * silence**2:
            return f"reports a position that jumped by {jump:.2f} m"
        return ""
