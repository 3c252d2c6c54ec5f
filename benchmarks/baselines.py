"""The paper's closed loop as a researcher would write it, twice: with one FilterPy filter per edge,
and in NumPy vectorised over all edges at once.

Both run GA-RKF and the varying-velocity law with our corrections, on ideal vehicles under
independent loss, and return the mean error. They are spared what garkf does on top: quantisation,
input checks, counters, the velocity fit for silent neighbours, and all metrics but the error.
"""

import numpy as np
from filterpy.kalman import KalmanFilter
from numpy.typing import NDArray

from onboard import Agent, Target
from sim_backend.mission import Mission

Array = NDArray[np.float64]


class ClosedLoop:
    """The world and the geometry, vectorised over agents and their (padded) neighbour slots."""

    def __init__(self, mission: Mission, seed: int) -> None:
        self.mission, self.rng, self.dim = mission, np.random.default_rng(seed), mission.dimension
        configs, count = mission.configs, mission.size
        slots = configs["neighbours"][:, : configs["neighbour_count"].max()]
        self.used, self.sender = slots["id"] > 0, slots["id"] - 1
        self.offset = slots["offset"][..., : self.dim].astype(float)
        self.weight = slots["weight"].astype(float)
        self.is_follower = ~configs["leader"]
        self.tracked = self.used & self.is_follower[:, None]  # as in garkf, leaders need no filters
        self.config = configs[self.is_follower][0]
        self.consensus = np.tile(np.eye(self.dim), (count, 1, 1))
        self.fit, self.leverage = self.consensus.copy(), np.zeros_like(self.consensus)
        self.feasible, self.indicator = np.zeros(count, bool), np.ones(count)

    def run(self) -> float:
        mission, dt = self.mission, self.mission.dt
        targets = mission.targets(np.arange(mission.ticks + 1) * dt)
        scatter = self.rng.normal(0, mission.start_scatter, targets[0].shape)
        positions = targets[0] + scatter * self.is_follower[:, None]
        commands, velocities = np.zeros_like(positions), np.zeros_like(self.offset)
        estimates, errors = np.zeros_like(self.offset), np.zeros(mission.ticks)
        noise_root = np.linalg.cholesky(mission.noise).T
        total_weight, relaxation = self.weight.sum(1, keepdims=True), self.config["relaxation"]
        for tick in range(mission.ticks):
            heard = self.used & (self.rng.random(self.used.shape) < mission.availability)
            noise = self.rng.standard_normal(self.offset.shape) @ noise_root
            measured = positions[:, None] - positions[self.sender] + noise
            np.copyto(velocities, commands[self.sender], where=heard[..., None])
            self.update_geometry(heard, measured)

            leverage = ((self.offset @ self.leverage) * self.offset).sum(axis=2)
            observed = np.where(heard[..., None], measured, self.offset @ self.consensus.mT)
            share = np.where(heard, 1.0, leverage / mission.size**2)
            penalty = np.where(heard, 0.0, self.indicator[:, None])
            at = self.tracked
            estimates[at] = self.track(observed[at], share[at], penalty[at])

            law = (self.weight[:, None] @ (velocities - estimates))[:, 0] / total_weight
            commands = np.where(
                self.is_follower[:, None],
                commands + relaxation * (law - commands),
                (targets[tick + 1] - targets[tick]) / dt,
            )
            errors[tick] = ((positions - targets[tick]) ** 2).sum() / mission.size
            positions = positions + dt * commands
        return float(errors[mission.settle_tick :].mean())

    def update_geometry(self, heard: NDArray[np.bool_], measured: Array) -> None:
        """RAL, the indicator and the consensus."""
        valid = heard & self.feasible[self.sender]
        their_fit = self.fit[self.sender]
        pairs = valid & self.feasible[:, None]
        disagreement = (((their_fit - self.fit[:, None]) ** 2).sum(axis=(2, 3)) * pairs).sum(axis=1)
        np.divide(disagreement, pairs.sum(axis=1), out=self.indicator, where=pairs.any(axis=1))
        pull = np.einsum("ns,nsab->nab", heard, self.consensus[self.sender])
        pull += np.einsum("ns,nsab->nab", valid, their_fit)

        offsets = self.offset * heard[..., None]
        gram = offsets.mT @ offsets
        round_volume = (gram.trace(axis1=1, axis2=2) / self.dim) ** self.dim
        ok = self.feasible = np.linalg.det(gram) > 1e-4 * round_volume
        self.leverage[ok] = np.linalg.inv(gram[ok])
        self.fit[ok] = (measured.mT @ offsets)[ok] @ self.leverage[ok]
        terms = heard.sum(axis=1) + valid.sum(axis=1) + ok
        pull += self.fit * ok[:, None, None] - terms[:, None, None] * self.consensus
        self.consensus += self.mission.configs["consensus_step"][:, None, None] * pull

    def track(self, observed: Array, share: Array, penalty: Array) -> Array:
        """Steps every edge's filter on an observation of covariance share · R + penalty · I."""
        raise NotImplementedError

    def axis_model(self) -> tuple[Array, Array, Array]:
        """F, Q and the prior covariance, on one axis."""
        dt = self.mission.dt
        transition = np.array([[1, dt, dt**2 / 2], [0, 1, dt], [0, 0, 1]])
        noise = self.config["process_noise"] * np.outer(transition[:, 2], transition[:, 2])
        return transition, noise, np.diag([100.0, 1, 1])


