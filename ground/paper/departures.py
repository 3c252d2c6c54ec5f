"""Every single and double departure of followers under GA-RKF, predicted and simulated."""

from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from ground.check.loss import Loss
from ground.check.prediction import LinearLoop
from ground.check.trial import Verdict, judge, tolerance
from ground.paper.outcome import Claim, Outcome
from ground.paper.study import Study
from ground.report.plotting import COLOURS, legend_above
from ground.simulation.threads import in_parallel

NAMED = 12  # fatal departures that a claim lists


def run(study: Study) -> Outcome:
    scenario = study.scenario.changed({"estimator.kind": "ga-rkf", "links.availability": 1})
    followers = scenario.formation.followers
    losses = [Loss(agents) for count in (1, 2) for agents in combinations(followers, count)]
    verdicts = in_parallel(partial(judge, scenario, LinearLoop(scenario)), losses)
    limit = tolerance(scenario.formation)

    claims = []
    for count, name in ((1, "one follower"), (2, "two followers")):
        tried = [verdict for verdict in verdicts if len(verdict.loss.departed) == count]
        fatal = [_name(verdict) for verdict in tried if not verdict.survives]
        listed = ", ".join(fatal[:NAMED]) + ", …" * (len(fatal) > NAMED)
        agreed = sum(verdict.confirmed for verdict in tried)
        claims.append(
            Claim(
                f"GA-RKF survives the departure of any {name}",
                f"{len(fatal)} of {len(tried)} are fatal{': ' * bool(fatal)}{listed}; "
                f"simulation and linear prediction agree on {agreed}",
                not fatal,
                f"every agent ends within {limit:.2g} m of its target, half the usual spacing",
            )
        )
    rows = [{"departed": _name(verdict), **verdict.figures()} for verdict in verdicts]
    return Outcome(claims, rows, partial(_draw, verdicts, limit), height=4.0)


def _name(verdict: Verdict) -> str:
    return " & ".join(map(str, verdict.loss.departed))


def _draw(verdicts: list[Verdict], limit: float, figure: Any) -> None:
    top, bottom = figure.subplots(2, sharex=True)
    for survives, label, colour in ((True, "Survived", COLOURS[0]), (False, "Fatal", COLOURS[1])):
        chosen = [(x, each) for x, each in enumerate(verdicts) if each.survives == survives]
        places = [x for x, _ in chosen]
        rates = [each.figures()["predicted_rate"] for _, each in chosen]
        if chosen:
            top.bar(places, np.minimum(rates, 1e3), color=colour, label=label)  # ∞ with none left
            bottom.plot(places, [each.trial.error for _, each in chosen], "o", color=colour)
    top.axhline(0, color="black", linewidth=0.6)
    top.set_yscale("symlog", linthresh=0.01)
    top.set_ylabel("Predicted\ndecay rate (1/s)")
    bottom.axhline(limit, color="black", linestyle="--", lw=0.8, label="Half the usual spacing")
    bottom.set(
        yscale="log", ylabel="Worst final error\nin simulation (m)", xlabel="Departed followers"
    )
    stride = len(verdicts) // 50 + 1
    names = list(map(_name, verdicts))
    bottom.set_xticks(range(0, len(names), stride), names[::stride], rotation=90)
    legend_above(figure)
