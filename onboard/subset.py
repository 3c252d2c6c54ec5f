"""The subset of Python that an agent's step is written in.

A `@kernel` is plain loops over float32 scalars and the fixed arrays inside `Record`s. Numba
compiles it without its memory runtime, so an allocation is a compile error, and
`onboard.firmware` translates it to C99 line for line. Write float literals as `f32(0.5)`: a bare
one would promote the expression to double.
"""

import inspect
from collections.abc import Callable
from functools import cache
from typing import (
    TYPE_CHECKING,
    Annotated,
    Any,
    NamedTuple,
    TypeAlias,
    TypeVar,
    cast,
    get_args,
    get_origin,
)

import numba
import numpy as np
from numba.core.registry import CPUDispatcher
from numpy.typing import NDArray

__all__ = ["MAX_DIM", "Matrix", "Record", "Vector", "dtype_of", "f32", "kernel", "sqrt", "u32"]

if TYPE_CHECKING:
    from math import sqrt

    f32 = float
    u32 = int
else:
    f32 = np.float32
    u32 = np.uint32
    sqrt = np.sqrt  # which keeps to float32 in uncompiled code too

MAX_DIM = 3
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}  # Numba's

# In two dimensions the third element, row and column are unused.
Vector: TypeAlias = Annotated[NDArray[Any], f32, (MAX_DIM,)]
Matrix: TypeAlias = Annotated[NDArray[Any], f32, (MAX_DIM, MAX_DIM)]

Function = TypeVar("Function", bound=Callable[..., Any])


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """Compiled for other kernels to call. A way in from Python doubles the work of compiling, so
    it is made only when it is used."""

    def __init__(self, function: Callable[..., Any], *, inlined: bool = True) -> None:
        options = OPTIONS | {"nopython": True, "forceinline": inlined, "no_cpython_wrapper": True}
        super().__init__(function, targetoptions=options | {"no_cfunc_wrapper": True})
        self._from_python = cache(lambda: numba.njit(**OPTIONS)(function))

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self._from_python()(*arguments, **named)


def kernel(function: Function) -> Function:
    """Compiles on first use, with no allocator and with IEEE division in place of exceptions."""
    return cast(Function, Kernel(function))


class Record:
    """Declares a C struct. A field is `f32`, `int` (32 bits), `u32`, `bool`, another record, or
    `Annotated[list[Element], Element, shape]` for an array. Instances are NumPy records.

    A record that ends in an array named `own` can be subclassed, once. The subclass's fields take
    that array's place, so the same bytes are a record of either class."""


class Sent(NamedTuple):
    step: str | float
    if_valid: bool


def sent(step: str | float, *, if_valid: bool = False) -> Any:
    """Declares how a beacon's field travels: each number as a 16-bit multiple of `step`, which is
    a number, or "position", "velocity" or "theta" for a step that is sized from the scenario.
    With `if_valid`, it is sent only while the beacon is `valid`."""
    return Sent(step, if_valid)


class Counted:
    """What `counter` returns."""


def counter() -> Any:
    """Declares a `u32` of a method's state as a count that is reported, and outlives a restart."""
    return Counted()


def fields_of(declared: type) -> dict[str, Any]:
    """The annotations of the fields that this class itself declares."""
    return inspect.get_annotations(declared, eval_str=True)


def counters_of(declared: type) -> list[str]:
    return [name for name, value in vars(declared).items() if isinstance(value, Counted)]


def base_of(declared: type) -> type | None:
    """The record that this one extends."""
    return None if declared.__base__ in (Record, object) else declared.__base__


@cache
def own_dtype(declared: Any) -> np.dtype[Any]:
    """The NumPy type of the fields that this class itself declares, counters apart."""
    kept = (item for item in fields_of(declared).items() if item[0] not in counters_of(declared))
    return np.dtype([(name, dtype_of(kind)) for name, kind in kept], align=True)


@cache
def dtype_of(declared: Any) -> np.dtype[Any]:
    """The NumPy type of a record or field, laid out as a C compiler would."""
    if get_origin(declared) is Annotated:
        listed, *element, shape = get_args(declared)
        inner = dtype_of(element[0] if element else get_args(listed)[0])
        return np.dtype((inner.base, (*shape, *inner.shape)))
    if not issubclass(declared, Record):
        return np.dtype(np.int32 if declared is int else declared)
    if (base := base_of(declared)) is None:
        return own_dtype(declared)

    fields: dict[str, Any] = dict(dtype_of(base).fields or {})
    start = fields.pop("own")[1]
    for name, (kind, offset, *_) in (own_dtype(declared).fields or {}).items():
        fields[name] = kind, start + offset
    if counters := counters_of(declared):
        start = fields.pop("own_counters")[1]
        fields |= {name: (np.uint32, start + 4 * place) for place, name in enumerate(counters)}
    names = sorted(fields, key=lambda name: fields[name][1])
    formats, offsets = zip(*(fields[name] for name in names), strict=True)
    layout: Any = {"names": names, "formats": formats, "offsets": offsets}
    layout["itemsize"] = dtype_of(base).itemsize
    return cast(np.dtype[Any], np.dtype(layout, align=True))
