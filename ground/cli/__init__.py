"""The `garkf` command. Exit status: 0 done, 1 a check or a flight failed, 2 bad input."""

import atexit
import gc
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from ground.cli import commands
from ground.cli.terminal import fail
from ground.errors import InputError

__all__ = ["main"]


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"garkf {version('garkf')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Keep a drone swarm in formation through lost links and departing drones."""


def build_app() -> typer.Typer:
    """Each module in `commands` is one command, named after it."""
    app = typer.Typer(
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for module in pkgutil.iter_modules(commands.__path__):
        app.command(module.name)(import_module(f"{commands.__name__}.{module.name}").command)
    return app


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        arguments = sys.argv[1:]
        # Numba's imports make a heap that is slow to collect, on the way in and on the way out.
        gc.set_threshold(20_000)
        atexit.register(gc.freeze)
    as_json = "--json" in arguments
    try:
        build_app()(arguments, prog_name="garkf")
    except InputError as error:
        fail(str(error), 2, as_json=as_json)
    except OSError as error:  # such as a full disk
        place = f"{error.filename}: " if error.filename else ""
        fail(f"{place}{error.strerror or error}", 1, as_json=as_json)
