"""What a simulation returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ground.scenario import Scenario
from sim_backend.score import Score
from sim_backend.trace import Trace


@dataclass(frozen=True, kw_only=True)
class Result:
    """Errors are the paper's δ: the mean squared distance from target, m², over the agents that
    have not departed, leaders included."""

    scenario: Scenario = field(repr=False)
    engine: str
    runs: Sequence[Score] = field(repr=False)  # one per seed, from the scenario's seed upwards
    counters: dict[str, int] = field(repr=False)  # clamps, rejections and fallbacks, in all runs
    figures: dict[str, int] = field(default_factory=dict)  # the engine's own, at their worst
    trace: Trace | None = field(repr=False)  # the first run, tick by tick
    errors: NDArray[np.float64] | None = field(repr=False)  # (runs, ticks) m²

    @property
    def mean_error(self) -> float:
        """Averaged from `settle` on, and over runs."""
        return float(np.mean([run.mean_error for run in self.runs]))

    @property
    def final_error(self) -> float:
        return float(np.mean([run.final_error for run in self.runs]))

    @property
    def min_separation(self) -> float:
        """The least distance between two agents in any run, m."""
        return min(run.min_separation for run in self.runs)

    @property
    def delivered_fraction(self) -> float:
        return float(np.mean([run.delivered_fraction for run in self.runs]))

    @property
    def diverged(self) -> bool:
        """Whether any run lost the formation."""
        return any(run.diverged for run in self.runs)

    @property
    def flagged(self) -> list[int]:
        """Agents whose position the swarm reported as wrong, in any run."""
        return sorted({agent for run in self.runs for agent in run.flagged})

    def summary(self) -> dict[str, Any]:
        """What `garkf sim --json` prints."""
        spec = self.scenario.spec
        return {
            "scenario": self.scenario.name,
            "estimator": spec.estimator.kind,
            "engine": self.engine,
            "availability": spec.links.availability,
            "seed": spec.seed,
            "runs": len(self.runs),
            **self.metrics(),
            **self.figures,
            "diverged_runs": sum(run.diverged for run in self.runs),
            "flagged": self.flagged,
            "counters": self.counters,
            "notes": list(self.scenario.notes),
        }

    def metrics(self) -> dict[str, Any]:
        names = ("mean_error", "final_error", "min_separation", "delivered_fraction", "diverged")
        return {name: getattr(self, name) for name in names}
