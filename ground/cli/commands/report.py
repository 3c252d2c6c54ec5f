"""`garkf report`."""

from pathlib import Path
from typing import Annotated

import typer

from ground.cli import options, terminal


def command(
    recording: Annotated[Path, typer.Argument(help="A flight.mcap, or its folder.")],
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Draw a recording. Writes report.html and positions.csv, beside it unless --out is given."""
    from ground.recording import draw_recording, open_recording
    from ground.recording.drawing import DRAWN_FILES
    from ground.simulation.outputs import staging

    opened = open_recording(recording)
    terminal.say_notes(opened.notes)
    folder, header = out or opened.path.parent, opened.header
    with staging(folder, DRAWN_FILES, overwrite=overwrite) as draft:
        summary = draw_recording(opened, draft)
    terminal.say(f"Open {folder / 'report.html'}")

    if as_json:
        facts = {
            "scenario": header.name,
            "ran_against": header.ran_against,
            "estimator": header.estimator,
            "seed": header.seed,
            "ticks": opened.ticks,
            "complete": opened.complete,
            "report": str(folder / "report.html"),
        }
        terminal.print_json(summary | facts | {"counters": opened.counters, "notes": opened.notes})
    else:
        rows = ((name.replace("_", " "), _shown(value)) for name, value in summary.items())
        terminal.print_table((header.name, header.ran_against), rows)


def _shown(value: object) -> object:
    return f"{value:.4g}" if isinstance(value, float) else value
