"""A small world around `onboard.Agent`s, which owes nothing to the simulator."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from onboard import Output, Settings, Target, make_agents

# On a lattice, neighbours are either exactly collinear or clearly not. Leaders come last.
LATTICES = {
    2: [[0, 0], [1, 0], [0, 1], [-1, 0], [1, -1], [-1, -1], [1, 2]],
    3: [[0, 0, 0], [1, 0, 0], [0, 1, 0], [-1, 0, 0],
        [1, 1, 1], [1, -1, -1], [-1, 1, -1], [0, -1, 1]],
}  # fmt: skip

Floats = NDArray[np.float64]
Hears = Callable[[int, int], bool]  # of a sender and a receiver
Inputs = dict[str, Any]  # the keywords of `Agent.step`


def formation(dimension: int) -> tuple[Floats, Floats, tuple[int, ...]]:
    """Positions, the complete graph's stress, and the leaders."""
    positions = 1.5 * np.array(LATTICES[dimension], float)
    count = len(positions)
    affine = np.column_stack([positions, np.ones(count)])
    stress = np.eye(count) - affine @ np.linalg.pinv(affine)
    return positions, stress, tuple(range(count - dimension, count + 1))


def _always(_sender: int, _receiver: int) -> bool:
    return True


class Swarm:
    """Single integrators whose leaders sway, turn and stretch. The noise is half of what the
    agents expect, so that no gate closes by chance."""

    def __init__(
        self, dimension: int, *, first_tick: int = 0, seed: int = 1, **settings: Any
    ) -> None:
        self.settings = replace(Settings(dt=0.04, sigma=0.05), **settings)
        self.nominal, self.stress, self.leaders = formation(dimension)
        self.agents = make_agents(self.nominal, self.stress, self.leaders, self.settings)
        self.tick = self.first_tick = first_tick
        self.random = np.random.default_rng(seed)
        self.positions = self.nominal + self.random.normal(0, 0.2, self.nominal.shape)
        self.velocities = np.zeros_like(self.nominal)
        self.sway = 0.15 * self.random.normal(size=(dimension, dimension + 1))
        self.beacons: dict[int, Any] = {}

    def target(self, agent: int) -> Target:
        time = (self.tick - self.first_tick) * self.settings.dt
        point, centroid = np.append(self.nominal[agent - 1], 1), np.append(self.nominal.mean(0), 1)
        return Target(
            position=point[:-1] + (1 - np.cos(time)) * self.sway @ point,
            velocity=np.sin(time) * self.sway @ point,
            shape=np.eye(len(self.sway)) + (1 - np.cos(time)) * self.sway[:, :-1],
            drift=np.sin(time) * self.sway @ centroid,
        )

    def inputs(self, agent: int, beacons: Iterable[Any]) -> Inputs:
        noise = self.random.normal(0, self.settings.sigma / 2, self.positions.shape)
        apparent = self.positions[agent - 1] - self.positions + noise
        return {
            "velocity": self.velocities[agent - 1].copy(),
            "position": self.positions[agent - 1] + noise[agent - 1],
            "beacons": list(beacons),
            "displacements": dict(enumerate(apparent, start=1)),
            "target": self.target(agent) if agent in self.leaders else None,
        }

    def last_beacons(self, agent: int, hears: Hears = _always) -> list[Any]:
        sent = self.beacons.items()
        return [beacon for j, beacon in sent if beacon and j != agent and hears(j, agent)]

    def all_inputs(self, hears: Hears = _always) -> dict[int, Inputs]:
        return {i: self.inputs(i, self.last_beacons(i, hears)) for i in self.agents}

    def step(self, inputs: Mapping[int, Inputs]) -> dict[int, Output]:
        """Steps the agents that have inputs; the others stand still and say nothing."""
        outputs = {i: self.agents[i].step(self.tick, **given) for i, given in inputs.items()}
        self.beacons = {i: output.beacon for i, output in outputs.items()}
        self.velocities[:] = 0
        for i, output in outputs.items():
            self.velocities[i - 1] = output.command
        self.positions += self.settings.dt * self.velocities
        self.tick += 1
        return outputs

    def run(self, ticks: int, availability: float = 1.0) -> Self:
        for _ in range(ticks):
            self.step(self.all_inputs(lambda *_: self.random.random() < availability))
        return self
