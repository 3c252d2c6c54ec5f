"""Replaces each file that a scenario names with the numbers in it."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ground.errors import InputError
from ground.files import is_trajectory, read_columns, read_matrix, read_trajectory
from ground.scenario.maneuver import table_columns
from ground.scenario.schema import MAX_AGENTS, MAX_DISTANCE, Rows, Spec

TRAJECTORY_STEP = 0.05  # s between samples of a Crazyswarm trajectory
LONGEST_TRAJECTORY = 36_000.0  # s


def inline_files(spec: Spec, folder: Path) -> tuple[Spec, list[str]]:
    """The same scenario with no need of any other file, and notes on what was read."""
    notes: list[str] = []
    positions = _points(spec.formation.positions, folder, "formation.positions")
    count, dimension = positions.shape
    if count > MAX_AGENTS:
        fix = f"use at most {MAX_AGENTS}"
        raise InputError(f"has {count} agents", key="formation.positions", fix=fix)
    formation: dict[str, Any] = {"positions": positions.tolist()}
    if spec.formation.stress is not None:
        formation["stress"] = _matrix(spec.formation.stress, folder, "formation.stress").tolist()

    vehicle = {}
    if spec.vehicle.start is not None:
        start = _points(spec.vehicle.start, folder, "vehicle.start")
        if start.shape != positions.shape:
            fix = f"give {dimension} numbers for each of the {count} agents"
            raise InputError("does not match the formation", key="vehicle.start", fix=fix)
        vehicle["start"] = start.tolist()

    maneuver: dict[str, Rows | None] = {}
    table, trajectory = spec.maneuver.table, spec.maneuver.trajectory
    if isinstance(table, str):
        if trajectory is None and is_trajectory(folder / table):
            maneuver["table"], trajectory = None, table
        else:
            maneuver["table"] = _table(folder / table, dimension)
    if isinstance(trajectory, str):
        maneuver["trajectory"] = _trajectory(folder / trajectory, dimension, notes)

    changes = {"formation": formation, "vehicle": vehicle, "maneuver": maneuver}
    sections = {
        name: getattr(spec, name).model_copy(update=keys) for name, keys in changes.items() if keys
    }
    return spec.model_copy(update=sections), notes


def _matrix(given: Rows | str, folder: Path, key: str) -> NDArray[np.float64]:
    if isinstance(given, str):
        return read_matrix(folder / given)
    if not given:
        raise InputError("is empty", key=key, fix="give one row for each agent")
    for number, row in enumerate(given, start=1):
        if len(row) != len(given[0]):
            problem = f"row {number} has {len(row)} numbers and row 1 has {len(given[0])}"
            raise InputError(problem, key=key, fix="make all rows the same length")
    return np.array(given, dtype=np.float64)


def _points(given: Rows | str, folder: Path, key: str) -> NDArray[np.float64]:
    points = _matrix(given, folder, key)
    if len(points) in (2, 3) and points.shape[1] > 3:
        points = points.T  # the paper's D × N; no formation has only two or three agents
    if points.shape[1] not in (2, 3):
        fix = "give x and y, or x, y and z, for each agent"
        raise InputError(f"is {len(points)} × {points.shape[1]}", key=key, fix=fix)
    if np.abs(points).max() > MAX_DISTANCE:
        raise InputError(f"reaches beyond ±{MAX_DISTANCE:g} m", key=key, fix="move the origin")
    return points


def _table(path: Path, dimension: int) -> Rows:
    columns, wanted = read_columns(path), table_columns(dimension)
    fix = f"a {dimension}-D formation needs the columns {','.join(wanted)}"
    if missing := [name for name in wanted if name not in columns]:
        raise InputError(f"has no column {missing[0]}", file=path, key="maneuver.table", fix=fix)
    if dimension == 2 and "a33" in columns:
        raise InputError("is a 3-D manoeuvre", file=path, key="maneuver.table", fix=fix)
    rows: Rows = np.column_stack([columns[name] for name in wanted]).tolist()
    return rows


def _trajectory(path: Path, dimension: int, notes: list[str]) -> Rows:
    trajectory = read_trajectory(path)
    if trajectory.duration > LONGEST_TRAJECTORY:
        fix = f"keep it under {LONGEST_TRAJECTORY:g} s"
        raise InputError(f"lasts {trajectory.duration:g} s", file=path, fix=fix)
    times = np.linspace(0, trajectory.duration, round(trajectory.duration / TRAJECTORY_STEP) + 2)
    points = trajectory.sample(times)
    notes += trajectory.notes
    if dimension == 2 and np.ptp(points[:, 2]) > 1e-3:
        notes.append(f"{path.name} climbs {np.ptp(points[:, 2]):.2f} m, which 2-D leaves out.")
    rows: Rows = np.column_stack([times, points]).tolist()
    return rows