class FilterPyLoop(ClosedLoop):
    def __init__(self, mission: Mission, seed: int) -> None:
        super().__init__(mission, seed)
        self.identity, self.filters = np.eye(self.dim), []
        for offset in self.offset[self.tracked]:
            edge = KalmanFilter(dim_x=3 * self.dim, dim_z=self.dim)
            edge.F, edge.Q, edge.P = (np.kron(part, self.identity) for part in self.axis_model())
            edge.H = np.kron([[1, 0, 0]], self.identity)
            edge.x[: self.dim, 0] = offset
            self.filters.append(edge)

    def track(self, observed: Array, share: Array, penalty: Array) -> Array:
        noises = share[:, None, None] * self.mission.noise + penalty[:, None, None] * self.identity
        for edge, observation, noise in zip(self.filters, observed, noises, strict=True):
            edge.predict()
            edge.update(observation, noise)
        return np.array([edge.x[: self.dim, 0] for edge in self.filters])


class NumPyLoop(ClosedLoop):
    """It takes garkf's shortcut too: along R's eigenvectors, each axis is a filter of its own."""

    def __init__(self, mission: Mission, seed: int) -> None:
        super().__init__(mission, seed)
        self.variances, self.axes = np.linalg.eigh(mission.noise)
        transition, noise, prior = self.axis_model()
        self.transition, self.noise = transition, noise.reshape(9, 1)
        self.propagate = np.kron(transition, transition)  # F P Fᵀ for all filters, in one product
        nominal = (self.offset[self.tracked] @ self.axes).ravel()
        self.state = np.array([nominal, 0 * nominal, 0 * nominal])
        self.covariance = np.tile(prior.reshape(9, 1), len(nominal))

    def track(self, observed: Array, share: Array, penalty: Array) -> Array:
        self.state = self.transition @ self.state
        self.covariance = self.propagate @ self.covariance + self.noise
        noise = (share[:, None] * self.variances + penalty[:, None]).ravel()
        gain = self.covariance[:3] / (self.covariance[0] + noise)
        self.state += gain * ((observed @ self.axes).ravel() - self.state[0])
        self.covariance -= (gain[:, None] * self.covariance[:3]).reshape(9, -1)
        return self.state[0].reshape(-1, self.dim) @ self.axes.T


class AgentLoop:
    """The same world around garkf's public `Agent`s, each stepped from Python."""

    def __init__(self, mission: Mission, seed: int) -> None:
        self.mission, self.rng = mission, np.random.default_rng(seed)
        self.agents = [Agent(config, mission.method) for config in mission.configs]

    def run(self) -> float:
        mission, dt = self.mission, self.mission.dt
        leads, senders = mission.configs["leader"], mission.neighbours
        senders = senders[:, : mission.configs["neighbour_count"].max()]
        targets = mission.targets(np.arange(mission.ticks + 1) * dt)
        speeds = np.diff(targets, axis=0) / dt
        scatter = self.rng.normal(0, mission.start_scatter, targets[0].shape)
        positions = targets[0] + scatter * ~leads[:, None]
        commands, errors = np.zeros_like(positions), np.zeros(mission.ticks)
        beacons, noise_root = [None] * mission.size, np.linalg.cholesky(mission.noise).T
        for tick in range(mission.ticks):
            heard = (senders * (self.rng.random(senders.shape) < mission.availability)).tolist()
            noise = self.rng.standard_normal((*senders.shape, mission.dimension)) @ noise_root
            measured = positions[:, None] - positions[senders - 1] + noise
            outputs = []
            for index, agent in enumerate(self.agents):
                told = {j: measured[index, slot] for slot, j in enumerate(heard[index]) if j}
                target = None
                if leads[index]:
                    target = Target(position=targets[tick, index], velocity=speeds[tick, index])
                outputs.append(
                    agent.step(
                        tick,
                        velocity=commands[index],
                        beacons=[beacons[j - 1] for j in told],
                        displacements=told,
                        position=positions[index] if target else None,
                        target=target,
                    )
                )
            beacons = [output.beacon for output in outputs]
            commands = np.array([output.command for output in outputs])
            errors[tick] = ((positions - targets[tick]) ** 2).sum() / mission.size
            positions = positions + dt * commands
        return float(errors[mission.settle_tick :].mean())
