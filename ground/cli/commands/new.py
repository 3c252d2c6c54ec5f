"""`garkf new`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from ground.cli import options, terminal
from ground.errors import InputError

_INPUT_SUFFIXES = (".csv", ".tsv", ".npy", ".npz", ".mat", ".yaml", ".yml")


def command(
    file: Annotated[Path, typer.Argument(help="The scenario to write.")] = Path("scenario.toml"),
    positions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="One position for each drone that flies.")
    ] = None,
    waypoints: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="t,x,y,z or a Crazyswarm trajectory. Repeatable."),
    ] = None,
    roster: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The drones; alone, its start positions are the shape."),
    ] = None,
    shape: Annotated[
        str | None, typer.Option(help="circle (the default), line, grid, cube or sphere.")
    ] = None,
    drones: Annotated[int | None, typer.Option(help="How many; 4 by default.")] = None,
    spacing: Annotated[float | None, typer.Option(help="Metres apart; 0.8 by default.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file.")] = False,
    as_json: options.Json = False,
) -> None:
    """Write a commented scenario, from your own files or from a shape."""
    from ground.authoring.first import first_scenario

    if file.suffix.lower() in _INPUT_SUFFIXES:
        fix = "name a .toml file, and give this one to --positions, --waypoints or --roster"
        raise InputError("would be written to", file=file, fix=fix)
    text, formation, notes = first_scenario(
        file.parent,
        positions=positions,
        waypoints=waypoints or [],
        roster=roster,
        shape=shape,
        drones=drones,
        spacing=spacing,
    )
    _write(file, text, overwrite=overwrite)
    terminal.say_notes(notes)
    count, name = len(formation.followers), shlex.quote(str(file))
    if as_json:
        made = {"drones": count, "leaders": formation.leaders}
        terminal.print_json({"file": str(file), **made, "notes": notes})
        return
    flag = f" --roster {shlex.quote(str(roster))}" if roster else ""
    print(
        f"Wrote {file}: {count} drone{'s' * (count != 1)} in {formation.dimension}-D, "
        f"with {len(formation.leaders)} virtual leaders.\n"
        f"Next: garkf check {name}{flag}\nThen: garkf fly {name} --virtual"
    )


def _write(file: Path, text: str, *, overwrite: bool) -> None:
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
