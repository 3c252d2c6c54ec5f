"""`garkf firmware`."""

from pathlib import Path
from typing import Annotated

import typer

from ground.cli import options, terminal
from ground.errors import InputError

NEXT_STEP = """\
Next, in a checkout of crazyflie-firmware: copy {file} over
examples/app_hello_world/src/hello_world.c, and in examples/app_hello_world run `make`, then
`make cload` with the drone in its bootloader. Flight on ranges needs two more options there:
see docs/ranges.md."""


def command(
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the C here.")] = None,
    estimator: Annotated[
        list[str] | None,
        typer.Option(metavar="KIND", help="Hold this bundled method; repeatable. Default: all."),
    ] = None,
    method: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Hold your own method, which this runs; repeatable."),
    ] = None,
    dimension: Annotated[
        int | None, typer.Option(min=2, max=3, help="Fly only in 2-D or 3-D. Default: both.")
    ] = None,
    ranges: Annotated[
        bool,
        typer.Option(help="Hold the localiser, for flight on ranges."),
    ] = True,
    overwrite: options.Overwrite = False,
    refresh: Annotated[
        bool, typer.Option("--refresh", help="Translate the Python again, after changing it.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Write the C for a drone.

    DIR/garkf.c is a whole Crazyflie app; its parts go to DIR/core and DIR/app."""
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
    image = sources.choose_image(estimator or (), method or (), dimension, ranges)
    written = sources.export(out, image, overwrite=overwrite) if out is not None else []
    names = [each.name for each in image.methods]

    if as_json:
        terminal.print_json(
            {
                "files": [str(path) for path in written],
                "refreshed": refreshed,
                "methods": names,
                "dimension": dimension,
                "ranges": image.ranges,
            }
        )
        return
    if refresh:
        print(f"Refreshed {', '.join(refreshed)}" if refreshed else "The C is up to date.")
    if out is not None:
        dimensions = f"{dimension}-D" if dimension else "2-D and 3-D"
        held = f"{', '.join(names)} in {dimensions}{', and ranges' * ranges}"
        print(f"Wrote {out / sources.SINGLE_FILE}, with {held}.")
        print(f"For another autopilot, its parts are in {out / 'core'} and {out / 'app'}.")
        print(NEXT_STEP.format(file=out / sources.SINGLE_FILE))
