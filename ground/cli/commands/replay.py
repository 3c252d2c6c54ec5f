"""`garkf replay`."""

from pathlib import Path
from typing import Annotated

import typer

from ground.cli import options, terminal


def command(
    recording: Annotated[Path, typer.Argument(help="A flight.mcap, or its folder.")],
    estimator: options.Estimator = None,
    as_json: options.Json = False,
) -> None:
    """Run a recording's inputs through the agents again.

    Every command is checked against the recorded one. With --estimator, also show what that one
    would have estimated from the same inputs."""
    from ground.recording import open_recording, replay_recording

    opened = open_recording(recording)
    notes = list(opened.notes)
    if opened.first_loss is not None:
        notes.append(f"The replay stops before tick {opened.first_loss}, where inputs were lost.")
    if changed := " and ".join(opened.header.changed):
        notes.append(
            f"{changed} changed after garkf {opened.header.written_by} made this recording, so the "
            "commands are expected to differ."
        )
    terminal.say_notes(notes)
    terminal.announce_compilation()
    replay = replay_recording(opened, estimator)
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
