"""Runs what is left of a sweep, keeping each run as it finishes."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import lru_cache
from itertools import islice, product
from pathlib import Path
from time import sleep
from typing import Any

from ground.scenario import MethodSource, ScenarioSource, load_scenario
from ground.simulation.outputs import prepare_folder
from ground.sweeps.grid import Grid, build_grid
from ground.sweeps.journal import Figures, Journal, Task, open_journal
from ground.sweeps.pools import Pool, open_pool
from ground.sweeps.results import RESULT_FILES, SweepResult, write_results

JOURNAL = "journal.sqlite"
POLL = 0.25  # s


def sweep(
    scenario: ScenarioSource,
    vary: Mapping[str, Iterable[Any]],
    *,
    runs: int = 10,
    method: MethodSource | None = None,
    overrides: Mapping[str, Any] | None = None,
    out: Path | str | None = None,
    overwrite: bool = False,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] = lambda finished, total: None,
) -> SweepResult:
    """Does what `garkf sweep` does: `runs` seeds at every combination of the values in `vary`.

    With `out`, calling it again resumes. `scheduler` is the address of a Dask cluster. Bad input
    raises InputError before any run, and a cluster that is lost raises ConnectionError."""
    grid = build_grid(load_scenario(scenario, overrides, method=method), vary, runs)
    path = None if out is None else Path(out) / JOURNAL
    if path is not None:
        prepare_folder(path.parent, RESULT_FILES, overwrite=overwrite or path.exists())
    with (
        open_pool(scheduler) as pool,
        open_journal(path, grid.fingerprint, overwrite=overwrite) as journal,
    ):
        tasks = list(product(range(len(grid.points)), range(runs)))
        left = [task for task in tasks if task not in journal.finished]
        if path is not None and left:
            for name in RESULT_FILES:  # they would pass for this sweep's, if it were interrupted
                (path.parent / name).unlink(missing_ok=True)
        resumed = len(tasks) - len(left)
        _run(grid, left, pool, journal, lambda count: progress(resumed + count, len(tasks)))
        figures = [
            [journal.finished[p, run] for run in range(runs)] for p in range(len(grid.points))
        ]
        result = SweepResult(grid.points, grid.seeds, figures, resumed, journal.other_release)
        if path is not None:
            write_results(path.parent, result, grid.scenario.name)
    return result


def _run(
    grid: Grid, tasks: list[Task], pool: Pool, journal: Journal, progress: Callable[[int], None]
) -> None:
    waiting, count = iter(tasks), 0
    running: dict[Future[Figures | None], Task] = {}
    portable = lru_cache(maxsize=1)(grid.portable)

    def keep_finished() -> int:
        finished = [f for f in running if f.done() and not f.cancelled() and not f.exception()]
        for future in finished:
            if (figures := future.result()) is not None:
                journal.add(running[future], figures)
            del running[future]
        return len(finished)

    try:
        progress(0)
        while count < len(tasks):
            for point, run in islice(waiting, max(pool.capacity() - len(running), 0)):
                running[pool.submit(portable(point), grid.seeds[run])] = (point, run)
            if not running:
                sleep(POLL)  # a cluster whose workers have yet to start
            done, _ = wait(running, POLL, FIRST_COMPLETED)
            count += keep_finished()
            for future in done:
                future.result()  # raises what a run raised
            progress(count)
    finally:
        keep_finished()
