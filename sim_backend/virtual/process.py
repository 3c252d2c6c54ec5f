"""A virtual swarm in a process of its own, which flies on when the station is killed."""

import contextlib
import json
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, Self, cast

from sim_backend.virtual.server import CRAZYSIM_PORT, VirtualServer
from sim_backend.virtual.setup import Fault, SwarmSetup
from sim_backend.virtual.swarm import VirtualSwarm
from sim_backend.virtual.truth import Sample, Truth

ANSWER_TIMEOUT = 30.0  # s; starting may have to import an app's libraries
TRUTH_FILE_VERSION = 1


def start_apart(*arguments: str, stderr: int | None = None) -> "subprocess.Popen[bytes]":
    """Starts this Python with pipes to and from it, out of reach of the terminal's Ctrl-C and of
    its closing."""
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    return subprocess.Popen(
        [sys.executable, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=stderr,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        start_new_session=sys.platform != "win32",
        creationflags=flags,
    )


class VirtualProcess:
    """The same methods as `VirtualServer`. Ctrl-C does not reach the process.

    If its owner dies it carries on until every drone is down, or for `linger` s at most, and then
    ends. However it ends, it leaves the last truth as JSON in `truth_file`, if one is given.
    """

    def __init__(
        self,
        setup: SwarmSetup,
        base_port: int = CRAZYSIM_PORT,
        *,
        linger: float = 30.0,
        truth_file: Path | None = None,
    ) -> None:
        VirtualSwarm(replace(setup, apps=None))  # a first compilation could outlast the deadline
        self._lock = threading.Lock()
        self._requests = 0
        self._process = start_apart("-c", f"import {__name__} as p; p.serve()")
        self._requests_out = cast(IO[bytes], self._process.stdin)
        # Not every system can wait on a pipe with a deadline, so a thread does the waiting.
        self._answers: queue.SimpleQueue[tuple[int, Any] | None] = queue.SimpleQueue()
        self._reader = threading.Thread(target=self._read, name="virtual-process", daemon=True)
        self._reader.start()
        self.pid = self._process.pid
        try:
            self.uris: dict[int, str] = self._call("start", setup, base_port, linger, truth_file)
        except BaseException:
            self.close()
            raise

    def truth(self) -> Truth:
        return cast(Truth, self._call("truth"))

    def track(self, since: float = -math.inf) -> list[Sample]:
        """True positions at 20 Hz after `since`, a `time.monotonic()` reading."""
        return cast(list[Sample], self._call("track", since))

    def inject(self, drone: int, fault: Fault) -> None:
        self._call("inject", drone, fault)

    def close(self) -> None:
        """Ends the process at once, wherever the drones are. Read the truth first."""
        with contextlib.suppress(OSError, ValueError), self._requests_out:
            _send(self._requests_out, (0, "close", ()))
        try:
            self._process.wait(timeout=5.0)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait(timeout=5.0)
        self._reader.join(5.0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _read(self) -> None:
        with contextlib.suppress(Exception), cast(IO[bytes], self._process.stdout) as answers:
            while True:
                self._answers.put(pickle.load(answers))
        self._answers.put(None)

    def _call(self, method: str, *arguments: object) -> Any:
        with self._lock:
            self._requests += 1
            answered, answer = 0, None
            try:
                _send(self._requests_out, (self._requests, method, arguments))
                # A call that Ctrl-C interrupted has left its answer behind.
                while answered != self._requests:
                    if (latest := self._answers.get(timeout=ANSWER_TIMEOUT)) is None:
                        raise EOFError
                    answered, answer = latest
            except (EOFError, OSError, ValueError, queue.Empty) as error:
                raise RuntimeError("the virtual swarm's process does not answer") from error
        if isinstance(answer, Exception):
            raise answer
        return answer


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """The far side of `VirtualProcess`."""
    # Whatever an app prints must not get among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    with contextlib.suppress(BrokenPipeError), answers:
        _serve(sys.stdin.buffer, answers)


def _serve(requests: IO[bytes], answers: IO[bytes]) -> None:
    request, method, arguments = pickle.load(requests)
    if method == "close":
        return
    setup, base_port, linger, truth_file = arguments
    try:
        server = VirtualServer(setup, base_port)
    except Exception as error:
        _send(answers, (request, error))
        return
    with server:
        try:
            _send(answers, (request, server.uris))
            _obey(requests, answers, server)
        except (EOFError, OSError, pickle.UnpicklingError):
            deadline = time.monotonic() + linger
            while time.monotonic() < deadline and _is_moving(server.truth()):
                time.sleep(0.05)
    if truth_file:
        _write(server.truth(), truth_file)


def _obey(requests: IO[bytes], answers: IO[bytes], server: VirtualServer) -> None:
    while True:
        request, method, arguments = pickle.load(requests)
        if method == "close":
            return
        try:
            answer = getattr(server, method)(*arguments)
        except Exception as error:
            answer = error
        _send(answers, (request, answer))


def _is_moving(truth: Truth) -> bool:
    return any(drone.motors_on or any(drone.velocity) for drone in truth.drones.values())


def _write(truth: Truth, path: Path) -> None:
    separation = truth.least_separation
    record = {
        "version": TRUTH_FILE_VERSION,
        **vars(truth),
        "drones": {number: vars(drone) for number, drone in truth.drones.items()},
        "least_separation": separation if math.isfinite(separation) else None,
    }
    # Whoever waits for the file must never see half of it.
    partial = path.with_name(path.name + ".partial")
    partial.write_text(json.dumps(record), encoding="utf-8")
    partial.replace(path)
