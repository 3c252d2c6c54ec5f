"""The little that differs between a radio and a simulated link to one drone."""

import struct
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

Command: TypeAlias = Callable[["Link"], object]


@dataclass(frozen=True)
class LogBlock:
    variables: tuple[str, ...]
    period_ms: int
    on_sample: Callable[[int, Mapping[str, float], float], None]
    """Takes the drone's stamp, the values and the host's time."""


class Link(ABC):
    """After its handshake a link takes commands from its session whenever it can send one."""

    crazyflie: Any
    """Has cflib's `commander`, `high_level_commander`, `supervisor`, `extpos` and `appchannel`."""
    error = ""
    """Why the link has ended, if it has."""
    handshake_done = False

    @abstractmethod
    def write_parameter(self, name: str, value: float) -> None: ...

    @abstractmethod
    def start_logs(self, blocks: tuple[LogBlock, ...]) -> None:
        """Replaces whatever the drone is logging."""

    @abstractmethod
    def close(self) -> None:
        """Starts to close, without the zero-thrust setpoint that would drop a flying drone."""

    @abstractmethod
    def join(self) -> None:
        """Waits, for a few seconds at most, until it has closed."""

    def send_raw(self, header: int, payload: bytes) -> None:
        from cflib.crtp.crtpstack import CRTPPacket

        self.crazyflie.send_packet(CRTPPacket(header, payload))

    def ping(self) -> None:
        # cflib unpacks every echo with this layout, and skips those that do not start with zero.
        self.send_raw(0xF0, struct.pack("<Bd", 1, 0.0))
