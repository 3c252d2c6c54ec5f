"""The subset of Python that an agent's step is written in.

A `@kernel` is plain loops over float32 scalars and the fixed arrays inside `Record`s. Numba
compiles it without its memory runtime, so an allocation is a compile error, and
`onboard.firmware` translates it to C99 line for line. Write float literals as `f32(0.5)`: a bare
one would promote the expression to double.
"""

from collections.abc import Callable
from functools import cache
from math import sqrt
from typing import TYPE_CHECKING, Annotated, Any, TypeAlias, TypeVar, cast, get_args, get_origin

import numba
import numpy as np
from numpy.typing import NDArray

__all__ = ["MAX_DIM", "Matrix", "Record", "Vector", "dtype_of", "f32", "kernel", "sqrt", "u32"]

if TYPE_CHECKING:
    f32 = float
    u32 = int
else:
    f32 = np.float32
    u32 = np.uint32

MAX_DIM = 3

# In two dimensions the third element, row and column are unused.
Vector: TypeAlias = Annotated[NDArray[Any], f32, (MAX_DIM,)]
Matrix: TypeAlias = Annotated[NDArray[Any], f32, (MAX_DIM, MAX_DIM)]

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compiles on first use, with no allocator and with IEEE division in place of exceptions."""
    return cast(Function, numba.njit(_nrt=False, error_model="numpy", forceinline=True)(function))


class Record:
    """Declares a C struct. A field is `f32`, `int` (32 bits), `u32`, `bool`, another record, or
    `Annotated[list[Element], Element, shape]` for an array. Instances are NumPy records."""


@cache
def dtype_of(declared: Any) -> np.dtype[Any]:
    """The NumPy type of a record or field, laid out as a C compiler would."""
    if get_origin(declared) is Annotated:
        _, element, shape = get_args(declared)
        return np.dtype((dtype_of(element), shape))
    if issubclass(declared, Record):
        fields = [(name, dtype_of(kind)) for name, kind in declared.__annotations__.items()]
        return np.dtype(fields, align=True)
    return np.dtype(np.int32 if declared is int else declared)
