"""A virtual swarm in a process of its own, which flies on when the station is killed."""

import contextlib
import json
import math
import os
import subprocess
import sys
import threading
import time
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any, Self, cast

from sim_backend.virtual.server import CRAZYSIM_PORT, VirtualServer
from sim_backend.virtual.setup import Fault, SwarmSetup
from sim_backend.virtual.truth import Sample, Truth

ANSWER_TIMEOUT = 30.0  # s; starting may have to import an app's libraries
TRUTH_FILE_VERSION = 1


class VirtualProcess:
    """The same methods as `VirtualServer`, on Linux and macOS. Ctrl-C does not reach the process.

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
        self._lock = threading.Lock()
        self._requests = 0
        self._pipe, far_end = Pipe()
        with far_end:
            self._process = subprocess.Popen(
                [sys.executable, "-c", f"import {__name__} as p; p.serve({far_end.fileno()})"],
                pass_fds=[far_end.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,
            )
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
        with contextlib.suppress(OSError):
            self._pipe.send((0, "close", ()))
        self._pipe.close()
        try:
            self._process.wait(timeout=5.0)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait(timeout=5.0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _call(self, method: str, *arguments: object) -> Any:
        with self._lock:
            self._requests += 1
            answered, answer = 0, None
            try:
                self._pipe.send((self._requests, method, arguments))
                # A call that Ctrl-C interrupted has left its answer behind.
                while answered != self._requests:
                    if not self._pipe.poll(ANSWER_TIMEOUT):
                        raise TimeoutError
                    answered, answer = self._pipe.recv()
            except (EOFError, OSError) as error:
                raise RuntimeError("the virtual swarm's process does not answer") from error
        if isinstance(answer, Exception):
            raise answer
        return answer


def serve(descriptor: int) -> None:
    """The far side of `VirtualProcess`."""
    pipe = Connection(descriptor)
    request, method, arguments = pipe.recv()
    if method == "close":
        return
    setup, base_port, linger, truth_file = arguments
    try:
        server = VirtualServer(setup, base_port)
    except Exception as error:
        pipe.send((request, error))
        return
    with server:
        try:
            pipe.send((request, server.uris))
            _obey(pipe, server)
        except (EOFError, OSError):
            deadline = time.monotonic() + linger
            while time.monotonic() < deadline and _is_moving(server.truth()):
                time.sleep(0.05)
    if truth_file:
        _write(server.truth(), truth_file)


def _obey(pipe: Connection, server: VirtualServer) -> None:
    while True:
        request, method, arguments = pipe.recv()
        if method == "close":
            return
        try:
            answer = getattr(server, method)(*arguments)
        except Exception as error:
            answer = error
        pipe.send((request, answer))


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
