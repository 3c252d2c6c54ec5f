"""The few kernels here follow the rules of `onboard.subset`, so they too compile to C."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numba
import numpy as np

__all__ = ["f32", "kernel", "u32"]

if TYPE_CHECKING:
    f32 = float
    u32 = int
else:
    f32, u32 = np.float32, np.uint32

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    options = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(forceinline=True, **options)(function))
