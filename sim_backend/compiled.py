"""Cached compilation for this package, whose kernels also call those of the two below it."""

from pathlib import Path

import protocol
from onboard import compiled
from onboard.subset import Function


def cached(function: Function) -> Function:
    return compiled.cached(function, Path(__file__).parent, Path(protocol.__file__).parent)
