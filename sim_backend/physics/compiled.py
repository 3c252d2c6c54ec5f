"""Compilation for this folder. Its cache outlives changes to the agents and to the protocol."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))


def kernel(function: Function) -> Function:
    return cast(Function, numba.njit(**_OPTIONS)(function))


def cached(function: Function) -> Function:
    """Numba notices a change only in the function's own file, so its name carries a digest."""
    renamed = FunctionType(function.__code__, function.__globals__, function.__name__)
    renamed.__qualname__ = f"{function.__name__}_{hashlib.sha256(_SOURCES).hexdigest()[:12]}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(renamed))
    except RuntimeError:  # nowhere to write
        return kernel(function)


def record(**fields: Any) -> np.dtype[Any]:
    """A C struct. A field is a NumPy type, or a length or shape for an array of float64."""
    shaped = (int, tuple)
    return np.dtype(
        [
            (name, (float, kind) if isinstance(kind, shaped) else kind)
            for name, kind in fields.items()
        ],
        align=True,
    )


@kernel
def clamp(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)


@kernel
def turned(x: float, y: float, cos: float, sin: float) -> tuple[float, float]:
    return cos * x - sin * y, sin * x + cos * y
