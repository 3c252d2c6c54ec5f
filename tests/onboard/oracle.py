"""The paper's equations for one follower, in plain float64 NumPy, with its symbols.

Departures from its text: beacons are at least a tick old, an infeasible RAL is left out rather
than zero, the filter predicts, and the varying-velocity law is relaxed.
"""

from dataclasses import dataclass

import numpy as np
from numpy.linalg import det, inv, matrix_rank, pinv, svd


def procrustes(Y, H):
    U, _, Vt = svd(Y @ H.T)
    U[:, -1] *= np.sign(det(U @ Vt))
    return U @ Vt


def ral(Y, H, constraint):
    """Θ from Y = Θ H + V, or None where it has no unique solution."""
    D = len(H)
    rank = matrix_rank(H) if H.size else 0
    if constraint == "translation":
        return np.eye(D)
    if constraint == "general":
        return Y @ pinv(H) if rank == D else None
    if constraint == "scaling":
        return np.diag((Y * H).sum(1) / (H * H).sum(1)) if H.any(axis=1).all() else None
    if rank < D - 1:
        return None
    if constraint == "rotation":
        return procrustes(Y, H)
    ratios = svd(Y, compute_uv=False)[:rank] / svd(H, compute_uv=False)[:rank]
    return ratios.mean() * procrustes(Y, H)


def ral_covariance(H, p, R, constraint):
    """That of Θ p. The paper gives the general form; the others are ours."""
    if H is None or constraint == "translation":
        return np.zeros_like(R)
    if constraint == "general":
        A = np.kron(p @ pinv(H).T, np.eye(len(p)))
        return A @ np.kron(np.eye(H.shape[1]), R) @ A.T
    if constraint == "scaling":
        return (p**2 / (H * H).sum(1)).sum() * R
    return p @ p / np.linalg.eigvalsh(H @ H.T)[:2].sum() * R


class Kalman:
    """Constant acceleration: γ = [z, ż, z̈], with covariance Λ."""

    def __init__(self, z, variances):
        self.I = np.eye(len(z))
        self.G = np.kron([1, 0, 0], self.I)
        self.gamma = self.G.T @ z
        self.Lambda = np.kron(np.diag(variances), self.I)

    def predict(self, dt, noise):
        F = np.kron([[1, dt, dt**2 / 2], [0, 1, dt], [0, 0, 1]], self.I)
        g = np.array([dt**2 / 2, dt, 1])
        self.gamma = F @ self.gamma
        self.Lambda = F @ self.Lambda @ F.T + noise * np.kron(np.outer(g, g), self.I)

    def correct(self, y, R):
        K = self.Lambda @ self.G.T @ inv(R + self.G @ self.Lambda @ self.G.T)
        self.gamma = self.gamma + K @ (y - self.G @ self.gamma)
        self.Lambda = (np.eye(len(self.gamma)) - K @ self.G) @ self.Lambda


@dataclass
class Heard:
    """A beacon and the displacement y that goes with it."""

    age: int
    y: np.ndarray
    velocity: np.ndarray
    theta: np.ndarray
    fit: np.ndarray
    valid: bool
    drift: np.ndarray
    anchor_age: int
    error: np.ndarray
    sigma: float


# The fields that only some methods' beacons have.
UNSAID = dict.fromkeys(("theta", "fit"), np.zeros((3, 3))) | {"anchor_age": 0, "sigma": 0}
UNSAID |= dict.fromkeys(("drift", "error"), np.zeros(3))


def read_inputs(tick, inputs, settings):
    """What `Agent.step` was given, by sender."""
    D, heard = len(inputs["velocity"]), {}
    for beacon in inputs["beacons"]:
        j, age = int(beacon.sender), (tick - int(beacon.tick)) % 65536
        said = UNSAID | {name: beacon[name] for name in beacon.dtype.names}
        position, velocity, drift, error = (
            said[name][:D].astype(float) for name in ("position", "velocity", "drift", "error")
        )
        theta, fit = (said[name][:D, :D].astype(float) for name in ("theta", "fit"))
        if settings.sensing == "positioning":
            y = inputs["position"] - (position + age * settings.dt * velocity)
        else:
            y = inputs["displacements"][j]
        anchor_age, sigma = int(said["anchor_age"]), float(said["sigma"])
        heard[j] = Heard(
            age, y, velocity, theta, fit, beacon.valid, drift, anchor_age, error, sigma
        )
    return heard


