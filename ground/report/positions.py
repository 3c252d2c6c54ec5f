"""positions.csv: `t,agent,x,y[,z]` at every tick, with no rows for an agent that is departed."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ground.report.output import replacing
from sim_backend.trace import Trace

_ROWS_AT_ONCE = 50_000


def write_positions(path: Path | str, traces: Iterable[Trace]) -> None:
    """Writes consecutive blocks as they come, to the microsecond and the micrometre."""
    with replacing(path) as file:
        for block, trace in enumerate(traces):
            ticks, agents, dimensions = trace.positions.shape
            if block == 0:
                file.write(",".join(["t", "agent", *"xyz"[:dimensions]]) + "\n")
            step = max(_ROWS_AT_ONCE // agents, 1)
            for first in range(0, ticks, step):
                file.write(_rows(trace, slice(first, first + step)))


def _rows(trace: Trace, ticks: slice) -> str:
    tick, agent = np.nonzero(trace.present[ticks])
    positions = trace.positions[ticks][tick, agent]
    table = np.column_stack([trace.time[ticks][tick], agent + 1, positions])
    # One format call for all the rows keeps the loop in C.
    row: str = "%.6f,%d" + ",%.6f" * positions.shape[1] + "\n"
    return (row * len(table)) % tuple(table.ravel().tolist())
