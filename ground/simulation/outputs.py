"""The files that `--out` writes."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from ground.errors import InputError
from ground.report import Comparison, Report, write_positions, write_report
from ground.simulation.result import Result


def prepare_folder(folder: Path, names: Iterable[str], *, overwrite: bool) -> None:
    """Before any work: makes the folder, and refuses to replace results unasked."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        existing = [name for name in names if (folder / name).exists()]
    except OSError as error:
        fix = "choose a folder that you can write to"
        raise InputError(f"cannot be made: {error.strerror}", file=folder, fix=fix) from None
    if existing and not overwrite:
        fix = "choose another folder, or pass --overwrite"
        raise InputError("already exists", file=folder / existing[0], fix=fix)


def write_outputs(folder: Path, result: Result, others: Mapping[str, Result]) -> None:
    scenario, trace = result.scenario, result.trace
    if trace is None:
        raise ValueError("the result has no arrays")
    label = scenario.spec.estimator.kind
    compared = {**others, label: result} if others else {}
    write_positions(folder / "positions.csv", [trace])
    report = Report(
        title=scenario.name,
        ran_against="simulation",
        trace=trace,
        links=scenario.formation.links,
        leaders=scenario.formation.leaders,
        events=scenario.events,
        summary=result.metrics(),
        counters=result.counters,
        settle=scenario.spec.settle_time,
        fence=scenario.spec.safety.fence,
        label=label,
        comparisons={
            name: Comparison(other.errors[0], other.metrics())
            for name, other in compared.items()
            if other.errors is not None
        },
    )
    write_report(folder / "report.html", report)
