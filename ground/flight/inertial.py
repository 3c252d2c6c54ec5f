"""What a drone feels: its accelerometer, barometer and thrust, which witness to a wrong pose."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ground.clearance.airspace import Floats
from ground.fleet import DroneState
from ground.flight.reckoning import GRAVITY, Reckoning, Sample, tilt_ratio

# Over times shorter than about 1 / BANDWIDTH the accelerometer is believed, and the pose beyond.
BANDWIDTH = 1.2  # rad/s
BIAS_TIME = 20.0  # s in which the accelerometer's bias is learnt in the air
VIBRATION_TIME = 3.0  # s
PRESSURE_TIME = 6.0  # s in which the barometer's drift is
SMOOTHING_TIME = 0.3  # s, of the barometer and the thrust
SETTLING_TIME = 1.0  # s, of what is learnt on the floor
WASH_HEIGHT = 0.4  # m, below which its own wash makes the barometer read low
MEMORY = 1.5  # s; a wrong pose is taken to have been right this long before it was found out


class _Moment(NamedTuple):
    time: float
    sample: Sample
    pressure_zero: float


class Inertial:
    """Follows the reports with filters that the accelerometer drives. While the pose is right,
    the three `_gap`s stay near zero however the drone flies, and whoever steers it."""

    def __init__(self, state: DroneState) -> None:
        self.floor = state.position[2]  # m, as it reported where it last stood
        self.acceleration: Floats = np.zeros(3)  # m/s², without gravity or bias
        self.pressure_gap = 0.0  # m, reported less felt
        self.thrust = 0.0  # smoothed, of 65535
        self.lift = 1.0  # smoothed upward force, of its weight
        self.hover_thrust = 0.0  # what has lately held it up
        self._vibration = np.full(3, 0.25)  # (m/s²)²
        self._bias = np.array(state.acceleration)
        self._pressure_zero = state.pressure_height - state.position[2]
        self._tilt_ratio = tilt_ratio(max(state.variance[:2]))
        self._time, self._rests = 0.0, 1
        self._history: deque[_Moment] = deque()
        self.restart(self._sample(state, 0.0, self.acceleration))

    def restart(self, sample: Sample) -> None:
        """Takes the pose at its word, as after a silence in which nothing was felt."""
        self.position_gap = self.velocity_gap = np.zeros(3)  # m and m/s, reported less felt
        self._position = sample.position
        self._velocity = self._felt_velocity = self._steady_velocity = sample.velocity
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
        self._vibration += min(step / VIBRATION_TIME, 1.0) * (change * change / 2 - self._vibration)
        share = min(step / SMOOTHING_TIME, 1.0)
        self.thrust += (state.thrust - self.thrust) * (share if self.thrust else 1.0)
        self.lift += share * (1 + self.acceleration[2] / GRAVITY - self.lift)
        hover = self.thrust / max(self.lift, 0.5)
        self.hover_thrust += (hover - self.hover_thrust) * (share if self.hover_thrust else 1.0)
        return self._sample(state, step, before + 0.5 * change)

    def compare(self, sample: Sample) -> None:
        """Sets the pose in it against what the drone felt."""
        step, gained = sample.step, sample.step * sample.acceleration
        expected = self._position + step * (self._velocity + 0.5 * gained)
        self.position_gap = gap = sample.position - expected
        self._position = expected + step * 1.4 * BANDWIDTH * gap
        self._velocity = self._velocity + gained + step * BANDWIDTH**2 * gap

        expected = self._felt_velocity + gained
        self.velocity_gap = gap = sample.velocity - expected
        self._felt_velocity = expected + step * BANDWIDTH * gap
        self._bias -= step * BANDWIDTH / BIAS_TIME * gap
        steady = self._steady_velocity
        self._steady_velocity = steady + step * BANDWIDTH * (sample.velocity - steady)

        above = float(sample.position[2]) - sample.pressure_height
        if sample.position[2] - self.floor > WASH_HEIGHT:
            self._pressure_zero -= step / PRESSURE_TIME * above
        else:
            above = min(above, 0.0)
        self.pressure_gap += step / SMOOTHING_TIME * (above - self.pressure_gap)
        self._time += step
        self._remember(sample)

    @property
    def agitation(self) -> float:
        """m/s by which its reported velocity has lately changed."""
        return math.dist(self._history[-1].sample.velocity, self._steady_velocity)

    def noise(self, step: float) -> Floats:
        """m/s of deviation that vibration gives `velocity_gap`, with reports `step` s apart."""
        return np.asarray(np.sqrt(self._vibration * (step / (2 * BANDWIDTH))))

    @property
    def recent(self) -> list[Sample]:
        return [moment.sample for moment in self._history]

    def reckon(self, *, misled: bool) -> Reckoning:
        """From when its pose was last above suspicion. See `Reckoning.advance`."""
        first, *later = self._history
        reckoning = Reckoning(first.sample, self._tilt_ratio)
        for moment in later:
            height = moment.sample.pressure_height + moment.pressure_zero - first.pressure_zero
            reckoning.advance(moment.sample._replace(pressure_height=height), misled=misled)
        return reckoning

    def forget_drift(self) -> None:
        """Undoes what was learnt of the barometer while the pose was wrong."""
        self._pressure_zero = self._history[0].pressure_zero

    def _sample(self, state: DroneState, step: float, acceleration: Floats) -> Sample:
        position, velocity = np.array(state.position), np.array(state.velocity)
        height = state.pressure_height - self._pressure_zero
        return Sample(step, acceleration, position, velocity, height)

    def _remember(self, sample: Sample) -> None:
        self._history.append(_Moment(self._time, sample, self._pressure_zero))
        while self._history[0].time < self._time - MEMORY:
            self._history.popleft()
