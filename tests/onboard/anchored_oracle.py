"""The anchored estimator in float64, while nothing is gated, outvoted, limited or cut off."""

import numpy as np

from onboard.methods.anchored import drift, estimator, heading, motion
from onboard.methods.anchored.anchor import FIRST_RATE_VARIANCE, RATE_NOISE
from onboard.methods.anchored.gate import GATE
from onboard.methods.anchored.vote import LARGEST_ERROR_VARIANCE
from onboard.uncertainty import MODEL_VARIANCE, UNSEEN_ACCELERATION
from tests.onboard.oracle import Kalman, measurement_covariance, read_inputs


def rotation(angle, D):
    R = np.eye(D)
    R[:2, :2] = [[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]
    return R


def votes(variances, theirs):
    best = np.argmin(variances + theirs)
    return variances[best] / np.maximum(variances + theirs - theirs[best], variances[best])


class Drifts:
    """On each axis, a Kalman filter on the offset and the share of the target's speed."""

    def __init__(self, D, variances, rate):
        self.x, self.P = np.zeros((D, 2)), np.tile(np.diag(np.float64(variances)), (D, 1, 1))
        self.Q = np.diag(np.float64([rate**2 * drift.MISS_NOISE, drift.SHARE_WANDER]))

    def at(self, speed):
        return self.x[:, 0] + self.x[:, 1] * speed

    def learn(self, miss, speed, span, doubt):
        for axis, (x, P) in enumerate(zip(self.x, self.P, strict=True)):
            H = span * np.array([1, speed[axis]])
            P += span * self.Q
            K = P @ H / (H @ P @ H + float(drift.MISS_NOISE) * span + doubt)
            x += K * miss[axis]
            P -= np.outer(K, H @ P)


class AnchoredFollower:
    """For a vehicle with no lag. It tracks where its target is, up to an unknown constant."""

    def __init__(self, i, P, settings):
        self.settings, self.P, self.D = settings, P, P.shape[1]
        self.own, self.offset = P[i - 1], P[i - 1] - P.mean(0)
        self.has_fix = settings.sensing == "positioning"
        self.noise = np.linalg.eigvalsh(measurement_covariance(settings, self.D))[-1]
        self.stamp = self.rates = self.target = self.place = None
        # By neighbour: this agent's error, its variance, the neighbour's, and the displacement.
        self.edges = {}
        self.u = self.error = self.velocity = self.acceleration = np.zeros(self.D)
        self.reading = Drifts(
            self.D, [motion.BIAS_VARIANCE, motion.SCALE_VARIANCE], motion.BIAS_RATE
        )
        self.vehicle = Drifts(
            self.D, [motion.PUSH_VARIANCE, motion.RESPONSE_VARIANCE], motion.PUSH_RATE
        )
        self.span = self.haste = self.unexplained = self.elapsed = self.corrected_variance = 0.0
        self.heading, self.heading_variance = 0.0, 0.0 if self.has_fix else heading.UNKNOWN_HEADING

    def step(self, tick, inputs):
        dt = self.settings.dt
        heard = {j: b for j, b in read_inputs(tick, inputs, self.settings).items() if b.valid}
        step, wander = self.reckon(inputs["velocity"])
        if self.has_fix:
            step, wander = self.follow_fix(inputs["position"], step, wander), estimator.TARGET_NOISE
        self.error = self.error + step
        if heard or self.stamp is not None:
            last_target = self.target
            self.follow_anchor(tick, heard)
            moved = 0 if last_target is None else self.target - last_target
            for edge in self.edges.values():
                edge[0], edge[3] = edge[0] + step - moved, edge[3] + step
                edge[1] += float(wander) * dt
            for j, beacon in heard.items():
                self.measure(tick, j, beacon, inputs["position"])
            self.estimate(self.error - moved, learns=heard and last_target is not None)
        ahead = self.velocity + dt / 2 * self.acceleration
        wanted = ahead - self.settings.gain * self.error - self.vehicle.at(self.velocity)
        self.u = rotation(-self.heading, self.D) @ wanted

    def reckon(self, velocity):
        dt, R = self.settings.dt, rotation(self.heading, self.D)
        step = self.elapsed * (R @ velocity + self.reading.at(self.velocity))
        expected = R @ self.u + self.vehicle.at(self.velocity)
        slip = np.sum((expected - self.velocity) ** 2)
        self.unexplained += step - self.elapsed * expected
        self.span, self.elapsed = self.span + dt, dt
        self.haste += motion.HASTY_LESSON * slip * dt
        unsure = motion.HASTY_READING * slip + motion.BIAS_TIME * self.reading.P[:, 0, 0].max()
        return step, self.settings.odometry_noise + unsure

    def learn(self, correction, doubt):
        self.reading.learn(correction, self.velocity, self.span, doubt + self.haste)
        self.vehicle.learn(
            correction + self.unexplained, self.velocity, self.span, doubt + self.haste
        )
        self.span = self.haste = self.unexplained = 0.0

    def follow_fix(self, position, step, wander):
        noise = self.noise / 2 + motion.LEAST_FIX_VARIANCE
        if self.place is None:
            self.place, self.place_variance = position, noise
            return step
        before, prior = self.place_variance, self.place_variance + wander * self.settings.dt
        self.place_variance = 1 / (1 / prior + 1 / noise)
        correction = self.place_variance / noise * (position - self.place - step)
        self.place = self.place + step + correction
        self.learn(correction, max(before - self.place_variance, 0))
        return step + correction

    def estimate(self, predicted, learns):
        if not self.has_fix:
            self.fit_heading()
        errors, variances, theirs, levers = map(np.array, zip(*self.edges.values(), strict=True))
        weights = votes(variances, theirs) ** 2
        self.error, lever = (np.average(v, axis=0, weights=weights) for v in (errors, levers))
        variance = min(variances + theirs) + self.heading_variance * lever[:2] @ lever[:2]
        variance = min(variance, LARGEST_ERROR_VARIANCE)
        self.sigma = np.sqrt(variance)
        if not self.has_fix and (learns or not self.corrected_variance):
            correction = self.error - predicted
            doubt = max(self.corrected_variance - variance, 0)
            doubt += estimator.UPSTREAM_RATE * self.span * variance
            jumped = correction @ correction > GATE * (variance + drift.MISS_NOISE * self.span)
            self.learn(correction, doubt if learns and not jumped else motion.NO_LESSON)
            self.corrected_variance = variance

    def fit_heading(self):
        """In complex numbers, where a Procrustes fit is the argument of a covariance."""
        dt = self.settings.dt
        errors, variances, theirs, levers = map(np.array, zip(*self.edges.values(), strict=True))
        weights = votes(variances, theirs) ** 2 * dt / heading.EDGE_MEMORY / (variances + theirs)
        seen, meant = (v[:, 0] + 1j * v[:, 1] for v in (levers, levers - errors))
        seen -= np.average(seen, weights=weights)
        prior = min(self.heading_variance + heading.HEADING_WANDER * dt, heading.UNKNOWN_HEADING)
        belief = 1 / prior + np.sum(weights * seen.conj() * meant)
        self.heading, self.heading_variance = self.heading + np.angle(belief), 1 / abs(belief)
        for edge in self.edges.values():
            lever = rotation(np.angle(belief), self.D) @ edge[3]
            edge[0], edge[3] = edge[0] + lever - edge[3], lever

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

    def measure(self, tick, j, beacon, position):
        dt, p = self.settings.dt, self.own - self.P[j - 1]
        z = rotation(self.heading, self.D) @ beacon.y
        if self.has_fix:
            z += self.place - position
        slip = beacon.velocity - (self.velocity - self.Theta_rate @ p)
        y = z - self.Theta @ p + beacon.error + beacon.age * dt * slip
        behind = max(beacon.anchor_age - (tick - self.stamp), 0)
        unseen = sum((UNSEEN_ACCELERATION * (n * dt) ** 2 / 2) ** 2 for n in (beacon.age, behind))
        noise = (0 if self.has_fix else self.noise) + MODEL_VARIANCE + unseen
        if j in self.edges:
            error, variance, theirs, _ = self.edges[j]
            variance += max(theirs - beacon.sigma**2, 0)
            y = (noise * error + variance * y) / (variance + noise)
            noise = 1 / (1 / variance + 1 / noise)
        self.edges[j] = [y, noise, beacon.sigma**2, z]
