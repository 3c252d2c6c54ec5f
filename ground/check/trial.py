"""Tries a loss in the simulator, for long enough that a slowly growing error shows."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ground.check.loss import Loss
from ground.check.prediction import NEUTRAL, LinearLoop, Prediction
from ground.formation import Formation, geometry
from ground.scenario import Scenario, build_mission
from sim_backend.batch import BatchSimulation

TIME_CONSTANTS = 10  # an unstable mode grows 22,000 times in these, which lifts it out of any noise
LONGEST_HOVER = 900.0  # s
EFFORT = 6_000_000  # ticks × links after the loss, about a second's work
JUDGED_TIME = 2.0  # s at the end of the trial, over which errors are averaged
ASSUMED_RATE = 0.1  # 1/s, where none is predicted
HOPELESS = 50  # tolerances from its target; a trial stops there


@dataclass(frozen=True)
class Trial:
    held: bool
    error: float  # m, RMS, of the agent farthest from its target at the end
    duration: float  # s simulated after the loss
    long_enough: bool  # to show the predicted decay or growth
    bad_commands: int  # that were not finite


@dataclass(frozen=True)
class Verdict:
    loss: Loss
    prediction: Prediction | None  # a user's method has no linear model
    trial: Trial

    @property
    def survives(self) -> bool:
        """Either of the two can condemn it, but not a trial that was cut short."""
        predicted = self.prediction is None or self.prediction.survives
        return predicted and (self.trial.held or not self.trial.long_enough)

    @property
    def confirmed(self) -> bool:
        """Holding for a short while confirms nothing."""
        telling = self.trial.long_enough or not self.trial.held
        return telling and (self.prediction is None or self.prediction.survives == self.trial.held)

    def figures(self) -> dict[str, Any]:
        return {
            "survives": self.survives,
            "predicted_rate": self.prediction and self.prediction.rate,
            "predicted_to_survive": self.prediction and self.prediction.survives,
            "held_in_simulation": self.trial.held,
            "simulated_error": self.trial.error,
            "simulated_time": self.trial.duration,
            "long_enough": self.trial.long_enough,
        }


def tolerance(formation: Formation) -> float:
    """Half the usual distance to the nearest agent, m: farther off, two agents could meet."""
    return float(np.median(np.sort(geometry.distances(formation.positions))[:, 1]) / 2)


def judge(scenario: Scenario, loop: LinearLoop | None, loss: Loss) -> Verdict:
    prediction = loop.predict(loss) if loop else None
    rate = prediction.rate if prediction else ASSUMED_RATE
    return Verdict(loss, prediction, try_loss(scenario, loss, rate))


def try_loss(scenario: Scenario, loss: Loss, rate: float, effort: int = EFFORT) -> Trial:
    """The scenario with `loss` at `settle` in place of its own faults, and then a hover.

    `rate` is the predicted one, in 1/s, and sets only the length of the hover."""
    spec, size = scenario.spec, scenario.formation.size
    needed = JUDGED_TIME + TIME_CONSTANTS / max(abs(rate), NEUTRAL)
    affordable = max(effort // len(scenario.formation.links) * spec.dt, 2 * JUDGED_TIME)
    start = min(spec.settle_time, affordable / 2)
    length = min(spec.duration - start + min(needed, LONGEST_HOVER), affordable)
    changes = {"fault": loss.faults(start), "settle": start, "duration": start + length}
    mission = build_mission(scenario.changed(changes))
    limit, judged = tolerance(scenario.formation), round(JUDGED_TIME / spec.dt)

    squares = np.zeros(size)  # m², each agent's mean
    simulation = BatchSimulation(mission, spec.seed)
    for log in simulation.run():
        unjudged = max(mission.ticks - judged - log.first_tick, 0)
        kept = slice(min(unjudged, len(log.rows) - 1), None)
        rows, positions = log.rows[kept], log.beliefs(mission)[kept]
        errors = ((positions - rows["target"]) ** 2).sum(axis=2) * rows["present"]
        elapsed, worst = simulation.tick * spec.dt - start, float(np.sqrt(errors[-1].max()))
        if elapsed > 0 and worst > HOPELESS * limit:
            return Trial(False, worst, elapsed, True, simulation.counters()["bad_commands"])
        if unjudged < len(log.rows):
            squares += errors.sum(axis=0) / judged
    error = float(np.sqrt(squares.max()))
    return Trial(
        error <= limit, error, length, length >= needed, simulation.counters()["bad_commands"]
    )
