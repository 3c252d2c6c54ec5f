"""The anchored estimator in float64, while nothing is gated, outvoted, limited or cut off."""

import numpy as np

from onboard.methods.anchored.anchor import FIRST_RATE_VARIANCE, RATE_NOISE
from onboard.uncertainty import MODEL_VARIANCE, UNSEEN_ACCELERATION
from tests.onboard.oracle import Kalman, measurement_covariance, read_inputs


class AnchoredFollower:
    """For a vehicle with no lag. It tracks where its target is, up to an unknown constant."""

    def __init__(self, i, P, settings):
        self.settings, self.P, self.D = settings, P, P.shape[1]
        self.own, self.offset = P[i - 1], P[i - 1] - P.mean(0)
        self.noise = np.linalg.eigvalsh(measurement_covariance(settings, self.D))[-1]
        self.stamp = self.rates = self.target = self.error = None
        self.edges = {}  # by neighbour: this agent's error, its variance, and the neighbour's
        self.u = np.zeros(self.D)

    def step(self, tick, inputs):
        dt = self.settings.dt
        heard = {j: b for j, b in read_inputs(tick, inputs, self.settings).items() if b.valid}
        if not heard and self.stamp is None:
            return
        last_target = self.target
        self.follow_anchor(tick, heard)
        for edge in self.edges.values():
            edge[0] = edge[0] + dt * inputs["velocity"] - (self.target - last_target)
            edge[1] += self.settings.odometry_noise * dt
        for j, beacon in heard.items():
            self.measure(tick, j, beacon)

        errors, variances, theirs = map(np.array, zip(*self.edges.values(), strict=True))
        best = np.argmin(variances + theirs)
        votes = variances[best] / np.maximum(variances + theirs - theirs[best], variances[best])
        self.error = np.average(errors, axis=0, weights=votes**2)
        self.sigma = np.sqrt(variances[best] + theirs[best])
        self.u = self.velocity + dt / 2 * self.acceleration - self.settings.gain * self.error

    def follow_anchor(self, tick, heard):
        """The anchor is the D × (D + 1) matrix [Θ | drift]."""
        dt, D = self.settings.dt, self.D
        stamps = {tick - b.age - b.anchor_age: b for b in heard.values()}
        renewed = bool(stamps) and (self.stamp is None or max(stamps) > self.stamp)
        if renewed:
            newest = stamps[max(stamps)]
            anchor = np.column_stack([newest.theta, newest.drift])
            if self.stamp is None:
                self.rates = Kalman(anchor.ravel(), [1, FIRST_RATE_VARIANCE, FIRST_RATE_VARIANCE])
                self.stamped_centroid = np.zeros(D)
            else:
                gap = (max(stamps) - self.stamp) * dt
                self.rates.predict(gap, RATE_NOISE * dt * gap)
                self.rates.correct(anchor.ravel(), np.eye(anchor.size))
                self.stamped_centroid += gap * (self.anchor[:, D] + anchor[:, D]) / 2
            self.stamp, self.anchor = max(stamps), anchor

        h = (tick - self.stamp) * dt
        _, rate, curvature = self.rates.gamma.reshape(3, D, D + 1)
        self.Theta = (self.anchor + h * rate + h**2 / 2 * curvature)[:, :D]
        self.Theta_rate = (rate + h * curvature)[:, :D]
        drift = self.anchor[:, D] + h * rate[:, D]
        if renewed:
            self.centroid = self.stamped_centroid + h * (self.anchor[:, D] + drift) / 2
        else:
            self.centroid = self.centroid + dt * drift
        self.target = self.centroid + self.Theta @ self.offset
        self.velocity = drift + self.Theta_rate @ self.offset
        self.acceleration = rate[:, D] + curvature[:, :D] @ self.offset

    def measure(self, tick, j, beacon):
        dt, p = self.settings.dt, self.own - self.P[j - 1]
        slip = beacon.velocity - (self.velocity - self.Theta_rate @ p)
        y = beacon.y - self.Theta @ p + beacon.error + beacon.age * dt * slip
        behind = max(beacon.anchor_age - (tick - self.stamp), 0)
        unseen = sum((UNSEEN_ACCELERATION * (n * dt) ** 2 / 2) ** 2 for n in (beacon.age, behind))
        noise = self.noise + MODEL_VARIANCE + unseen
        if j in self.edges:
            error, variance, _ = self.edges[j]
            y = (noise * error + variance * y) / (variance + noise)
            noise = 1 / (1 / variance + 1 / noise)
        self.edges[j] = [y, noise, beacon.sigma**2]