def measurement_covariance(settings, D):
    R = np.full((D, D), settings.correlation * settings.sigma**2)
    np.fill_diagonal(R, settings.sigma**2)
    return 2 * R if settings.sensing == "positioning" else R


class Follower:
    """Algorithm 1 and Table I. `settings` must leave nothing to be derived."""

    def __init__(self, i, P, Omega, settings):
        self.settings, (self.N, self.D) = settings, P.shape
        neighbours = [j for j in range(1, self.N + 1) if j != i and Omega[i - 1, j - 1]]
        self.p = {j: P[i - 1] - P[j - 1] for j in neighbours}
        self.l = {j: -Omega[i - 1, j - 1] for j in neighbours}
        self.R = measurement_covariance(settings, self.D)
        self.filters = {j: Kalman(p, [100, 1, 1]) for j, p in self.p.items()}
        self.Theta, self.Theta_ral, self.H, self.psi = np.eye(self.D), None, None, 1.0
        self.z, self.velocities = {}, {}  # a velocity is kept with its stamp
        self.u, self.strain_sum = None, np.zeros(self.D)

    def step(self, tick, inputs):
        heard = read_inputs(tick, inputs, self.settings)
        self.u = inputs["velocity"] if self.u is None else self.u
        self.velocities |= {j: (tick - b.age, b.velocity) for j, b in heard.items()}
        if self.settings.estimator == "ga-rkf":
            self.estimate_geometry(heard)
        if self.settings.estimator == "none":
            self.z = {j: b.y for j, b in heard.items()}
        else:
            self.track_edges(heard)
        self.u = self.control(tick)

    def estimate_geometry(self, heard):
        fits = [b.fit for b in heard.values() if b.valid]
        if fits and self.Theta_ral is not None:
            self.psi = np.mean([np.sum((self.Theta_ral - fit) ** 2) for fit in fits])
        H = np.reshape([self.p[j] for j in heard], (-1, self.D)).T
        Y = np.reshape([b.y for b in heard.values()], (-1, self.D)).T
        self.Theta_ral = ral(Y, H, self.settings.constraint)
        if self.Theta_ral is not None:
            self.H = H
            fits.append(self.Theta_ral)
        terms = [b.theta for b in heard.values()] + fits
        self.Theta = self.Theta + self.settings.consensus_step * sum(t - self.Theta for t in terms)

    def track_edges(self, heard):
        for j, kalman in self.filters.items():
            kalman.predict(self.settings.dt, self.settings.process_noise)
            if j in heard:
                kalman.correct(heard[j].y, self.R)
            elif self.settings.estimator == "ga-rkf":
                R_ral = ral_covariance(self.H, self.p[j], self.R, self.settings.constraint)
                R_geo = R_ral / self.N**2 + (self.psi + 1e-8) * np.eye(self.D)
                kalman.correct(self.Theta @ self.p[j], R_geo)
            self.z[j] = kalman.G @ kalman.gamma

    def neighbour_velocities(self, tick):
        """Those silent for 0.5 s lie on an affine field, fitted with a slight ridge."""
        dt = self.settings.dt
        fresh = {j: v for j, (stamp, v) in self.velocities.items() if (tick - stamp) * dt <= 0.5}
        X = np.array([np.zeros(self.D), *(self.p[j] for j in fresh)])
        V = np.array([self.u, *fresh.values()])
        centred = X - X.mean(0)
        gram = centred.T @ centred
        gradient = V.T @ centred @ pinv(gram + 1e-3 * np.trace(gram) * np.eye(self.D))
        return {j: V.mean(0) + gradient @ (p - X.mean(0)) for j, p in self.p.items()} | fresh

    def control(self, tick):
        settings = self.settings
        strain = sum((self.l[j] * z for j, z in self.z.items()), np.zeros(self.D))
        if settings.law == "static":
            return -settings.gain * strain
        if settings.law == "constant-velocity":
            self.strain_sum += strain
            return -settings.gain * strain - settings.integral_gain * settings.dt * self.strain_sum
        flow = sum(self.l[j] * v for j, v in self.neighbour_velocities(tick).items())
        law = -(settings.gain * strain - flow) / sum(self.l.values())
        return self.u + settings.relaxation * (law - self.u)
