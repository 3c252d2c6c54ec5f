"""Serves a virtual swarm in real time on loopback UDP, where cflib's `udp://` driver finds it."""

import contextlib
import math
import selectors
import socket
import threading
import time
from dataclasses import dataclass
from typing import Self

from sim_backend.virtual.crtp import EMPTY_ACK
from sim_backend.virtual.setup import Fault, SwarmSetup
from sim_backend.virtual.swarm import VirtualSwarm
from sim_backend.virtual.truth import Sample, Truth

CRAZYSIM_PORT = 19850
PERIOD = 0.004  # s between passes
LONGEST_CATCH_UP = 0.1  # s; after a longer stall the swarm's clock slips instead
# A real radio acknowledges every poll. cflib's threads need those packets to end promptly.
EMPTY_ACK_PERIOD = 0.05  # s
SCAN = b"\xff"


@dataclass
class _Endpoint:
    drone: int
    socket: socket.socket
    client: tuple[str, int] | None = None

    def send(self, raw: bytes, to: tuple[str, int] | None) -> None:
        if to:
            with contextlib.suppress(ConnectionError, BlockingIOError):  # the client has gone
                self.socket.sendto(raw, to)


class VirtualServer:
    """Runs the swarm in a thread from construction until `close`; also a context manager.

    The first drone listens on `base_port` and each next one a port higher. Zero picks free ports.
    A port that is taken raises OSError.
    """

    def __init__(self, setup: SwarmSetup, base_port: int = CRAZYSIM_PORT) -> None:
        if not 0 <= base_port <= 65536 - len(setup.starts):
            raise ValueError(f"{len(setup.starts)} ports do not fit from {base_port} on")
        self._swarm = VirtualSwarm(setup)
        self._endpoints: list[_Endpoint] = []
        with contextlib.ExitStack() as opened:
            self._selector = opened.enter_context(selectors.DefaultSelector())
            for index, drone in enumerate(setup.starts):
                port = opened.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
                port.bind(("127.0.0.1", base_port and base_port + index))
                port.setblocking(False)
                self._endpoints.append(_Endpoint(drone, port))
                self._selector.register(port, selectors.EVENT_READ, self._endpoints[-1])
            self._opened = opened.pop_all()
        self.uris = {
            endpoint.drone: f"udp://127.0.0.1:{endpoint.socket.getsockname()[1]}"
            for endpoint in self._endpoints
        }
        self._swarm.epoch = time.monotonic()
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="virtual-crazyflies", daemon=True)
        self._thread.start()

    def truth(self) -> Truth:
        """Still answers after `close`. Raises if an app's exception has stopped the swarm."""
        if self._failure:
            raise RuntimeError(f"the virtual swarm stopped: {self._failure!r}") from self._failure
        with self._lock:
            return self._swarm.truth()

    def track(self, since: float = -math.inf) -> list[Sample]:
        """True positions at 20 Hz after `since`, a `time.monotonic()` reading."""
        with self._lock:
            return self._swarm.track(since)

    def inject(self, drone: int, fault: Fault) -> None:
        with self._lock:
            self._swarm.inject(drone, fault)

    def close(self) -> None:
        self._closing.set()
        self._thread.join(timeout=5.0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run(self) -> None:
        acknowledged_at = 0.0
        with self._opened:
            try:
                while not self._closing.wait(PERIOD):
                    acknowledge = self._swarm.time - acknowledged_at > EMPTY_ACK_PERIOD
                    if acknowledge:
                        acknowledged_at = self._swarm.time
                    with self._lock:
                        self._serve(acknowledge)
            except Exception as error:
                self._failure = error

    def _serve(self, acknowledge: bool) -> None:
        swarm = self._swarm
        for key, _ in self._selector.select(0):
            self._read(key.data)
        behind = time.monotonic() - swarm.epoch - swarm.time
        slip = max(behind - LONGEST_CATCH_UP, 0.0)
        swarm.epoch += slip
        swarm.stalled += slip
        swarm.advance(max(behind - slip, 0.0))
        for endpoint in self._endpoints:
            for raw in swarm.receive(endpoint.drone):
                endpoint.send(raw, endpoint.client)
            if acknowledge and swarm.in_range(endpoint.drone):
                endpoint.send(EMPTY_ACK, endpoint.client)

    def _read(self, endpoint: _Endpoint) -> None:
        for _ in range(64):  # a flood must not stop the clock
            try:
                raw, sender = endpoint.socket.recvfrom(64)
            except OSError:
                return
            if raw != SCAN:
                endpoint.client = sender
                self._swarm.send(endpoint.drone, raw)
            elif self._swarm.in_range(endpoint.drone):
                endpoint.send(SCAN, sender)
