"""The localiser in float64, as a textbook would write it: whole matrices, an angle, Joseph's form.

It shares the kernels' constants and nothing else, and takes sound readings at every tick.
"""

import numpy as np

from onboard.localiser import locating as gate
from onboard.localiser import reckoning as prior

X, SLIP, SCALE, TURN, BIAS = slice(0, 2), slice(2, 4), 4, 5, 6
QUARTER_TURN = np.array([[0.0, -1.0], [1.0, 0.0]])


def rotation(angle):
    return np.cos(angle) * np.eye(2) + np.sin(angle) * QUARTER_TURN


class Oracle:
    def __init__(self, mark, references, dt):
        self.references, self.dt = references, dt
        self.state = np.array([*mark[:2], 0, 0, 1, 0, 0], float)
        sigmas = [prior.MARK_SIGMA] * 2 + [prior.SLIP_SIGMA] * 2
        sigmas += [prior.SCALE_SIGMA, prior.HEADING_SIGMA, prior.BIAS_SIGMA]
        self.covariance = np.diag(np.array(sigmas, float) ** 2)
        self.odometry, self.cruise, self.dissent = None, np.zeros(2), 0.0
        self.peers = {}  # by id: tick, position, velocity, bias, sigma
        self.believed = {}  # by id: the last tick at which a range passed the gate

    @property
    def velocity(self):
        scaled = self.state[SCALE] * rotation(self.state[TURN]) @ self.odometry
        return scaled - self.state[SLIP]

    @property
    def variance(self):
        return np.trace(self.covariance[X, X]) / 2 + bool(self.references) * gate.REFERENCE_SIGMA**2

    def locate(self, tick, height, odometry, ranges):
        odometry = np.array(odometry[:2], float)
        if self.odometry is not None:
            self._predict((self.odometry + odometry) / 2)
            if len(self.references) < 2 and self.peers:
                self._allow_for_turning()
        self.odometry = odometry
        if self.dissent > gate.LARGEST_DISSENT and self.variance < gate.LARGEST_DOUBT:
            self.covariance[X, X] += gate.DOUBT_WALK * self.dt * np.eye(2)
        heading, own_variance = self.state[TURN], self.variance
        for radio in sorted(ranges.keys() & {*self.peers, *self.references}):
            passed = self._correct(tick, height, radio, ranges[radio], own_variance)
            self.dissent += float(gate.DISSENT_STEP) * ((not passed) - self.dissent)
        self.state[TURN] = heading + np.arctan(self.state[TURN] - heading)

    def _predict(self, odometry):
        dt, state = self.dt, self.state
        level = rotation(state[TURN]) @ odometry
        fade = float(prior.SLIP_TIME) / (float(prior.SLIP_TIME) + dt)
        self.cruise += dt / (float(prior.CRUISE_TIME) + dt) * (level - self.cruise)
        squared = self.cruise @ self.cruise
        transition = np.eye(7)
        transition[X, SLIP], transition[SLIP, SLIP] = -dt * np.eye(2), fade * np.eye(2)
        transition[X, SCALE] = dt * self.cruise * squared / (squared + prior.CRUISE_SPEED**2)
        transition[X, TURN] = dt * state[SCALE] * QUARTER_TURN @ level
        state[X] += dt * (state[SCALE] * level - state[SLIP])
        state[SLIP] *= fade
        walks = np.array([prior.SCALE_WALK, prior.HEADING_WALK, prior.BIAS_WALK], float)
        noise = [0, 0, *[(1 - fade**2) * prior.SLIP_SIGMA**2] * 2, *(walks**2 * dt)]
        self.covariance = transition @ self.covariance @ transition.T + np.diag(noise)

    def _allow_for_turning(self):
        places = np.array([self.state[X], *(peer[1][:2] for peer in self.peers.values())])
        arms = places - places.mean(axis=0)
        inertia = max((arms**2).sum(), prior.LEAST_INERTIA)
        self.covariance[TURN, TURN] += prior.TURN_MARGIN * prior.SLIP_WALK * self.dt / inertia
        angle = prior.RIGHTING_RATE * self.dt * np.sin(self.state[TURN])
        self.state[X] -= angle * QUARTER_TURN @ arms[0]

    def _correct(self, tick, height, radio, measured, own_variance):
        if radio in self.references:
            place, bias, its_variance, shared = self.references[radio], 0.0, 0.0, 0.0
        else:
            stamp, position, velocity, bias, sigma = self.peers[radio]
            age = (tick - stamp) * self.dt
            place, its_variance = position + age * velocity, sigma**2 + (gate.PEER_SLIP * age) ** 2
            interval = (tick - self.believed.get(radio, -1)) * self.dt
            shared = max(gate.SHARED_TIME / interval, 1) * (its_variance + own_variance)
        apart = np.array([*self.state[X], height]) - place
        distance = np.linalg.norm(apart)
        gradient = np.array([*apart[:2] / distance, 0, 0, 0, 0, 1])
        surprise = measured - distance - self.state[BIAS] - bias
        expected = gradient @ self.covariance @ gradient + gate.RANGE_SIGMA**2
        if surprise**2 >= gate.RANGE_GATE * (expected + its_variance):
            return False
        self.believed[radio] = tick
        gain = self.covariance @ gradient / (expected + shared)
        self.state += gain * surprise
        kept = np.eye(7) - np.outer(gain, gradient)
        noise = gate.RANGE_SIGMA**2 + shared
        self.covariance = kept @ self.covariance @ kept.T + noise * np.outer(gain, gain)
        return True
