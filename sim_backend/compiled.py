"""Cached compilation for this package, whose kernels also call those of the two below it."""

from pathlib import Path

import protocol
from onboard import compiled
from onboard.subset import Function


def cached(function: Function) -> Function:
    here = Path(__file__).parent
    return compiled.cached(function, here, here / "physics", Path(protocol.__file__).parent)
