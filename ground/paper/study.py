"""The scenario that the experiments share, and the two ways of running it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ground.errors import InputError
from ground.formation.model import Floats
from ground.scenario import Scenario, ScenarioSource, build_mission, load_scenario
from ground.simulation.threads import in_parallel
from sim_backend.batch import BatchSimulation
from sim_backend.mission import Mission
from sim_backend.score import Scorer

PAPER_RUNS = 50
MAX_RUNS = 1000
FEW_RUNS = 20
MAX_AGENTS = 30  # every pair of departures is tried
TICK_RANGE = (200, 20_000)
FIRST_HALF_MINUTE = 30.0  # s, all that the paper shows of the indicator
PLOTTED_POINTS = 300
# The paper states the noise. It gives no start, so the scatter is a choice.
HEXAGON_KEYS = {"sensing.sigma": 0.1, "sensing.correlation": 0.3, "vehicle.start_scatter": 1.4}
HEXAGON_NOTE = (
    "This is the bundled hexagon: the paper's graph, leaders and noise, with our own manoeuvre "
    "and a designed stress, since the paper gives the numbers of neither. --scenario takes another."
)
# The paper's model. With positioning or delay a beacon would also carry the agent's own command
# into a measurement, and an estimator outside the loop would not be outside it.
MODEL_KEYS: dict[str, Any] = {
    "fault": [],
    "sensing.model": "relative",
    "estimator.constraint": "general",
    "links.burst": 1.0,
    "links.delay": 0.0,
}


class Errors(NamedTuple):
    """The tracking error δ of several runs, m²."""

    time: Floats  # (T,) s, thinned for plotting
    curves: Floats  # (runs, T)
    mean_curve: Floats  # (ticks,) over the runs
    means: Floats  # (runs,) from `settle` on
    diverged: NDArray[np.bool_]  # (runs,)


class Watched(NamedTuple):
    """One run with the estimators outside the control loop."""

    rows: NDArray[Any]  # (ticks, N) log rows
    ticks: NDArray[np.int64]  # (S,) those that were sampled
    states: NDArray[Any]  # (S, N) the agents' records after each of them


@dataclass(frozen=True)
class Study:
    scenario: Scenario
    notes: tuple[str, ...]
    runs: int | None  # in place of every experiment's own count

    def seeds(self, count: int = PAPER_RUNS) -> range:
        return range(self.scenario.spec.seed, self.scenario.spec.seed + (self.runs or count))

    def mission(
        self, estimator: str, availability: float, changes: Mapping[str, Any] | None = None
    ) -> Mission:
        keys = {"estimator.kind": estimator, "links.availability": availability, **(changes or {})}
        return build_mission(self.scenario.changed(keys))

    def opening(self) -> dict[str, float]:
        """The keys that keep only the first 30 s, and judge the second half of those."""
        duration = min(self.scenario.spec.duration, FIRST_HALF_MINUTE)
        return {"duration": duration, "settle": duration / 2}

    def errors(self, mission: Mission, count: int = PAPER_RUNS) -> Errors:
        """Runs with the estimator in the control loop."""
        stride = max(mission.ticks // PLOTTED_POINTS, 1)

        def run(seed: int) -> tuple[Floats, float, bool]:
            scorer = Scorer(mission)
            curve = scorer.add(BatchSimulation(mission, seed).advance(mission.ticks))
            return curve, scorer.score().mean_error, scorer.score().diverged

        curves, means, diverged = map(
            np.array, zip(*in_parallel(run, self.seeds(count)), strict=True)
        )
        time = np.arange(0, mission.ticks, stride, dtype=np.float64) * mission.dt
        return Errors(time, curves[:, ::stride].copy(), curves.mean(axis=0), means, diverged)


def prepare_study(source: ScenarioSource | None = None, runs: int | None = None) -> Study:
    """With no `source` it is the bundled hexagon. Raises InputError."""
    if runs is not None and not 2 <= runs <= MAX_RUNS:
        raise InputError(f"{runs} is not allowed", key="runs", fix=f"use 2 to {MAX_RUNS:,}")
    caveat = (
        (f"With {runs} runs, chance can decide a verdict.",) if runs and runs < FEW_RUNS else ()
    )
    if source is None:
        return Study(
            load_scenario("hexagon", HEXAGON_KEYS | MODEL_KEYS), (HEXAGON_NOTE, *caveat), runs
        )
    given = load_scenario(source)
    _check_suitable(given)
    scenario = given.changed(MODEL_KEYS)
    notes = scenario.notes
    if scenario.spec.model_dump() != given.spec.model_dump():
        notes += (
            "The experiments use the paper's model, whatever the scenario says: relative sensing, "
            "the general constraint, independent losses, no delay and no other faults.",
        )
    if not scenario.spec.vehicle.start_scatter and scenario.spec.vehicle.start is None:
        scatter = float(np.sqrt(scenario.formation.positions.var(axis=0).sum()) / 2)
        scenario = scenario.changed({"vehicle.start_scatter": scatter})
        notes += (
            f"So that there is something to converge from, the start scatter is {scatter:.2g} m.",
        )
    return Study(scenario, notes + caveat, runs)


def _check_suitable(scenario: Scenario) -> None:
    spec, file, size = scenario.spec, scenario.file, scenario.formation.size
    if size > MAX_AGENTS:
        fix = f"use at most {MAX_AGENTS}; garkf sweep and garkf check take more"
        raise InputError(f"has {size} agents", file=file, key="formation.positions", fix=fix)
    if not TICK_RANGE[0] <= spec.ticks <= TICK_RANGE[1]:
        fix = "the experiments take {:,} to {:,}".format(*TICK_RANGE)
        raise InputError(f"makes {spec.ticks:,} ticks", file=file, key="duration", fix=fix)
    if spec.sensing.sigma < 1e-3:
        fix = "use at least 0.001 m; the claims are about noise"
        raise InputError("is too small", file=file, key="sensing.sigma", fix=fix)


def fly_informed(informed: Mission, seed: int) -> NDArray[Any]:
    """The log rows of a run, for `watch`. Its noise is not that of any run with this seed, so
    that what moved the swarm is independent of what the watching estimators measure."""
    return BatchSimulation(informed, seed + 2**63).advance(informed.ticks).rows


def watch(mission: Mission, seed: int, path: NDArray[Any], samples: int) -> Watched:
    """Runs the estimators while the drones retrace `path`, and samples their states evenly."""
    simulation = BatchSimulation(mission, seed, path=path)
    ends = np.unique(np.linspace(0, mission.ticks, samples + 1).round().astype(np.int64))[1:]
    states = np.zeros((len(ends), mission.size), simulation.states.dtype)
    logs = []
    for end, row in zip(ends, states, strict=True):
        logs.append(simulation.advance(int(end) - simulation.tick).rows)
        row.view(np.uint8)[:] = simulation.states.view(np.uint8)  # far quicker than field by field
    rows = np.concatenate([log.view(np.uint8) for log in logs]).view(path.dtype)
    return Watched(rows, ends - 1, states)
