"""The local-fit law in float64, from its equations."""

from types import SimpleNamespace

import numpy as np

from onboard.uncertainty import MODEL_VARIANCE
from tests.onboard.oracle import measurement_covariance, ral, read_inputs

DESCENT, PATIENCE, WANDER = 0.9, 0.5, 0.005


class LocalFitFollower:
    """For a vehicle with no lag and no limits."""

    def __init__(self, i, P, settings):
        self.settings, self.p, self.D = settings, dict(enumerate(P[i - 1] - P, 1)), P.shape[1]
        self.R = np.linalg.eigvalsh(measurement_covariance(settings, self.D))[-1] + MODEL_VARIANCE
        self.live = {}
        self.u = np.zeros(self.D)

    def step(self, tick, inputs):
        dt, D = self.settings.dt, self.D
        self.live = {j: e for j, e in self.live.items() if (tick - e.tick) * dt <= PATIENCE}
        for edge in self.live.values():
            edge.z = edge.z + dt * (inputs["velocity"] - edge.v)
            edge.variance += WANDER * dt
        commands = {int(b.sender): b["command"][:D].astype(float) for b in inputs["beacons"]}
        for j, heard in read_inputs(tick, inputs, self.settings).items():
            z, variance = heard.y, self.R
            if prior := self.live.get(j):
                variance = 1 / (1 / prior.variance + 1 / self.R)
                z = variance * (prior.z / prior.variance + heard.y / self.R)
            G = heard.fit if heard.valid else None
            self.live[j] = SimpleNamespace(
                tick=tick, z=z, variance=variance, v=heard.velocity, u=commands[j], G=G
            )

        s = {j: self.u - edge.u + self.settings.gain * edge.z for j, edge in self.live.items()}
        S, H = (np.reshape([each[j] for j in s], (-1, D)).T for each in (s, self.p))
        self.G = ral(S, H, "general")
        fits = [(j, G) for j, edge in self.live.items() for G in (self.G, edge.G) if G is not None]
        residuals = [s[j] - G @ self.p[j] for j, G in fits]
        self.u = self.u - DESCENT * np.mean(residuals, axis=0) if fits else np.zeros(D)
