"""Spreads simulations over the cores. The batch loop releases the interpreter lock."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from ground.simulation.run import usable_cores

Item = TypeVar("Item")
Value = TypeVar("Value")


def in_parallel(work: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    with ThreadPoolExecutor(usable_cores()) as pool:
        return list(pool.map(work, items))
