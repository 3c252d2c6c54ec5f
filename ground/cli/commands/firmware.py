"""`garkf firmware`."""

from pathlib import Path
from typing import Annotated

import typer

from ground.cli import options, terminal
from ground.errors import InputError


def command(
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the C here.")] = None,
    overwrite: options.Overwrite = False,
    refresh: Annotated[
        bool, typer.Option("--refresh", help="Translate the Python again, after changing it.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Write the C for a drone. The core goes to DIR/core, the Crazyflie app to DIR/app."""
    from ground.authoring import firmware as sources
    from onboard.firmware.generator import SubsetError

    if out is None and not refresh:
        raise InputError("nowhere to write", key="--out", fix="pass --out DIR")
    try:
        refreshed = sources.refresh() if refresh else []
    except SubsetError as error:
        raise InputError(str(error)) from None
    except OSError as error:
        fix = "refresh in a checkout of the project"
        raise InputError(f"{error.strerror}", file=error.filename, fix=fix) from None
    written = sources.export(out, overwrite=overwrite) if out is not None else []

    if as_json:
        terminal.print_json({"files": [str(path) for path in written], "refreshed": refreshed})
        return
    if refresh:
        print(f"Refreshed {', '.join(refreshed)}" if refreshed else "The C is up to date.")
    if out is not None:
        print(f"Wrote {len(written)} files to {out / 'core'} and {out / 'app'}")
