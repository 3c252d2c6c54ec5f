"""Matrices from where researchers keep them: CSV, NumPy and MATLAB files."""

import io
import math
import re
import subprocess
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ground.errors import InputError
from ground.files.cells import ID_NAMES, MAX_CELLS, Cells, is_number, read_cells
from ground.files.table import named_columns, parse_numbers
from ground.files.text import read_bytes

_AXES = (["x", "y"], ["x", "y", "z"])
_MATLAB_NUMBERS = re.compile(r"double|single|sparse|logical|u?int\d+")
# One wrong byte in a variable can crash SciPy's compiled reader, so it runs in its own process.
_MATLAB_TO_NUMPY = """
import io, sys, numpy, scipy.io
name, output = sys.argv[1], io.BytesIO()
value = scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()), variable_names=[name])[name]
numpy.save(output, value if isinstance(value, numpy.ndarray) else value.toarray())
sys.stdout.buffer.write(output.getvalue())
"""


def read_matrix(path: Path | str) -> NDArray[np.float64]:
    """A finite 2-D matrix from a table, a `.npy` file, or `file.mat` or `file.mat:variable`."""
    if matlab := re.fullmatch(r"(.*\.mat)(?::(\w+))?", str(path), re.I):
        return _checked(_read_matlab(matlab[1], matlab[2]), path)
    if Path(path).suffix.lower() == ".npy":
        return _checked(_read_numpy(path), path)
    return _checked(_read_table(read_cells(path)), path)


def _read_table(cells: Cells) -> NDArray[np.float64]:
    labels = [row.cells[0].lower() for row in cells.rows]
    if sorted(labels) in _AXES:  # one row for each axis, one column for each agent
        return parse_numbers(cells, range(1, cells.width))[np.argsort(labels)].T
    if cells.header is None:
        named_rows = all(label[:1].isalpha() and not is_number(label) for label in labels)
        return parse_numbers(cells, range(1 if named_rows else 0, cells.width))

    columns = named_columns(cells)
    ids = [columns.pop(name) for name in list(columns) if name in ID_NAMES]
    if "x" in columns or "y" in columns:
        if sorted(columns) not in _AXES:
            raise InputError(
                f"the columns are {', '.join(columns)}",
                file=cells.path,
                key=f"line {cells.header.line}",
                fix="positions need x and y, and may have z, id and name",
            )
        columns = dict(sorted(columns.items()))
    elif any(map(is_number, columns)) and not all(map(is_number, columns)):
        raise InputError(
            "this row mixes numbers and text, so it is neither a header nor data",
            file=cells.path,
            key=f"line {cells.header.line}",
            fix="correct or delete it",
        )
    values = parse_numbers(cells, list(columns.values()))
    return values[_order_by_id(cells, ids[0])] if ids else values


def _order_by_id(cells: Cells, column: int) -> NDArray[np.intp]:
    """The rows in order of their ids. Names such as cf7 are no ids, and keep the file's order."""
    count = len(cells.rows)
    if not any(is_number(row.cells[column]) for row in cells.rows):
        return np.arange(count)
    ids = parse_numbers(cells, [column])[:, 0]
    unused = set(range(1, count + 1))
    for row, agent in zip(cells.rows, ids.tolist(), strict=True):
        if agent not in unused:
            raise InputError(
                f"id {agent:g} is repeated or is not one of 1 to {count}",
                file=cells.path,
                key=cells.place(row, column),
                fix=f"number the agents 1 to {count}, or delete the column",
            )
        unused.remove(agent)
    return np.argsort(ids)


@contextmanager
def _parsing(path: Path | str, kind: str, fix: str) -> Iterator[None]:
    """NumPy and SciPy meet a damaged file with a dozen kinds of exception, or with a warning."""
    try:
        with warnings.catch_warnings(action="error", category=UserWarning):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"this is not {kind}, or it is damaged", file=path, fix=fix) from error


def _read_numpy(path: Path | str) -> NDArray[Any]:
    stream = io.BytesIO(read_bytes(path))
    with _parsing(path, "a .npy file of plain numbers", "save a float array with numpy.save"):
        layout = np.lib.format
        is_first_version = layout.read_magic(stream) == (1, 0)
        header = layout.read_array_header_1_0 if is_first_version else layout.read_array_header_2_0
        _check_shape(header(stream)[0], path)
        stream.seek(0)
        return layout.read_array(stream, allow_pickle=False)


def _read_matlab(path: str, name: str | None) -> NDArray[Any]:
    data = read_bytes(path)
    fix = "save it in MATLAB or Octave with save('file.mat', 'name', '-v7')"
    if data.startswith((b"MATLAB 7.3", b"\x89HDF")):
        raise InputError("MATLAB v7.3 files are HDF5, which is not read", file=path, fix=fix)
    from scipy.io import whosmat

    stream: Any = io.BytesIO(data)  # SciPy's stubs admit only paths
    with _parsing(path, "a binary MATLAB file", fix):
        shapes = {
            variable: shape
            for variable, shape, kind in whosmat(stream)
            if _MATLAB_NUMBERS.fullmatch(kind)
        }
        name = _choose_variable(shapes, name, path)
        _check_shape(shapes[name], path)
        command = [sys.executable, "-P", "-c", _MATLAB_TO_NUMPY, name]
        child = subprocess.run(command, input=data, capture_output=True, timeout=60, check=True)
        return np.lib.format.read_array(io.BytesIO(child.stdout), allow_pickle=False)


def _choose_variable(shapes: dict[str, tuple[int, ...]], name: str | None, path: str) -> str:
    matrices = [key for key, shape in shapes.items() if len(shape) == 2 and min(shape) > 1]
    if name is not None and name in shapes:
        return name
    if name is None and len(matrices) == 1:
        return matrices[0]
    if not matrices:
        raise InputError(
            "the file holds no numeric matrix",
            file=path,
            fix="save the matrix as a variable of its own, outside any struct or cell array",
        )
    listed = ", ".join(f"{key} ({shapes[key][0]} by {shapes[key][1]})" for key in matrices[:12])
    problem = f"there is no matrix named {name}" if name else "several variables could be meant"
    raise InputError(
        f"{problem}; the file holds {listed}",
        file=path,
        fix=f"choose one, as in {Path(path).name}:{matrices[0]}",
    )


def _check_shape(shape: tuple[int, ...], path: Path | str) -> None:
    if len(shape) != 2 or not 0 < math.prod(shape) <= MAX_CELLS:
        raise InputError(
            f"the array has shape {tuple(map(int, shape))}",
            file=path,
            fix=f"save a matrix of rows and columns, with 1 to {MAX_CELLS:,} values",
        )


def _checked(matrix: NDArray[Any], path: Path | str) -> NDArray[np.float64]:
    _check_shape(matrix.shape, path)
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"the values are {matrix.dtype.name}", file=path, fix="save real numbers")
    values = np.ascontiguousarray(matrix, dtype=np.float64)
    if (unusable := np.argwhere(~np.isfinite(values))).size:
        row, column = unusable[0]
        raise InputError(
            f"{values[row, column]} is not a finite number",
            file=path,
            key=f"row {row + 1}, column {column + 1}",
            fix="replace it with the real value",
        )
    return values
