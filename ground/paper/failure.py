"""The tracking error when one follower fails, with every other link working."""

from typing import Any

import numpy as np

from ground.check.loss import Loss
from ground.check.prediction import LinearLoop
from ground.formation import Formation
from ground.paper.outcome import ERROR_LABEL, LINES, TIME_LABEL, Claim, Outcome, Row, spread, tidy
from ground.paper.study import Study
from ground.report.plotting import COLOURS, draw_band, legend_above

FAILURE_TIME = 10.0  # s, as in the paper
MAINTAINED = 10  # times the error of the whole formation


def run(study: Study) -> Outcome:
    """The paper's text does not name its failed node. This takes the follower whose loss the
    linearised loop bears best, which favours the claim; `departures` tries all the others."""
    scenario = study.scenario.changed({"estimator.kind": "ga-rkf"})
    loop = LinearLoop(scenario)
    agent = max(scenario.formation.followers, key=lambda id_: loop.predict(Loss((id_,))).rate)
    start = min(FAILURE_TIME, scenario.spec.duration / 2)
    fault = {"fault": Loss((agent,)).faults(start)}
    failed = {kind: study.errors(study.mission(kind, 1, fault)) for kind in LINES}
    whole = study.errors(study.mission("ga-rkf", 1))

    runs, lost = len(whole.means), {kind: int(each.diverged.sum()) for kind, each in failed.items()}
    error, usual = failed["ga-rkf"].means.mean(), whole.means.mean()
    final = {kind: each.mean_curve[-1] for kind, each in failed.items()}
    claims = [
        Claim(
            "With no estimator, and with RKF, a node failure loses the formation",
            f"{lost['none']} and {lost['rkf']} of {runs} runs are lost without agent {agent}; "
            f"final error {final['none']:.3g} and {final['rkf']:.3g} m²",
            lost["none"] == lost["rkf"] == runs,
            "in every run the RMS error exceeds the formation's RMS radius",
        ),
        Claim(
            "GA-RKF keeps the formation through a node failure",
            f"{lost['ga-rkf']} of {runs} runs are lost without agent {agent}, the most favourable; "
            f"error {error:.2g} m² against {usual:.2g} m² with it",
            lost["ga-rkf"] == 0 and bool(error <= MAINTAINED * usual),
            f"no run is lost, and the error is at most {MAINTAINED} times that with no failure",
        ),
    ]
    rows: list[Row] = []
    cases = [*((kind, agent, each) for kind, each in failed.items()), ("ga-rkf", "", whole)]
    for kind, gone, errors in cases:
        mean, sigma = spread(errors.curves)
        labels = {"estimator": kind, "failed_agent": gone}
        rows += tidy(labels, t=errors.time, error=mean, error_sigma=sigma)

    def draw(figure: Any) -> None:
        left, right = figure.subplots(1, 2, width_ratios=(2, 3))
        _draw_graph(left, scenario.formation, agent)
        left.set_title(f"Agent {agent} fails at {start:g} s")
        right.set(yscale="log", xlabel=TIME_LABEL, ylabel=ERROR_LABEL, title=f"{runs} runs, ±1σ")
        for kind, errors in failed.items():
            draw_band(right, errors.time, *spread(errors.curves), **LINES[kind])
        right.plot(whole.time, whole.curves.mean(axis=0), "k--", lw=0.8, label="GA-RKF, no failure")
        right.axvline(start, color="black", linewidth=0.6, linestyle=":")
        legend_above(figure)

    return Outcome(claims, rows, draw, height=2.8)


def _draw_graph(axes: Any, formation: Formation, failed: int) -> None:
    """From above; leaders are filled."""
    points = formation.positions[:, :2]
    for edge in formation.edges:
        style = {"color": "#bbbbbb", "linestyle": ":"} if failed in edge else {"color": "#555555"}
        axes.plot(*points[np.array(edge) - 1].T, linewidth=0.7, **style)
    for agent, point in enumerate(points, start=1):
        ink = "#aaaaaa" if agent == failed else "black"
        face = COLOURS[4] if agent in formation.leaders else "white"
        axes.plot(*point, "o", markersize=13, markerfacecolor=face, markeredgecolor=ink)
        axes.text(*point, str(agent), color=ink, ha="center", va="center_baseline", fontsize=7.5)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.08)
    axes.set_axis_off()
