"""Matrices in NumPy's and MATLAB's binary files."""

import io
import json
import math
import re
import subprocess
import sys
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ground.errors import InputError
from ground.files import matlab
from ground.files.cells import MAX_CELLS
from ground.files.text import read_bytes

_ARRAY_FILE = re.compile(r"(?P<file>.*\.(?P<kind>mat|npz))(:(?P<name>\w+))?|.*\.npy", re.I)

_DEADLINE = 60  # s, for one run of the MATLAB reader
_MAX_UNPACKED = 24 * MAX_CELLS  # bytes: a value and two indices for each cell of a sparse matrix

Shapes = dict[str, tuple[int, ...]]


def is_array_file(path: Path | str) -> bool:
    return _ARRAY_FILE.fullmatch(str(path)) is not None


def read_array(path: Path | str) -> NDArray[np.float64]:
    """A finite matrix from `.npy`, `.npz` or `.mat`. `file.mat:P` names one of several."""
    found = _ARRAY_FILE.fullmatch(str(path))
    if found is None or found["file"] is None:
        return _checked(_read_npy(path), path)
    read = _read_matlab if found["kind"].lower() == "mat" else _read_npz
    return _checked(read(found["file"], found["name"]), path)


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


def _npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], np.dtype[Any]]:
    layout = np.lib.format
    is_first_version = layout.read_magic(stream) == (1, 0)
    header = layout.read_array_header_1_0 if is_first_version else layout.read_array_header_2_0
    shape, _, kind = header(stream)
    return shape, kind


def _read_npy(path: Path | str) -> NDArray[Any]:
    data = read_bytes(path)
    with _parsing(path, "a .npy file of plain numbers", "save a float array with numpy.save"):
        _check_shape(_npy_header(io.BytesIO(data))[0], path)
        return np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)


def _read_npz(path: str, name: str | None) -> NDArray[Any]:
    data = read_bytes(path)
    with (
        _parsing(path, "a .npz file of plain numbers", "save float arrays with numpy.savez"),
        zipfile.ZipFile(io.BytesIO(data)) as archive,
    ):

        def load(variable: str) -> NDArray[Any]:
            return np.lib.format.read_array(archive.open(f"{variable}.npy"), allow_pickle=False)

        members = [member for member in archive.namelist() if member.endswith(".npy")]
        headers = {member[:-4]: _npy_header(archive.open(member)) for member in members}
        if {"format", "shape", "data"} <= headers.keys():  # from scipy.sparse.save_npz
            size = sum(math.prod(shape) * kind.itemsize for shape, kind in headers.values())
            if size > _MAX_UNPACKED:
                raise InputError("is too large", file=path, fix=f"keep to {MAX_CELLS:,} values")
            _check_shape(tuple(load("shape").tolist()), path)
            return _read_sparse(data)
        shapes = {key: shape for key, (shape, kind) in headers.items() if kind.kind in "biufc"}
        return load(_choose_variable(shapes, name, path))


def _read_sparse(data: bytes) -> NDArray[Any]:
    from scipy.sparse import load_npz

    stream: Any = io.BytesIO(data)  # SciPy's stubs admit only paths
    matrix: Any = load_npz(stream)
    if hasattr(matrix, "check_format"):
        matrix.check_format()  # an index out of range would be written to unchecked
    return np.asarray(matrix.toarray())


def _read_matlab(path: str, name: str | None) -> NDArray[Any]:
    data = read_bytes(path)

    def ask(*variable: str) -> bytes:
        command = [sys.executable, "-P", matlab.__file__, *variable]
        options: dict[str, Any] = {"capture_output": True, "timeout": _DEADLINE, "check": True}
        return bytes(subprocess.run(command, input=data, **options).stdout)

    fix = "save it in MATLAB or Octave with save('file.mat', 'name', '-v7')"
    with _parsing(path, "a binary MATLAB file", fix):
        shapes = json.loads(ask()) if matlab.is_hdf5(data) else matlab.shapes(data)
        name = _choose_variable({key: tuple(shape) for key, shape in shapes.items()}, name, path)
        return np.lib.format.read_array(io.BytesIO(ask(name)), allow_pickle=False)


def _choose_variable(shapes: Shapes, name: str | None, path: str) -> str:
    matrices = [key for key, shape in shapes.items() if len(shape) == 2 and min(shape) > 1]
    if name is None and len(matrices) == 1:
        name = matrices[0]
    if name is not None and name in shapes:
        _check_shape(shapes[name], path)
        return name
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
