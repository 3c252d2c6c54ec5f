"""`garkf sim`."""

from typing import Annotated

import typer

from ground.cli import options, terminal


def command(
    scenario: options.ScenarioArgument,
    estimator: options.Estimator = None,
    availability: options.Availability = None,
    seed: options.Seed = None,
    runs: Annotated[int, typer.Option(help="Average over this many seeds.")] = 1,
    engine: Annotated[str, typer.Option(help="native, lockstep, c or cortex-m4.")] = "native",
    compare: Annotated[bool, typer.Option("--compare", help="Run every estimator.")] = False,
    settings: options.Settings = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Simulate a scenario."""
    from typing import get_args

    from ground.scenario import load_scenario
    from ground.scenario.schema import EstimatorKind
    from ground.simulation.outputs import prepare_folder, write_outputs
    from ground.simulation.run import OUTPUT_FILES, run_scenario, with_shortcuts

    overrides = with_shortcuts(options.parse_settings(settings), estimator, availability, seed)
    loaded = load_scenario(scenario, overrides)
    terminal.say_notes(loaded.notes)
    if out is not None:
        prepare_folder(out, OUTPUT_FILES, overwrite=overwrite)
    terminal.announce_compilation()

    chosen = loaded.spec.estimator.kind
    results = {
        kind: run_scenario(
            loaded.changed({"estimator.kind": kind}), runs, engine, arrays=out is not None
        )
        for kind in (get_args(EstimatorKind) if compare else [chosen])
    }
    if out is not None:
        write_outputs(out, results[chosen], results if compare else {})
        terminal.say(f"Open {out / 'report.html'}")

    metrics = {kind: result.metrics() for kind, result in results.items()}
    if as_json:
        terminal.print_json(results[chosen].summary() | ({"compared": metrics} if compare else {}))
        return
    terminal.print_metrics(metrics)
    if compare:
        print("anchored is told the formation's shape and its motion; the others infer them.")
    if flagged := results[chosen].flagged:
        print(f"Flagged for a wrong position: {', '.join(map(str, flagged))}")
