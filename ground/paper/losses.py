"""The tracking error under random edge losses, with the estimators in the control loop."""

from functools import partial
from typing import Any

import numpy as np

from ground.paper.outcome import ERROR_LABEL, LINES, TIME_LABEL, Claim, Outcome, Row, spread, tidy
from ground.paper.study import Errors, Study
from ground.report.plotting import draw_band, legend_above

AVAILABILITIES = (0.1, 0.2, 0.4, 0.6, 0.8, 1.0)
SHOWN = 0.4  # the one that the paper plots over time
LOW = 0.4  # and below
SIGNIFICANT = 2  # times less error than with no estimator
STANDARD_ERRORS = 2
CONVERGED = 0.01  # of the starting error
SLOWER = 1.5  # times the time that perfect links take

Grid = dict[tuple[str, float], Errors]  # by estimator and availability


def run(study: Study) -> Outcome:
    grid = {
        (kind, availability): study.errors(study.mission(kind, availability))
        for kind in LINES
        for availability in AVAILABILITIES
    }
    rows: list[Row] = []
    for (kind, availability), errors in grid.items():
        labels = {"estimator": kind, "availability": availability}
        mean, sigma = spread(errors.means)
        rows += tidy(labels | {"t": "mean"}, error=mean, error_sigma=sigma)
        if availability == SHOWN or (kind, availability) == ("none", 1):
            mean, sigma = spread(errors.curves)
            rows += tidy(labels, t=errors.time, error=mean, error_sigma=sigma)
    claims = [_improvement(grid), _against_rkf(grid), _speed(grid, study.scenario.spec.dt)]
    return Outcome(claims, rows, partial(_draw, grid), height=2.8)


def _improvement(grid: Grid) -> Claim:
    gains = {
        kind: min(
            grid["none", at].means.mean() / grid[kind, at].means.mean()
            for at in AVAILABILITIES
            if at <= LOW
        )
        for kind in ("rkf", "ga-rkf")
    }
    return Claim(
        "RKF and GA-RKF track far better than no estimator at low λ",
        f"error at least {gains['rkf']:.3g} and {gains['ga-rkf']:.3g} times less, at λ ≤ {LOW}",
        bool(min(gains.values()) >= SIGNIFICANT),
        f"at least {SIGNIFICANT} times less at every λ ≤ {LOW}",
    )


def _against_rkf(grid: Grid) -> Claim:
    """Runs are compared seed by seed, since a seed gives both the same start, noise and losses."""
    ratios, worse = [], False
    for at in AVAILABILITIES[:-1]:
        ours, theirs = grid["ga-rkf", at].means, grid["rkf", at].means
        mean, sigma = spread(ours - theirs)
        worse |= bool(mean > STANDARD_ERRORS * sigma / np.sqrt(len(ours)))
        ratios.append(f"{ours.mean() / theirs.mean():.2f} at λ = {at}")
    return Claim(
        "In the loop, GA-RKF tracks no worse than RKF under random loss",
        f"ratio of mean errors: {', '.join(ratios)}",
        not worse,
        f"not more than {STANDARD_ERRORS} standard errors worse at any λ < 1",
    )


def _speed(grid: Grid, dt: float) -> Claim:
    def time_to_converge(errors: Errors) -> float:
        ticks = np.flatnonzero(errors.mean_curve < CONVERGED * errors.mean_curve[0])
        return float(ticks[0] * dt) if len(ticks) else np.inf

    perfect = time_to_converge(grid["none", 1])
    times = [time_to_converge(grid[kind, SHOWN]) for kind in ("rkf", "ga-rkf")]
    return Claim(
        f"At λ = {SHOWN}, RKF and GA-RKF converge as fast as with perfect links",
        f"{times[0]:.2f} s and {times[1]:.2f} s against {perfect:.2f} s",
        max(times) <= SLOWER * perfect < np.inf,
        f"the mean error falls to {CONVERGED:.0%} of its start within {SLOWER:g} times as long",
    )


def _draw(grid: Grid, figure: Any) -> None:
    left, right = figure.subplots(1, 2, width_ratios=(2, 3), subplot_kw={"yscale": "log"})
    for kind, line in LINES.items():
        means = np.column_stack([grid[kind, at].means for at in AVAILABILITIES])
        draw_band(left, AVAILABILITIES, *spread(means), marker="o", **line)
        draw_band(right, grid[kind, SHOWN].time, *spread(grid[kind, SHOWN].curves), **line)
    perfect, label = grid["none", 1], r"No estimator, $\lambda$ = 1"
    draw_band(right, perfect.time, *spread(perfect.curves), color="k", linestyle="--", label=label)
    title = f"Once settled, {len(perfect.means)} runs, ±1σ"
    left.set(xlabel=r"Availability $\lambda$", ylabel=ERROR_LABEL, title=title)
    right.set(xlabel=TIME_LABEL, title=rf"$\lambda$ = {SHOWN}")
    legend_above(figure)
