"""Where a drone is by what it has felt, with what a wrong pose has done to its filter taken out.

The firmware's Kalman filter explains a wrong pose partly by a change of velocity and partly by a
change of tilt, in a fixed ratio. The first shows in the reports, as velocity that the drone did not
feel, and so the second can be undone too."""

import math
from typing import NamedTuple

import numpy as np

from ground.clearance.airspace import Floats

GRAVITY = 9.81  # m/s²
FADING_TIME = 2.5  # s
BAROMETER_BANDWIDTH = 0.8  # rad/s
# The filter's process noise in kalman_core_params_defaults.h, as variances per second.
VELOCITY_NOISE, TILT_NOISE = 0.5**2 * 1e-3, (0.1 * GRAVITY) ** 2 * 1e-3


class Sample(NamedTuple):
    """One report, and the time since the one before."""

    step: float  # s
    acceleration: Floats  # m/s² over that time, without gravity or bias
    position: Floats  # m
    velocity: Floats  # m/s
    pressure_height: float  # m, by the barometer


def tilt_ratio(variance: float) -> float:
    """m/s² of tilt for each m/s of velocity that a fix corrects, in a filter that has settled on
    this variance of position. These are the steady gains for a triple integrator."""
    position_gain = velocity_gain = 1.0
    for _ in range(40):
        fix_noise = max(variance, 1e-6) / position_gain
        tilt_gain = math.sqrt(TILT_NOISE / fix_noise)
        velocity_gain = math.sqrt(2 * position_gain * tilt_gain + VELOCITY_NOISE / fix_noise)
        position_gain = math.sqrt(2 * velocity_gain)
    return tilt_gain / velocity_gain


class Reckoning:
    """It drifts by some tenths of a metre in the seconds that a descent takes."""

    def __init__(self, start: Sample, ratio: float) -> None:
        self.position, self.velocity = start.position, start.velocity
        self.feigned: Floats = np.zeros(2)  # m/s² that its wrong idea of level makes it feel
        self._reported, self._ratio = start.velocity, ratio

    def advance(self, sample: Sample, *, misled: bool) -> None:
        """Unless its pose has `misled` its filter sideways, the change in the level velocity that
        it reports is its own accelerometer's, summed at a higher rate than the reports'."""
        step, gained = sample.step, sample.step * sample.acceleration
        change, self._reported = (sample.velocity - self._reported)[:2], sample.velocity
        before = self.feigned
        if misled:
            self.feigned = before + self._ratio * (change - gained[:2])
        else:
            gained[:2] = change
        gained[:2] -= step * (before + self.feigned) / 2
        self.position = self.position + step * (self.velocity + gained / 2)
        self.velocity = self.velocity + gained

        error = sample.pressure_height - self.position[2]
        self.position[2] += step * 1.4 * BAROMETER_BANDWIDTH * error
        self.velocity[2] += step * BAROMETER_BANDWIDTH**2 * error

    def fade(self, sample: Sample) -> None:
        """Lets old noise die away, while the reports are still nearly right."""
        share = sample.step / FADING_TIME
        self.feigned = self.feigned * (1 - share)
        self.velocity[:2] += 2 * share * (sample.velocity - self.velocity)[:2]
        self.velocity[2] = sample.velocity[2]
