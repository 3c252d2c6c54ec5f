"""Runs a scenario in the simulator."""

import os
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ground.errors import InputError
from ground.scenario import Scenario, ScenarioSource, build_mission, load_scenario
from ground.simulation.engines import start_simulation
from ground.simulation.outputs import prepare_folder, write_outputs
from ground.simulation.result import Result
from sim_backend.mission import Mission
from sim_backend.score import Score, Scorer
from sim_backend.trace import Trace

MAX_RUNS = 100_000
MAX_KEPT_ROWS = 20_000_000  # ticks × agents (or × runs) held as arrays; about 3 GB at the peak
OUTPUT_FILES = ("flight.mcap", "positions.csv", "report.html")


class _Run(NamedTuple):
    score: Score
    counters: dict[str, int]
    errors: NDArray[np.float64] | None
    trace: Trace | None


def simulate(
    scenario: ScenarioSource,
    *,
    estimator: str | None = None,
    availability: float | None = None,
    seed: int | None = None,
    runs: int = 1,
    engine: str = "native",
    overrides: Mapping[str, Any] | None = None,
    out: Path | str | None = None,
    overwrite: bool = False,
    arrays: bool = True,
) -> Result:
    """Does what `garkf sim` does. Bad input raises InputError; a lost formation is a result.

    `scenario` is a path, a bundled name, a mapping of keys or a loaded Scenario. `overrides` sets
    any keys by dotted name. Run n has the seed `seed + n`. Without `arrays` the result has no
    `trace` or `errors`, and memory does not grow with the duration."""
    loaded = load_scenario(scenario, with_shortcuts(overrides, estimator, availability, seed))
    if out is not None:
        prepare_folder(Path(out), OUTPUT_FILES, overwrite=overwrite)
    result = run_scenario(loaded, runs, engine, arrays=arrays or out is not None)
    if out is not None:
        write_outputs(Path(out), result, {})
    return result if arrays else replace(result, trace=None, errors=None)


def with_shortcuts(
    overrides: Mapping[str, Any] | None,
    estimator: str | None,
    availability: float | None,
    seed: int | None,
) -> dict[str, Any]:
    shortcuts = {"estimator.kind": estimator, "links.availability": availability, "seed": seed}
    return {**(overrides or {}), **{k: v for k, v in shortcuts.items() if v is not None}}


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_scenario(scenario: Scenario, runs: int, engine: str, *, arrays: bool) -> Result:
    if not 1 <= runs <= MAX_RUNS:
        raise InputError(f"{runs} is not allowed", key="runs", fix=f"use 1 to {MAX_RUNS:,}")
    if arrays and scenario.spec.ticks * max(scenario.formation.size, runs) > MAX_KEPT_ROWS:
        problem = f"ticks × agents, or ticks × runs, is over {MAX_KEPT_ROWS:,}: too much to keep"
        fix = "shorten it, or do without --out (in Python, pass arrays=False)"
        raise InputError(problem, file=scenario.file, key="duration", fix=fix)
    mission, first_seed = build_mission(scenario), scenario.spec.seed
    cancelled = Event()

    def run(number: int) -> _Run:
        traced = arrays and number == 0
        return _run_once(mission, first_seed + number, engine, arrays, traced, cancelled)

    # The batch loop releases the interpreter lock, so threads use every core.
    pool = ThreadPoolExecutor(min(usable_cores(), runs) if engine == "native" else 1)
    try:
        done = list(pool.map(run, range(runs)))
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)

    counters: Counter[str] = Counter()
    for finished in done:
        counters.update(finished.counters)
    return Result(
        scenario=scenario,
        engine=engine,
        runs=[finished.score for finished in done],
        counters=dict(counters),
        trace=done[0].trace,
        errors=np.array([finished.errors for finished in done]) if arrays else None,
    )


def _run_once(
    mission: Mission, seed: int, engine: str, keep_errors: bool, traced: bool, cancelled: Event
) -> _Run:
    scorer, errors, traces = Scorer(mission), [], []
    with closing(start_simulation(mission, seed, engine, keep_inputs=False)) as simulation:
        for log in simulation.run():
            error = scorer.add(log)
            if keep_errors:
                errors.append(error)
            if traced:
                traces.append(log.trace(mission))
            if cancelled.is_set():
                break
        return _Run(
            scorer.score(),
            simulation.counters(),
            np.concatenate(errors) if keep_errors else None,
            Trace.join(traces) if traced else None,
        )
