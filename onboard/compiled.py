"""The step's entry points for Python, with their machine code cached on disk."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, cast

import numba

from onboard import step
from onboard.subset import Function


@cache
def _digest(*folders: Path) -> str:
    sources = sorted(source for folder in folders for source in folder.glob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()[:12]


def cached(function: Function, *other_folders: Path) -> Function:
    """Compiles a function once per machine, without an allocator and without the interpreter lock.

    Numba notices a change only in the function's own file. Its cache is keyed by name, so the
    name carries a digest of this package and of `other_folders`, where the callees live."""
    original: Callable[..., Any] = getattr(function, "py_func", function)
    renamed = FunctionType(original.__code__, original.__globals__, original.__name__)
    renamed.__qualname__ = f"{original.__name__}_{_digest(Path(__file__).parent, *other_folders)}"
    options = {"_nrt": False, "error_model": "numpy", "nogil": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(renamed))
    except RuntimeError:  # nowhere to write; the command line then announces each compilation
        return cast(Function, numba.njit(**options)(renamed))


sense = cached(step.sense)
lead = cached(step.lead)
hear = cached(step.hear)
act = cached(step.act)
