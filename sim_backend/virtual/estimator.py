"""A stand-in for the onboard Kalman filter: the truth plus an error, and a plausible variance."""

import math
from collections.abc import Sequence
from random import Random

from sim_backend.virtual.body import Body
from sim_backend.virtual.crtp import Vector

# Guesses, chosen so that a reset takes about a second to settle.
RESET_VARIANCE = 100.0  # m²
SETTLED_VARIANCE = 1e-4  # m²
SETTLING_TIME = 0.08  # s
FIX_LIFETIME = 0.5  # s for which an external position holds the estimate
BLIND_DRIFT = 0.1  # m/s along x without any fix
BLIND_VARIANCE_GROWTH = 0.5  # m²/s
VELOCITY_NOISE_RATIO = 3.0  # (m/s) per m of position noise


class Estimator:
    def __init__(self, body: Body, noise: float, self_positioning: bool, random: Random) -> None:
        self.position: Vector = (body.position[0], body.position[1], body.position[2])
        self.velocity: Vector = (0.0, 0.0, 0.0)
        self.frozen = False
        self.stuck_variance: float | None = None
        self.offset: Vector = (0.0, 0.0, 0.0)
        self._body = body
        self._noise = noise
        self._self_positioning = self_positioning
        self._random = random
        self._variance = SETTLED_VARIANCE
        self._error = [0.0, 0.0, 0.0]
        self._fix_age = math.inf
        if not self_positioning:
            self.reset()

    @property
    def variance(self) -> float:
        return self._variance if self.stuck_variance is None else self.stuck_variance

    def reset(self) -> None:
        """The filter starts again from the origin."""
        self._variance = RESET_VARIANCE
        self._error = [-value for value in self._body.position]
        self._fix_age = math.inf

    def fix(self, measured: Sequence[float]) -> None:
        self._error = [a - b for a, b in zip(measured, self._body.position, strict=True)]
        self._fix_age = 0.0

    def step(self, dt: float, *, kalman: bool) -> None:
        self._fix_age += dt
        remaining = math.exp(-dt / SETTLING_TIME)
        if self._self_positioning or self._fix_age < FIX_LIFETIME:
            self._variance = SETTLED_VARIANCE + (self._variance - SETTLED_VARIANCE) * remaining
        else:
            self._variance += BLIND_VARIANCE_GROWTH * dt
            self._error[0] += BLIND_DRIFT * dt
        if self._self_positioning:
            self._error = [error * remaining for error in self._error]
        if self.frozen:
            return
        gauss, noise, body = self._random.gauss, self._noise, self._body
        x, y, z = (
            gauss(body.position[i] + self._error[i] + self.offset[i], noise) for i in range(3)
        )
        vx, vy, vz = (gauss(speed, noise * VELOCITY_NOISE_RATIO) for speed in body.velocity)
        # The complementary filter knows only the height.
        self.position = (x, y, z) if kalman else (0.0, 0.0, z)
        self.velocity = (vx, vy, vz) if kalman else (0.0, 0.0, vz)
