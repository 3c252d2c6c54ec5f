"""What a drone feels: its accelerometer, barometer and thrust, which witness to a wrong pose."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ground.clearance.airspace import Floats
from ground.fleet import DroneState
from ground.flight.reckoning import GRAVITY, Reckoning, Sample, tilt_ratio

QUICK, SLOW = 0.8, 3.0  # s over which a gap is summed
BIAS_TIME = 20.0  # s in which the accelerometer's bias is learnt in the air
VIBRATION_TIME = 3.0  # s
PRESSURE_TIME = 6.0  # s in which the barometer's drift is learnt
SMOOTHING_TIME = 0.3  # s, of the barometer and the thrust
SETTLING_TIME = 1.0  # s, of what is learnt on the floor
WASH_HEIGHT = 0.4  # m, below which its own wash makes the barometer read low
MEMORY = 5.0  # s
SUSPECT_TIME = 1.5  # s; a wrong pose is taken to have been near enough until this long ago
VELOCITY_SCALE = np.array([1.1, 1.1, 1.0])  # the firmware reads its level velocity 0 to 20 % high


class Gap:
    """What a reported quantity has gained in the last `memory` s that its rate does not explain."""

    def __init__(self, reported: Floats, memory: float) -> None:
        self.value: Floats = np.zeros(3)
        self.change = 0.0  # how much the quantity itself has gained in that time
        self.memory = memory
        self._expected = self._lagging = reported

    def update(self, reported: Floats, gained: Floats, step: float) -> None:
        share, expected = step / self.memory, self._expected + gained
        self.value = reported - expected
        self._expected = expected + share * self.value
        self._lagging = self._lagging + share * (change := reported - self._lagging)
        self.change = math.sqrt(change @ change)


class _Moment(NamedTuple):
    time: float
    sample: Sample
    pressure_zero: float


class Inertial:
    """While the pose is right, every gap here stays near zero, however the drone flies and whoever
    steers it. Each is what is reported, less what is felt."""

    def __init__(self, state: DroneState) -> None:
        self.floor = state.position[2]  # m, as it reported where it last stood
        self.acceleration: Floats = np.zeros(3)  # m/s², without gravity or bias
        self.vibration: Floats = np.full(3, 0.25)  # the variance of that
        self.pressure_gap = 0.0  # m
        self.thrust = 0.0  # smoothed, of 65535
        self.lift = 1.0  # smoothed upward force, of its weight
        self.hover_thrust = 0.0  # what has lately held it up
        self._bias = np.array(state.acceleration)
        self._pressure_zero = state.pressure_height - state.position[2]
        self._tilt_ratio = tilt_ratio(max(state.variance[:2]))
        self._time, self._rests = 0.0, 1
        self._history: deque[_Moment] = deque()
        self.restart(self._sample(state, 0.0, self.acceleration))

    @property
    def recent(self) -> list[Sample]:
        """Since its pose was last above suspicion."""
        return [moment.sample for moment in self._since(SUSPECT_TIME)]

    @property
    def remembers(self) -> float:
        """s since it left the floor or a silence, up to `MEMORY`."""
        return self._time - self._history[0].time

    def restart(self, sample: Sample) -> None:
        """Takes the pose at its word, as after a silence in which nothing was felt."""
        self.position_gap = Gap(sample.position, QUICK)
        self.velocity_gap = Gap(sample.velocity, QUICK)
        self.drift_gap = Gap(sample.velocity, SLOW)
        self.swirl = 0.0  # (m/s)², of `velocity_gap` turning about z
        self._late_gap = np.zeros(3)
        self._history.clear()
        self._remember(sample)

    def rest(self, state: DroneState, step: float) -> None:
        """A report from the floor, with the motors off."""
        self._rests += 1
        share = max(min(step / SETTLING_TIME, 1.0), 1 / self._rests)
        self._bias += share * (state.acceleration - self._bias)
        self.floor += share * (state.position[2] - self.floor)
        self._pressure_zero += share * (state.pressure_height - self.floor - self._pressure_zero)
        self.acceleration, self.lift = np.zeros(3), 1.0
        self.thrust = self.hover_thrust = self.pressure_gap = 0.0
        self.restart(self._sample(state, 0.0, self.acceleration))

    def sense(self, state: DroneState, step: float) -> Sample:
        """A report from the air, `step` s after the last."""
        before, self.acceleration = self.acceleration, state.acceleration - self._bias
        change = self.acceleration - before
        self.vibration += step / VIBRATION_TIME * (change * change / 2 - self.vibration)
        share = step / SMOOTHING_TIME
        self.thrust += (state.thrust - self.thrust) * (share if self.thrust else 1.0)
        self.lift += share * (1 + self.acceleration[2] / GRAVITY - self.lift)
        hover = self.thrust / max(self.lift, 0.5)
        self.hover_thrust += (hover - self.hover_thrust) * (share if self.hover_thrust else 1.0)
        return self._sample(state, step, before + 0.5 * change)

    def compare(self, sample: Sample) -> None:
        """Sets the pose in it against what the drone felt."""
        step, before = sample.step, self._history[-1].sample
        moved = (before.velocity + sample.velocity) * (step / 2) / VELOCITY_SCALE
        gained = sample.acceleration * step * VELOCITY_SCALE
        self.position_gap.update(sample.position, moved, step)
        self.velocity_gap.update(sample.velocity, gained, step)
        self.drift_gap.update(sample.velocity, gained, step)

        gap = self.velocity_gap.value
        self._bias -= step / (QUICK * BIAS_TIME) * gap
        self._late_gap = late = self._late_gap + step / SMOOTHING_TIME * (gap - self._late_gap)
        self.swirl += step / QUICK * (late[0] * gap[1] - late[1] * gap[0] - self.swirl)

        above = float(sample.position[2]) - sample.pressure_height
        if sample.position[2] - self.floor < WASH_HEIGHT:
            above = min(above, 0.0)
        self._pressure_zero -= step / PRESSURE_TIME * above
        self.pressure_gap += step / SMOOTHING_TIME * (above - self.pressure_gap)
        self._time += step
        self._remember(sample)

    def reckon(self, *, misled: bool, for_long: bool) -> Reckoning:
        """See `Reckoning.advance`. If its filter has been misled `for_long`, its tilt and velocity
        are followed from further back, at the cost of more noise."""
        first, *later = self._since(SUSPECT_TIME / (self._tilt_ratio if misled else 1.0))
        earlier = list(self._history)[: len(self._history) - len(later)] if for_long else [first]
        reckoning = Reckoning(earlier[0].sample, self._tilt_ratio)
        for moment in earlier[1:]:
            reckoning.advance(moment.sample, misled=True)
            reckoning.fade(moment.sample)
        reckoning.position = first.sample.position
        for moment in later:
            height = moment.sample.pressure_height + moment.pressure_zero - first.pressure_zero
            reckoning.advance(moment.sample._replace(pressure_height=height), misled=misled)
        return reckoning

    def forget_drift(self) -> None:
        """Undoes what was learnt of the barometer while the pose was wrong."""
        self._pressure_zero = self._since(SUSPECT_TIME)[0].pressure_zero

    def _since(self, seconds: float) -> list[_Moment]:
        return [moment for moment in self._history if moment.time >= self._time - seconds]

    def _sample(self, state: DroneState, step: float, acceleration: Floats) -> Sample:
        position, velocity = np.array(state.position), np.array(state.velocity)
        height = state.pressure_height - self._pressure_zero
        return Sample(step, acceleration, position, velocity, height)

    def _remember(self, sample: Sample) -> None:
        self._history.append(_Moment(self._time, sample, self._pressure_zero))
        while self._history[0].time < self._time - MEMORY:
            self._history.popleft()
