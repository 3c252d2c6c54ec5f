"""RAL and the consensus filter tracking tr Θ, outside the control loop."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ground.formation.model import Floats
from ground.paper.outcome import TIME_LABEL, Claim, Outcome, Row, tidy
from ground.paper.study import PLOTTED_POINTS, Study, fly_informed, watch
from ground.report.plotting import COLOURS, legend_above
from ground.simulation.threads import in_parallel

GOOD, POOR = 0.8, 0.2  # availabilities; the paper's text does not give its two
RUNS = 10  # the figure shows the first
NOISE_SHARE = 0.5  # of RAL's RMS error, which the consensus must stay under
TRACKING_ERROR = 0.05  # of the true trace's RMS


class Traces(NamedTuple):
    time: Floats  # (T,) s
    truth: Floats  # (T,)
    ral: Floats  # (runs, T, N), NaN where infeasible
    consensus: Floats  # (runs, T, N)

    def rms(self, estimates: Floats, settle: float) -> float:
        errors = (estimates - self.truth[:, None])[:, self.time >= settle]
        return float(np.sqrt(np.nanmean(errors**2)))


def run(study: Study) -> Outcome:
    traces = {availability: _track(study, availability) for availability in (GOOD, POOR)}
    settle, poor = study.scenario.spec.settle_time, traces[POOR]
    errors = {
        availability: (each.rms(each.consensus, settle), each.rms(each.ral, settle))
        for availability, each in traces.items()
    }
    relative = errors[POOR][0] / float(np.sqrt(np.mean(poor.truth**2)))
    claims = [
        Claim(
            "Consensus tracks Θ with less noise than RAL",
            "RMS error of tr Θ: "
            + ", ".join(f"{a:.2g} against {b:.2g} at λ = {at}" for at, (a, b) in errors.items()),
            all(filtered <= NOISE_SHARE * raw for filtered, raw in errors.values()),
            f"at most {NOISE_SHARE:g} of RAL's RMS error, at both availabilities",
        ),
        Claim(
            "Consensus keeps tracking Θ when RAL is often infeasible",
            f"RMS error {relative:.1%} of tr Θ at λ = {POOR}, "
            f"where {np.isnan(poor.ral).mean():.0%} of RAL fits are infeasible",
            relative <= TRACKING_ERROR,
            f"RMS error at most {TRACKING_ERROR:.0%} of tr Θ",
        ),
    ]
    rows: list[Row] = []
    for availability, each in traces.items():
        for index in range(study.scenario.formation.size):
            labels = {"availability": availability, "agent": index + 1}
            ral, consensus = each.ral[0, :, index], each.consensus[0, :, index]
            rows += tidy(labels, t=each.time, true=each.truth, ral=ral, consensus=consensus)
    return Outcome(claims, rows, partial(_draw, traces), height=4.0)


def _track(study: Study, availability: float) -> Traces:
    informed, mission = study.mission("none", 1), study.mission("ga-rkf", availability)
    dim = mission.dimension

    def track(seed: int) -> tuple[Floats, Floats, Floats]:
        watched = watch(mission, seed, fly_informed(informed, seed), PLOTTED_POINTS)
        geometry = watched.states["geometry"]
        ral, consensus = (
            np.einsum("...ii", geometry[name][..., :dim, :dim]) for name in ("fit", "consensus")
        )
        time = watched.ticks.astype(np.float64) * mission.dt
        return time, np.where(geometry["feasible"], ral, np.nan), consensus

    time, ral, consensus = map(np.array, zip(*in_parallel(track, study.seeds(RUNS)), strict=True))
    truth = np.einsum("...ii", mission.maneuver(time[0])[..., :dim])
    return Traces(time[0], truth, ral, consensus)


def _draw(traces: dict[float, Traces], figure: Any) -> None:
    panels = figure.subplots(2, 2, sharex=True, sharey=True)
    for (left, right), (availability, each) in zip(panels, traces.items(), strict=True):
        ral = np.nan_to_num(each.ral[0])
        for axes, name, estimates in ((left, "RAL", ral), (right, "Consensus", each.consensus[0])):
            axes.set_prop_cycle(color=COLOURS)
            axes.plot(each.time, estimates, ".", markersize=1.6, markeredgewidth=0)
            axes.plot([], [], ".", color=COLOURS[0], label="An agent's estimate; 0 if infeasible")
            axes.plot(each.time, each.truth, "k--", linewidth=0.9, label="True value")
            axes.set_title(rf"{name}, $\lambda$ = {availability}")
        left.set_ylabel(r"tr $\Theta$")
        left.set_ylim(min(each.truth.min(), 0) - 0.8, each.truth.max() + 0.8)
    for axes in panels[-1]:
        axes.set_xlabel(TIME_LABEL)
    legend_above(figure)
