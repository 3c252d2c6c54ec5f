"""What this folder's kernels are written with."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    return cast(Function, numba.njit(**_OPTIONS)(function))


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
