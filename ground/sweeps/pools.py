"""Where the runs go: this machine's cores, or a Dask cluster."""

import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from importlib.metadata import PackageNotFoundError, version
from threading import Event
from typing import Any, Protocol

from ground.errors import InputError
from ground.simulation.threads import usable_cores
from ground.sweeps.journal import Figures
from ground.sweeps.worker import run_seed

CONNECT_TIMEOUT = 10.0  # s
WORKER_TIMEOUT = 60.0  # s for which a cluster may have no worker
QUEUED = 4  # runs handed out for each thread, so that none waits for the next


class Pool(Protocol):
    def submit(self, scenario: str, seed: int) -> Future[Figures | None]: ...

    def capacity(self) -> int:
        """How many runs to have handed out. Raises ConnectionError if none can finish."""


class _Threads:
    def __init__(self) -> None:
        self.executor, self.cancelled = ThreadPoolExecutor(usable_cores()), Event()

    def submit(self, scenario: str, seed: int) -> Future[Figures | None]:
        return self.executor.submit(run_seed, scenario, seed, self.cancelled)

    def capacity(self) -> int:
        return QUEUED * usable_cores()


def _settle(outcome: Future[Figures | None], attempt: Future[Figures | None]) -> None:
    """Dask reports a result that was lost with its worker in several ways, some of them bugs."""
    try:
        outcome.set_result(attempt.result())
    except Exception as error:
        outcome.set_exception(ConnectionError(f"the Dask cluster dropped a run: {error!r}"))


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._executor = client.get_executor(pure=False)
        self._sent: tuple[str, Any] = ("", None)
        self._checked: set[str] = set()  # the addresses of workers
        self._threads, self._asked, self._last_staffed = 0, float("-inf"), time.monotonic()

    def submit(self, scenario: str, seed: int) -> Future[Figures | None]:
        if scenario != self._sent[0]:  # as a task, it travels once and outlives any one worker
            self._sent = (scenario, self._client.submit(str, scenario))
        outcome: Future[Figures | None] = Future()
        attempt = self._executor.submit(run_seed, self._sent[1], seed)
        attempt.add_done_callback(partial(_settle, outcome))
        return outcome

    def capacity(self) -> int:
        if (now := time.monotonic()) > self._asked + 1:
            self._asked, self._threads = now, self._count_threads()
        if self._threads:
            self._last_staffed = now
        elif now > self._last_staffed + WORKER_TIMEOUT:
            raise ConnectionError(f"{self._address} has had no worker for {WORKER_TIMEOUT:g} s")
        return QUEUED * self._threads

    def _count_threads(self) -> int:
        if self._client.status != "running":
            raise ConnectionError(f"lost the Dask scheduler at {self._address}")
        threads = self._client.nthreads(callback_timeout=WORKER_TIMEOUT)
        if joined := list(threads.keys() - self._checked):
            found = self._client.run(
                version, "garkf", workers=joined, on_error="return", callback_timeout=WORKER_TIMEOUT
            )
            for worker, theirs in found.items():
                if isinstance(theirs, str | PackageNotFoundError) and theirs != version("garkf"):
                    problem = f"the worker at {worker} does not have garkf {version('garkf')}"
                    raise InputError(problem, key="scheduler", fix="install it on every worker")
            self._checked.update(joined)
        return int(sum(threads.values()))


@contextmanager
def open_pool(scheduler: str | None) -> Iterator[Pool]:
    """On leaving, whatever has not finished is abandoned."""
    if scheduler is not None:
        with _connect(scheduler) as client:
            yield _Cluster(client, scheduler)
        return
    threads = _Threads()
    try:
        yield threads
    finally:
        threads.cancelled.set()
        threads.executor.shutdown(cancel_futures=True)


def _connect(address: str) -> Any:
    fix = "give the address of a running scheduler, such as tcp://HOST:8786"
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        fix = "install garkf's extra [cluster]"
        raise InputError("Dask is not installed", key="scheduler", fix=fix) from None
    try:
        get_address_host_port(address)  # a client that fails on this hangs as the program exits
    except (ValueError, NotImplementedError):
        raise InputError(f"{address!r} is not an address", key="scheduler", fix=fix) from None
    try:
        return Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        problem = f"no Dask scheduler answers at {address}"
        raise InputError(problem, key="scheduler", fix=fix) from None
