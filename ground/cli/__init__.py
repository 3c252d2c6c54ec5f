"""The `garkf` command. Exit status: 0 done, 1 a check or a flight failed, 2 bad input, and
130 after Ctrl-C."""

import atexit
import gc
import os
import sys

__all__ = ["main"]


def main(arguments: list[str] | None = None) -> None:
    owns_process = arguments is None
    if arguments is None:
        arguments = sys.argv[1:]
        # Numba's imports make a heap that is slow to collect, on the way in and on the way out.
        gc.set_threshold(20_000)
        atexit.register(gc.freeze)
    try:
        try:
            _run(arguments, owns_process)
        finally:
            sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as head, has left; Python would flush again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)


def _run(arguments: list[str], owns_process: bool) -> None:
    """The imports are in here, so that Ctrl-C during them ends as it does at any other time."""
    try:
        from ground.cli import app, terminal

        if owns_process:
            terminal.spell_out_what_cannot_be_shown()
            terminal.compile_ahead()
        sys.exit(app.run(arguments))
    except BaseException as error:
        if not _began_with_ctrl_c(error):
            raise
    from ground.cli import terminal

    terminal.fail("interrupted.", terminal.INTERRUPTED, as_json="--json" in arguments)


def _began_with_ctrl_c(error: BaseException | None) -> bool:
    """Half-way through an import or a class body, Python wraps it in another error. A command
    that has already chosen its exit has dealt with it."""
    while error is not None and not isinstance(error, KeyboardInterrupt | SystemExit):
        error = error.__cause__ or error.__context__
    return isinstance(error, KeyboardInterrupt)
