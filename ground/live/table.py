"""A flight in the terminal: its events as they happen, and a table of the drones."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from rich import box
from rich.console import Console
from rich.live import Live
from rich.table import Table

from ground.formation import Formation
from ground.live.controls import Controls
from ground.live.snapshot import Snapshot

REFRESH_PERIOD = 0.5  # s; drawing holds the interpreter lock that the loop needs


def drone_table(snapshot: Snapshot, formation: Formation) -> Table:
    headings = ("drone", "name", "state", "radio", "battery", "links heard", "error")
    title = f"{snapshot.stage}, {snapshot.time:.1f} s"
    caption = "Ctrl-C lands. A second Ctrl-C cuts the motors."
    table = Table(*headings, title=title, caption=caption, box=box.SIMPLE_HEAD)
    for agent, drone in snapshot.drones.items():
        row = snapshot.row[agent - 1]
        heard = f"{int(row['heard']).bit_count()} of {len(formation.neighbours(agent))}"
        error = f"{100 * np.linalg.norm(row['position'] - row['target']):.1f} cm"
        table.add_row(
            *map(str, (agent, drone.name, drone.activity, drone.link, f"{drone.battery:.2f} V")),
            *((heard, error) if row["present"] else ("", "")),
        )
    return table


@contextmanager
def watching(controls: Controls, formation: Formation) -> Iterator[None]:
    """Draws on standard error from its own thread. A pipe gets the events and no table."""
    console = Console(stderr=True, markup=False, emoji=False, highlight=False)
    finished = threading.Event()

    def draw() -> None:
        shown, last_round = 0, False
        options = {"redirect_stdout": False, "redirect_stderr": False, "auto_refresh": False}
        with Live(console=console, transient=True, **options) as live:  # type: ignore[arg-type]
            while not last_round:
                last_round = finished.wait(REFRESH_PERIOD)
                if snapshot := controls.snapshot:
                    for event in snapshot.events[shown:]:
                        text = "refused: " * (event.kind == "refused") + event.text
                        console.print(f"{event.start:6.1f} s  {text}", soft_wrap=True)
                    shown = len(snapshot.events)
                    if console.is_terminal:
                        live.update(drone_table(snapshot, formation), refresh=True)

    thread = threading.Thread(target=draw, name="flight-table", daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join(timeout=2.0)
