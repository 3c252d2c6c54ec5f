"""A small world around `onboard.Agent`s, which owes nothing to the simulator."""

import numpy as np

from onboard import Settings, Target, make_agents
from onboard.methods import BUNDLED, find_method

ESTIMATORS = BUNDLED
CONSTRAINTS = ("general", "translation", "scaling", "rotation", "similarity")
LAWS = ("static", "constant-velocity", "varying-velocity")
# On a lattice, neighbours are either exactly collinear or clearly not. Leaders come last.
LATTICES = {
    2: [[0, 0], [1, 0], [0, 1], [-1, 0], [1, -1], [-1, -1], [1, 2]],
    3: [[0, 0, 0], [1, 0, 0], [0, 1, 0], [-1, 0, 0],
        [1, 1, 1], [1, -1, -1], [-1, 1, -1], [0, -1, 1]],
}  # fmt: skip


def formation(dimension):
    """Positions, the complete graph's stress, and the leaders."""
    positions = 1.5 * np.array(LATTICES[dimension], float)
    count = len(positions)
    affine = np.column_stack([positions, np.ones(count)])
    stress = np.eye(count) - affine @ np.linalg.pinv(affine)
    assert np.abs(stress).min() > 1e-6
    return positions, stress, tuple(range(count - dimension, count + 1))


def floats_in(record):
    """Each float field of a record, however deeply nested, as (name, array)."""
    for name in record.dtype.names:
        field = np.asarray(record[name])
        if field.dtype.names:
            yield from ((f"{name}.{inner}", value) for inner, value in floats_in(field))
        elif field.dtype.kind == "f":
            yield name, field


def assert_sound(state, config):
    """Every number is finite, and every edge filter's covariance positive definite."""
    assert [name for name, value in floats_in(state) if not np.isfinite(value).all()] == []
    if config["method"] not in (find_method("rkf").key, find_method("ga-rkf").key):
        return
    axes = state["filters"]["axes"][: config["neighbour_count"], : config["dimension"]]
    assert min(axes[name].min() for name in ("d0", "d1", "d2")) > 0


class Swarm:
    """Single integrators whose leaders sway, turn and stretch. The noise is half of what the
    agents expect, so that no gate closes by chance."""

    def __init__(self, dimension, *, first_tick=0, **settings):
        self.settings = Settings(**{"dt": 0.04, "sigma": 0.05} | settings)
        self.nominal, self.stress, self.leaders = formation(dimension)
        self.agents = make_agents(self.nominal, self.stress, self.leaders, self.settings)
        self.tick = self.first_tick = first_tick
        self.random = np.random.default_rng(1)
        self.positions = self.nominal + self.random.normal(0, 0.2, self.nominal.shape)
        self.velocities = np.zeros_like(self.nominal)
        self.sway = 0.15 * self.random.normal(size=(dimension, dimension + 1))
        self.beacons = {}

    def target(self, agent):
        time = (self.tick - self.first_tick) * self.settings.dt
        point, centroid = np.append(self.nominal[agent - 1], 1), np.append(self.nominal.mean(0), 1)
        return Target(
            position=point[:-1] + (1 - np.cos(time)) * self.sway @ point,
            velocity=np.sin(time) * self.sway @ point,
            shape=np.eye(len(self.sway)) + (1 - np.cos(time)) * self.sway[:, :-1],
            drift=np.sin(time) * self.sway @ centroid,
        )

    def inputs(self, agent, beacons):
        noise = self.random.normal(0, self.settings.sigma / 2, self.positions.shape)
        apparent = self.positions[agent - 1] - self.positions + noise
        return {
            "velocity": self.velocities[agent - 1].copy(),
            "position": self.positions[agent - 1] + noise[agent - 1],
            "beacons": list(beacons),
            "displacements": dict(enumerate(apparent, start=1)),
            "target": self.target(agent) if agent in self.leaders else None,
        }

    def last_beacons(self, agent, hears=lambda sender, receiver: True):
        sent = self.beacons.items()
        return [beacon for j, beacon in sent if beacon and j != agent and hears(j, agent)]

    def all_inputs(self, hears=lambda sender, receiver: True):
        return {i: self.inputs(i, self.last_beacons(i, hears)) for i in self.agents}

    def step(self, inputs):
        """Steps the agents that have inputs; the others stand still and say nothing."""
        outputs = {i: self.agents[i].step(self.tick, **given) for i, given in inputs.items()}
        self.beacons = {i: output.beacon for i, output in outputs.items()}
        self.velocities[:] = 0
        for i, output in outputs.items():
            self.velocities[i - 1] = output.command
        self.positions += self.settings.dt * self.velocities
        self.tick += 1
        return outputs

    def run(self, ticks, availability=1.0):
        for _ in range(ticks):
            self.step(self.all_inputs(lambda *_: self.random.random() < availability))
        return self
