"""Keeps the process itself from harming a flight: its signals, and its garbage collector."""

import gc
import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from ground.live import Controls


@contextmanager
def landing_on_signals(controls: Controls) -> Iterator[None]:
    """Ctrl-C, SIGTERM and a closed terminal land. Only a second Ctrl-C cuts the motors, so that
    one Ctrl-C never drops drones that are already landing. Python gives signals to the main
    thread alone, so elsewhere this does nothing."""
    interrupted = False

    def handle(number: int, _frame: object) -> None:
        nonlocal interrupted
        controls.land()
        if number == signal.SIGINT:
            if interrupted:
                controls.emergency_stop()
            interrupted = True

    with ExitStack() as restore:
        if threading.current_thread() is threading.main_thread():
            for name in ("SIGINT", "SIGTERM", "SIGHUP"):
                if number := getattr(signal, name, None):
                    restore.callback(signal.signal, number, signal.signal(number, handle))
        yield


@contextmanager
def short_collections() -> Iterator[None]:
    """A full collection walks every object that Numba has made, which takes longer than a tick."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
