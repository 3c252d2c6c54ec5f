"""`garkf paper`."""

from contextlib import nullcontext
from dataclasses import asdict
from typing import Annotated

import typer

from ground.cli import options, terminal


def command(
    scenario: Annotated[
        str | None, typer.Option(help="A scenario in place of the bundled hexagon.")
    ] = None,
    runs: Annotated[
        int | None, typer.Option(help="Runs per case, in place of the paper's counts.")
    ] = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Redraw the paper's experiments and test its claims."""
    from ground.paper import OUTPUT_FILES, prepare_study, reproduce
    from ground.simulation.outputs import staging

    study = prepare_study(scenario, runs)
    terminal.say_notes(study.notes)
    terminal.announce_compilation()
    with staging(out, OUTPUT_FILES, overwrite=overwrite) if out else nullcontext() as draft:
        claims = reproduce(study, draft, lambda name: terminal.say(f"Running: {name}"))
    if out is not None:
        terminal.say(f"The figures, their data and claims.md are in {out}")

    if as_json:
        summary = {"scenario": study.scenario.name, "notes": study.notes}
        terminal.print_json(summary | {"claims": list(map(asdict, claims))})
        return
    rows = [("holds" if each.holds else "FAILS", each.claim, each.measured) for each in claims]
    terminal.print_table(("verdict", "claim", "measured"), rows)
    print(f"{sum(claim.holds for claim in claims)} of {len(claims)} claims hold.")
