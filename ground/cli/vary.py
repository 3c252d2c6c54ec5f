"""Reads `--vary KEY=VALUES`."""

import re
from decimal import Decimal
from typing import Any

from ground.cli.options import parse_value
from ground.errors import InputError
from ground.sweeps.grid import MAX_POINTS

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*"


def parse_axes(texts: list[str]) -> dict[str, list[Any]]:
    """VALUES is `a,b,c`, or `first:last:step` with the last included."""
    axes: dict[str, list[Any]] = {}
    for text in texts:
        key, equals, values = (part.strip() for part in text.partition("="))
        if not (key and equals):
            fix = "write KEY=A,B,C or KEY=FIRST:LAST:STEP"
            raise InputError(f"{text!r} varies nothing", key="--vary", fix=fix)
        if key in axes:
            raise InputError("is varied twice", key=key, fix="give all its values at once")
        if bounds := re.fullmatch(":".join([_NUMBER] * 3), values):
            axes[key] = _steps(key, *map(Decimal, bounds.groups()))
        elif isinstance(listed := parse_value(f"[{values}]"), list):
            axes[key] = listed
        else:
            axes[key] = [parse_value(value) for value in values.split(",")]
    return axes


def _steps(key: str, first: Decimal, last: Decimal, step: Decimal) -> list[Any]:
    """In decimal, so that 0.1:0.3:0.1 ends on 0.3 exactly."""
    if not step or not 0 <= (last - first) / step < MAX_POINTS:
        fix = f"write FIRST:LAST:STEP, making 1 to {MAX_POINTS:,} values"
        raise InputError(f"cannot go from {first} to {last} in steps of {step}", key=key, fix=fix)
    number = int if first == int(first) and step == int(step) else float
    return [number(first + index * step) for index in range(int((last - first) / step) + 1)]
