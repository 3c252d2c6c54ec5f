"""One edge's posterior covariance against the PCRB, and against the filter's real error."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ground.formation.model import Floats
from ground.paper.outcome import LINES, TIME_LABEL, Claim, Outcome, Row, spread, tidy
from ground.paper.pcrb import bound_traces
from ground.paper.study import Study, fly_informed, watch
from ground.report.plotting import draw_band, legend_above
from ground.simulation.threads import in_parallel
from sim_backend.mission import Mission

AVAILABILITIES = (0.0, 0.2, 1.0)  # zero is for the chosen edge alone, as in the paper
FILTERS = ("rkf", "ga-rkf")
RUNS = 20  # the paper gives no count for this figure
SAMPLES = 100
SLOT = 0  # the edge is the first follower's first
BOUNDED, UNBOUNDED = 2, 10  # growth of tr Λ from the second quarter of the run to the last
EQUAL = 0.01  # relative
CONVERGING = 5.0  # s from the start
CONSISTENT = (0.5, 2.0)  # mean NEES per dimension; an exact filter has 1


class Edge(NamedTuple):
    """Arrays are (runs, T), but for the two that are (T,)."""

    time: Floats  # s
    judged: NDArray[np.bool_]  # the samples in the second half
    trace: Floats  # tr Λ
    bound: Floats  # tr J⁻¹
    squared_error: Floats  # of the displacement, m²
    nees: Floats  # of the displacement, per dimension; the mean over all edges of this availability

    def settled(self, values: Floats) -> float:
        return float(values[:, self.judged].mean())

    def early(self, values: Floats) -> float:
        return float(values[:, self.time <= max(CONVERGING, self.time[0])].mean())

    @property
    def growth(self) -> float:
        quarters = np.array_split(self.trace.mean(axis=0), 4)
        return float(quarters[3].mean() / quarters[1].mean())


Edges = dict[tuple[str, float], Edge]  # by filter and availability


def run(study: Study) -> Outcome:
    agent = study.scenario.formation.followers[0]
    link = (study.scenario.formation.neighbours(agent)[SLOT], agent)
    informed = study.mission("none", 1, study.opening())
    paths = {seed: fly_informed(informed, seed) for seed in study.seeds(RUNS)}
    cut = {"fault": [{"kind": "cut", "links": [link], "start": 0.0}]}
    edges: Edges = {}
    rows: list[Row] = []
    for availability in AVAILABILITIES:
        for kind in FILTERS:
            changes = study.opening() | ({} if availability else cut)
            mission = study.mission(kind, availability or 1, changes)
            edges[kind, availability] = edge = _follow(mission, agent, paths)
            (trace, sigma), (nees, nees_sigma) = spread(edge.trace), spread(edge.nees)
            rows += tidy(
                {"estimator": kind, "availability": availability},
                t=edge.time,
                trace=trace,
                trace_sigma=sigma,
                pcrb=edge.bound.mean(axis=0),
                squared_error=edge.squared_error.mean(axis=0),
                nees=nees,
                nees_sigma=nees_sigma,
            )
    return Outcome(_claims(edges), rows, partial(_draw, edges, link), height=4.2)


def _follow(mission: Mission, agent: int, paths: dict[int, NDArray[Any]]) -> Edge:
    dim, own = mission.dimension, agent - 1
    tracked = (mission.neighbours > 0) & ~mission.configs["leader"][:, None]
    # The chosen edge comes first, and is the only one at its availability if it is cut.
    receivers, slots = (index[: 1 if mission.faults else None] for index in np.nonzero(tracked))
    senders = mission.neighbours[receivers, slots] - 1
    noise_axes = mission.configs["noise_axes"][own, :dim, :dim]

    def follow(seed: int) -> tuple[NDArray[Any], ...]:
        watched = watch(mission, seed, paths[seed], SAMPLES)
        filters = watched.states["filters"]["axes"][:, receivers, slots, :dim]
        positions = watched.rows["position"][watched.ticks, :, :dim]
        errors = filters["value"] - (positions[:, receivers] - positions[:, senders]) @ noise_axes.T
        nees = (errors**2 / filters["d0"]).mean(axis=(1, 2))
        return watched.ticks, watched.rows[:, own].copy(), filters[:, 0], errors[:, 0], nees

    runs = in_parallel(follow, paths)
    ticks, rows, filters, errors, nees = map(np.stack, zip(*runs, strict=True))
    # Λ is L D Lᵀ along each noise axis, and the axes are independent.
    traces = filters["d0"].astype(np.float64) * (1 + filters["l10"] ** 2 + filters["l20"] ** 2)
    traces += filters["d1"] * (1 + filters["l21"] ** 2) + filters["d2"]
    return Edge(
        time=ticks[0] * mission.dt,
        judged=ticks[0] >= mission.settle_tick,
        trace=traces.sum(axis=2),
        bound=bound_traces(mission, agent, SLOT, rows)[:, ticks[0]],
        squared_error=(errors**2).sum(axis=2),
        nees=nees,
    )


def _claims(edges: Edges) -> list[Claim]:
    def ratios(field: str) -> list[float]:
        """GA-RKF over RKF, at each availability."""
        means = {case: edge.settled(getattr(edge, field)) for case, edge in edges.items()}
        return [means["ga-rkf", at] / means["rkf", at] for at in AVAILABILITIES]

    def listed(values: list[float], availabilities: tuple[float, ...] = AVAILABILITIES) -> str:
        pairs = zip(values, availabilities, strict=True)
        return ", ".join(f"{value:.3g} at λ = {at:g}" for value, at in pairs)

    def consistency(claim: str, nees: dict[float, float]) -> Claim:
        return Claim(
            claim,
            f"NEES per dimension: {listed(list(nees.values()), tuple(nees))}",
            all(CONSISTENT[0] <= value <= CONSISTENT[1] for value in nees.values()),
            "mean NEES per dimension from {:g} to {:g}".format(*CONSISTENT),
        )

    settled = {case: edge.settled(edge.nees) for case, edge in edges.items()}
    early = {case: edge.early(edge.nees) for case, edge in edges.items()}
    growths = [edges["rkf", at].growth for at in AVAILABILITIES[:2]]
    cut_growth = edges["ga-rkf", 0].growth
    gap = max(
        np.abs(edges["ga-rkf", at].trace / edges["ga-rkf", at].bound - 1).max()
        for at in AVAILABILITIES
    )
    reported, real = ratios("trace"), ratios("squared_error")
    return [
        Claim(
            "RKF's covariance diverges at λ = 0 and is bounded at λ = 0.2",
            f"tr Λ grows by a factor of {listed(growths, AVAILABILITIES[:2])}",
            growths[0] > UNBOUNDED and growths[1] < BOUNDED,
            f"from the second quarter to the last: over {UNBOUNDED}, and under {BOUNDED}",
        ),
        Claim(
            "GA-RKF's covariance is bounded even at λ = 0",
            f"tr Λ grows by a factor of {cut_growth:.3g}",
            cut_growth < BOUNDED,
            f"from the second quarter to the last: under {BOUNDED}",
        ),
        Claim(
            "The covariance that GA-RKF reports is the PCRB",
            f"tr Λ is within {gap:.1e} of tr J⁻¹, relatively",
            bool(gap <= EQUAL),
            f"within {EQUAL:.0%} in every run, at every sample",
        ),
        Claim(
            "GA-RKF's covariance is below RKF's at λ < 1, and equal at λ = 1",
            f"ratio of tr Λ: {listed(reported)}",
            max(reported[:2]) < 1 - EQUAL and abs(reported[2] - 1) <= EQUAL,
            f"ratio under {1 - EQUAL:g}; and within {EQUAL:.0%} of 1",
        ),
        Claim(
            "GA-RKF's real edge error is below RKF's at λ < 1",
            f"ratio of mean squared errors: {listed(real[:2], AVAILABILITIES[:2])}",
            max(real[:2]) < 1,
            "ratio under 1",
        ),
        consistency(
            "RKF's covariance matches its real error",
            {at: settled["rkf", at] for at in AVAILABILITIES[1:]},
        ),
        consistency(
            "GA-RKF's covariance matches its real error once the formation has converged",
            {at: settled["ga-rkf", at] for at in AVAILABILITIES},
        ),
        consistency(
            f"GA-RKF's covariance matches its real error in the first {CONVERGING:g} s",
            {at: early["ga-rkf", at] for at in AVAILABILITIES},
        ),
    ]


def _draw(edges: Edges, link: tuple[int, int], figure: Any) -> None:
    upper, lower = figure.subplots(2, 3, sharex=True)
    for top, bottom, availability in zip(upper, lower, AVAILABILITIES, strict=True):
        top.set_yscale("linear" if availability else "log")
        bottom.set_yscale("log")
        for kind, width in zip(FILTERS, (2.2, 1.0), strict=True):  # both show where they coincide
            edge, line = edges[kind, availability], LINES[kind] | {"linewidth": width}
            draw_band(top, edge.time, *spread(edge.trace), **line)
            bottom.plot(edge.time, edge.nees.mean(axis=0), **line)
        for kind in FILTERS:
            bound = edges[kind, availability].bound.mean(axis=0)
            top.plot(edge.time[::5], bound[::5], "k+", markeredgewidth=0.7, label="PCRB")
        bottom.axhspan(*CONSISTENT, color="#00000014", linewidth=0, label="Consistent")
        where = "on every link" if availability else "on link {}→{}".format(*link)
        top.set_title(rf"$\lambda$ = {availability:g} {where}")
        bottom.set_xlabel(TIME_LABEL)
        if availability:
            top.set_ylim(bottom=0)
            bottom.set_ylim(0.1, max(100, bottom.get_ylim()[1]))
    upper[0].set_ylabel(r"tr $\Lambda$, ±1σ")
    lower[0].set_ylabel("Mean NEES per dimension")
    legend_above(figure)
