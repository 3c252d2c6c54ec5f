"""`garkf new`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from ground.cli import options, terminal
from ground.errors import InputError


def command(
    file: Annotated[Path, typer.Argument(help="The scenario to write.")] = Path("scenario.toml"),
    shape: Annotated[
        str | None, typer.Option(help="circle (the default), line, grid, cube or sphere.")
    ] = None,
    drones: Annotated[int | None, typer.Option(help="How many; 4 by default.")] = None,
    spacing: Annotated[float | None, typer.Option(help="Metres apart; 0.8 by default.")] = None,
    roster: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take the shape from its start positions.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file.")] = False,
    as_json: options.Json = False,
) -> None:
    """Write a commented scenario to start from."""
    import tomllib

    from ground.authoring.template import from_roster, from_shape
    from ground.scenario import load_scenario

    notes: tuple[str, ...] = ()
    if roster is None:
        count = 4 if drones is None else drones
        text = from_shape(shape or "circle", count, 0.8 if spacing is None else spacing)
    elif (shape, drones, spacing) == (None, None, None):
        text, notes = from_roster(roster)
    else:
        fix = "leave out --shape, --drones and --spacing"
        raise InputError("already says where the drones are", key="--roster", fix=fix)
    terminal.say_notes(notes)
    formation = load_scenario(tomllib.loads(text)).formation  # never write one that cannot run

    try:
        if file.is_dir():
            raise InputError("is a folder", file=file, fix="name a file, such as scenario.toml")
        with file.open("w" if overwrite else "x", encoding="utf-8") as output:
            output.write(text)
    except FileExistsError:
        fix = "choose another name, or pass --overwrite"
        raise InputError("already exists", file=file, fix=fix) from None
    except OSError as error:
        fix = "choose a file in a folder that you can write to"
        raise InputError(f"cannot be written: {error.strerror}", file=file, fix=fix) from None
    if as_json:
        made = {"drones": len(formation.followers), "leaders": formation.leaders}
        terminal.print_json({"file": str(file), **made, "notes": notes})
    else:
        print(f"Wrote {file}. Next: garkf sim {shlex.quote(str(file))}")
