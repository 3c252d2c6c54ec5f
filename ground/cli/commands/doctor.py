"""`garkf doctor`."""

from typing import Annotated

import typer

from ground.cli import options, terminal


def command(
    mocap: Annotated[
        str | None, typer.Option(metavar="SYSTEM:HOST", help="Also list the bodies in sight.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Check the dongle, cflib, the compilers and motion capture."""
    from ground.cli.doctor import diagnose

    diagnoses = diagnose(mocap)
    sound = all(diagnosis.status != "broken" for diagnosis in diagnoses)
    if as_json:
        terminal.print_json({"ok": sound, "checks": [each._asdict() for each in diagnoses]})
    else:
        terminal.print_table(("check", "result", ""), [each[:3] for each in diagnoses])
        for diagnosis in diagnoses:
            if diagnosis.fix:  # outside the table, where a line to copy is not wrapped
                print(f"\n{diagnosis.name}: {diagnosis.fix}.")
    if not sound:
        raise typer.Exit(1)
