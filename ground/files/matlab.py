"""MATLAB files: up to v7 through SciPy, and v7.3, which is HDF5, through h5py.

One wrong byte can crash either compiled reader, so this module is also a program. It takes the
file on standard input, and prints the shapes as JSON, or the variable that it is given as `.npy`.
"""

import io
import json
import re
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np

_NUMBERS = re.compile(r"double|single|sparse|logical|u?int\d+")


def is_hdf5(data: bytes) -> bool:
    return data.startswith((b"MATLAB 7.3", b"\x89HDF"))


def shapes(data: bytes) -> dict[str, tuple[int, ...]]:
    """Of each numeric variable, without unpacking any."""
    if is_hdf5(data):
        return {name: _shape(node) for name, node in _hdf5_variables(data)}
    from scipy.io import whosmat

    stream: Any = io.BytesIO(data)  # SciPy's stubs admit only paths
    return {name: shape for name, shape, kind in whosmat(stream) if _NUMBERS.fullmatch(kind)}


def _hdf5_variables(data: bytes) -> Iterator[tuple[str, Any]]:
    import h5py

    file = h5py.File(io.BytesIO(data))
    for name in file:
        if not isinstance(file.get(name, getlink=True), h5py.HardLink):
            continue
        node = file[name]
        kind = np.asarray(node.attrs.get("MATLAB_class", ""), "S").item().decode()
        is_dense = isinstance(node, h5py.Dataset) and not (node.external or node.is_virtual)
        if _NUMBERS.fullmatch(kind) and (is_dense or "MATLAB_sparse" in node.attrs):
            yield name, node


def _shape(node: Any) -> tuple[int, ...]:
    if "MATLAB_sparse" in node.attrs:
        return int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1
    return tuple(reversed(node.shape))  # MATLAB stores columns first


def _load(data: bytes, name: str) -> Any:
    if not is_hdf5(data):
        from scipy.io import loadmat

        stream: Any = io.BytesIO(data)
        value = loadmat(stream, variable_names=[name])[name]
        return value if isinstance(value, np.ndarray) else value.toarray()
    node = dict(_hdf5_variables(data))[name]
    if "MATLAB_sparse" not in node.attrs:
        return node[()].T
    matrix = np.zeros(_shape(node))
    if count := int(node["jc"][-1]):
        if count > matrix.size:
            raise ValueError("more entries than cells")
        columns = np.searchsorted(node["jc"][()], np.arange(count), side="right") - 1
        matrix[node["ir"][:count], columns] = node["data"][:count]
    return matrix


if __name__ == "__main__":
    given, output = sys.stdin.buffer.read(), io.BytesIO()
    if len(sys.argv) > 1:
        np.save(output, _load(given, sys.argv[1]))
    else:
        output.write(json.dumps(shapes(given)).encode())
    sys.stdout.buffer.write(output.getvalue())
