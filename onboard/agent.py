"""One agent for your own simulator: readings and beacons in, a velocity and a beacon out."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from onboard import compiled
from onboard.records import Beacon, Config, Estimator, Reference, State
from onboard.settings import Settings, configure
from onboard.subset import MAX_DIM, dtype_of


def new_record(declared: type) -> Any:
    """A zeroed record that kernels can write to, with its fields as attributes."""
    return np.zeros(1, np.dtype((np.record, dtype_of(declared))))[0]


@dataclass(frozen=True, kw_only=True)
class Target:
    """This tick of the manoeuvre, which only a leader is told. World frame."""

    position: ArrayLike  # the leader's own target, m
    velocity: ArrayLike  # of that target, m/s
    acceleration: ArrayLike | None = None  # m/s², to compensate the vehicle's lag
    shape: ArrayLike | None = None  # Θ; the anchored estimator needs it
    drift: ArrayLike | None = None  # the centroid's velocity, m/s; likewise


class Output(NamedTuple):
    command: NDArray[np.float64]  # the velocity to fly, m/s
    beacon: Any  # to broadcast; None when the agent has nothing sound to say


class Agent:
    """The onboard estimator and controller of one drone. `make_agents` builds them."""

    def __init__(self, config: Any) -> None:
        self._config = np.array([config], np.dtype((np.record, dtype_of(Config))))[0]
        self._state = new_record(State)
        self._dimension = int(self._config.dimension)
        slots = self._config.neighbours[: self._config.neighbour_count]
        self.id = int(self._config.id)
        self.neighbours: tuple[int, ...] = tuple(slots["id"].tolist())

    def step(
        self,
        tick: int,
        *,
        velocity: ArrayLike,
        beacons: Iterable[Any] = (),
        displacements: dict[int, ArrayLike] | None = None,
        position: ArrayLike | None = None,
        target: Target | None = None,
    ) -> Output:
        """Runs one tick; `tick` counts up by one, in step with the other agents.

        `beacons` are those that arrived since the last step. With relative sensing,
        `displacements` holds this agent's position minus each sender's, by the sender's id.
        With positioning, and for a leader, `position` is needed. A leader also needs `target`.
        A missing, infinite or huge reading is ignored, and shows in `counters`."""
        config, state = self._config, self._state
        compiled.sense(config, state, tick & 0xFFFF, self._padded(position), self._padded(velocity))
        if target is not None and config.leader:
            compiled.lead(config, state, self._reference(target))
        for beacon in beacons:
            if beacon is not None:
                measured = (displacements or {}).get(int(beacon.sender))
                compiled.hear(config, state, beacon, self._padded(measured))
        own_beacon = new_record(Beacon)
        speaks = compiled.act(config, state, own_beacon)
        return Output(self._vector(state.command), own_beacon if speaks else None)

    def displacement(self, neighbour: int) -> NDArray[np.float64]:
        """The estimate of this agent's position minus the neighbour's, m. Under the anchored
        estimator, which estimates `error`, it is what the formation wants it to be."""
        slot = self.neighbours.index(neighbour)
        if self._config.estimator == Estimator.ANCHORED:
            return np.asarray(self.shape @ self._vector(self._config.neighbours[slot]["offset"]))
        return self._vector(self._state.edges[slot]["displacement"])

    def covariance(self, neighbour: int) -> NDArray[np.float64]:
        """That of the edge's state under rkf and ga-rkf, 3D × 3D: displacement, its rate, then
        its acceleration."""
        axes = self._state.edges[self.neighbours.index(neighbour)]["axes"]
        return edge_covariance(axes, self._config.noise_axes, self._dimension)

    @property
    def shape(self) -> NDArray[np.float64]:
        """The estimate of Θ: the consensus under ga-rkf, the leaders' word under anchored."""
        anchored = self._config.estimator == Estimator.ANCHORED
        matrix = self._state.anchor["theta_now"] if anchored else self._state.geometry["consensus"]
        return np.array(matrix[: self._dimension, : self._dimension], dtype=np.float64)

    @property
    def indicator(self) -> float:
        """ψ, the convergence indicator of ga-rkf."""
        return float(self._state.geometry["indicator"])

    @property
    def error(self) -> NDArray[np.float64] | None:
        """The anchored estimate of its position minus its target, m; None while it has none."""
        return self._vector(self._state.error) if self._state.knows_error else None

    @property
    def counters(self) -> dict[str, int]:
        """How often each clamp, rejection and fallback has happened."""
        counters = self._state.counters
        return {name: int(counters[name]) for name in counters.dtype.names}

    def _vector(self, stored: NDArray[Any]) -> NDArray[np.float64]:
        return np.array(stored[: self._dimension], dtype=np.float64)

    def _padded(self, vector: ArrayLike | None) -> NDArray[np.float32]:
        padded = np.zeros(MAX_DIM, np.float32)
        if vector is not None and np.shape(vector) != (self._dimension,):
            raise ValueError(f"expected {self._dimension} numbers, not shape {np.shape(vector)}")
        with np.errstate(over="ignore"):
            padded[: self._dimension] = np.nan if vector is None else vector
        return padded

    def _reference(self, target: Target) -> Any:
        if self._config.estimator == Estimator.ANCHORED and (
            target.shape is None or target.drift is None
        ):
            raise ValueError("an anchored leader's target needs `shape` and `drift`")
        reference = new_record(Reference)
        for name in ("position", "velocity", "acceleration", "drift"):
            if (vector := getattr(target, name)) is not None:
                reference[name] = self._padded(vector)
        if target.shape is not None:
            reference["theta"][: self._dimension, : self._dimension] = target.shape
        return reference


def edge_covariance(axes: Any, noise_axes: NDArray[Any], dimension: int) -> NDArray[np.float64]:
    """Expands an edge's factored axis filters to the paper's Λ, in the world frame."""
    covariance = np.zeros((3 * dimension, 3 * dimension))
    for axis, direction in zip(axes[:dimension], noise_axes.astype(np.float64), strict=False):
        lower = np.array([[1, 0, 0], [axis["l10"], 1, 0], [axis["l20"], axis["l21"], 1]], float)
        along = (lower * [axis["d0"], axis["d1"], axis["d2"]]) @ lower.T
        covariance += np.kron(along, np.outer(direction[:dimension], direction[:dimension]))
    return covariance


def make_agents(
    positions: ArrayLike,
    stress: ArrayLike,
    leaders: Collection[int],
    settings: Settings | None = None,
) -> dict[int, Agent]:
    """The agents of a formation, by id from 1. They share nothing.

    `positions` is the N × D nominal configuration in metres and `stress` its N × N stress matrix,
    which `ground.build_formation` designs and verifies."""
    configs = configure(positions, stress, leaders, settings or Settings())
    return {int(config["id"]): Agent(config) for config in configs}
