"""`--console`, which `sim` and `fly` share."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ground.cli import terminal
from ground.errors import InputError

if TYPE_CHECKING:
    from ground.live import Controls
    from ground.scenario import Scenario

SAVED_SCENARIO = "as-run.toml"
PAGE_WAIT = 60.0  # s for which a simulation waits to be watched

Wanted = Annotated[bool, typer.Option("--console", help="Watch and steer it in a browser.")]
Port = Annotated[int | None, typer.Option(help="The console's port. Default: a free one.")]


@contextmanager
def serving(
    wanted: bool,
    port: int | None,
    scenario: "Scenario",
    controls: "Controls",
    out: Path | None,
    *,
    overwrite: bool,
    flying: bool,
) -> Iterator[None]:
    """Serves the page around a run, and then saves the scenario that repeats it in `out`."""
    if not wanted:
        if port is not None:
            raise InputError("is the console's", key="--port", fix="add --console")
        yield
        return
    from ground.console import Console
    from ground.simulation.outputs import prepare_folder

    if out is not None:
        prepare_folder(out, [SAVED_SCENARIO], overwrite=overwrite)
    with Console(scenario, controls, port=port or 0) as console:
        terminal.say(f"Console: {console.url}")
        if not flying:
            terminal.say(f"The run starts when the page opens, or in {PAGE_WAIT:g} s.")
            console.wait_for_page(PAGE_WAIT)
        elif sys.stdin.isatty():  # never the page: opening it must not start motors
            terminal.say("Open it, then press Enter here to fly.")
            if not sys.stdin.readline():
                raise typer.Abort
        try:
            yield
        finally:
            if out is not None and controls.began:
                _save(controls.scenario(), out / SAVED_SCENARIO)


def _save(scenario: "Scenario", path: Path) -> None:
    from ground.report.output import replacing

    try:
        with replacing(path) as file:
            file.write(scenario.to_toml())
    except InputError as error:  # a full disk must not hide how the run went
        terminal.say_notes([str(error)])
    else:
        terminal.say(f"{path} repeats this run.")
