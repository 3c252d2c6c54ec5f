"""Spreads simulations over the cores. The batch loop releases the interpreter lock."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_parallel(
    work: Callable[[Item], Value], items: Iterable[Item], cancelled: Event | None = None
) -> list[Value]:
    """After an error or Ctrl-C no more work starts. What is under way can watch `cancelled`."""
    pool = ThreadPoolExecutor(usable_cores())
    try:
        return list(pool.map(work, items))
    finally:
        if cancelled:
            cancelled.set()
        pool.shutdown(cancel_futures=True)
