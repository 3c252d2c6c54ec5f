"""`garkf replay`."""

import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ground.cli import options, terminal
from ground.errors import InputError

if TYPE_CHECKING:
    from ground.recording.reader import Recording


def command(
    recording: Annotated[Path, typer.Argument(help="A flight.mcap, or its folder.")],
    estimator: options.Estimator = None,
    method: options.MethodFile = None,
    uncompiled: options.Uncompiled = False,
    show_method: Annotated[
        bool, typer.Option("--show-method", help="Only print the recorded method's source.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Run a recording's inputs through the agents again.

    Every command is checked against the recorded one. With --estimator, also show what that one
    would have estimated from the same inputs."""
    from ground.recording import open_recording, replay_recording

    opened = open_recording(recording)
    if show_method:
        _show_method(opened, as_json)
        return
    notes, own = list(opened.notes), options.own_method(method, uncompiled)
    if own and own.name == opened.header.estimator and own.sha256 != opened.header.sha256:
        notes.append(f"{method} is not the file that was recorded, which --show-method prints.")
    if opened.first_loss is not None:
        notes.append(f"The replay stops before tick {opened.first_loss}, where inputs were lost.")
    if changed := " and ".join(opened.header.changed):
        notes.append(
            f"{changed} changed after garkf {opened.header.written_by} made this recording, so the "
            "commands are expected to differ."
        )
    terminal.say_notes(notes)
    terminal.announce_compilation()
    replay = replay_recording(opened, estimator, method=own)
    first = replay.first_difference

    if as_json:
        terminal.print_json(
            {
                "exact": first is None,
                "ticks": replay.ticks,
                "commands": replay.commands,
                "differing": replay.differing,
                "first_difference": first._asdict() if first else None,
                "estimator": opened.header.estimator,
                "changed": replay.changed,
                "edge_error": {name: each._asdict() for name, each in replay.estimation.items()},
                "notes": notes,
            }
        )
    else:
        if first is None:
            print(f"All {replay.commands:,} commands of {replay.ticks:,} ticks are as recorded.")
        rows = [
            (name + " (recorded)" * (row == 0), *(f"{error:.3g} m" for error in errors))
            for row, (name, errors) in enumerate(replay.estimation.items())
        ]
        terminal.print_table(("estimator", "RMS edge error", "worst tick", "last tick"), rows)
    if first:
        terminal.say(
            f"garkf: {replay.differing:,} of {replay.commands:,} commands differ. The first is "
            f"agent {first.agent}'s at tick {first.tick} ({first.time:g} s): recorded "
            f"{first.recorded}, replayed {first.replayed} m/s. "
            f"garkf {opened.header.written_by} made the recording."
        )
        raise typer.Exit(1)


def _show_method(recording: "Recording", as_json: bool) -> None:
    header = recording.header
    if header.source is None:
        problem = f"holds no source, since {header.estimator} is bundled"
        raise InputError(problem, file=recording.path, fix="leave out --show-method")
    if as_json:
        terminal.print_json({"source": header.source, "sha256": header.sha256})
    else:  # a file that loads has no such characters, which could hide lines on a terminal
        sys.stdout.flush()
        sys.stdout.buffer.write(re.sub(r"[\x00-\x08\x0d-\x1f]", "?", header.source).encode())
