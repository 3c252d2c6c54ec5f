"""The `garkf` command. Exit status: 0 done, 1 a check or a flight failed, 2 bad input, and
130 after Ctrl-C."""

import atexit
import gc
import os
import pkgutil
import sys
from importlib import import_module
from typing import Annotated, Any

import typer

from ground.cli import commands, terminal
from ground.errors import InputError

__all__ = ["main"]

# Typer exports only this subclass, and the module of the class itself depends on its version.
_UsageError: Any = typer.BadParameter.__base__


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
        terminal.spell_out_what_cannot_be_shown()
    try:
        try:
            sys.exit(_run(arguments))
        finally:
            sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as head, has left; Python would flush again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)


def _run(arguments: list[str]) -> int:
    """However it fails, there is one message, and with --json one object."""
    as_json = "--json" in arguments
    try:
        status: int = build_app()(arguments, prog_name="garkf", standalone_mode=False) or 0
    except _UsageError as error:
        error.show()
        if as_json:
            terminal.print_json({"error": error.format_message()})
        return 2
    except InputError as error:
        terminal.fail(str(error), 2, as_json=as_json)
    except OSError as error:  # such as a full disk
        place = f"{error.filename}: " if error.filename else ""
        terminal.fail(f"{place}{error.strerror or error}", 1, as_json=as_json)
    except typer.Abort:
        terminal.fail("called off.", 1, as_json=as_json)
    except KeyboardInterrupt:
        status = terminal.INTERRUPTED
    if status == terminal.INTERRUPTED:  # within a command, Typer turns Ctrl-C into this status
        terminal.fail("interrupted.", status, as_json=as_json)
    return status
