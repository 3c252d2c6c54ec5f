"""What a session and a fleet may ask of the link to one drone."""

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
    outage = ""
    """Why it is being reopened, if that is more than silence."""
    handshake_done = False
    steps = 0
    """Answers that have brought the handshake further."""
    download = ""
    """How far it has read a table that was not in the cache."""

    @abstractmethod
    def write_parameter(self, name: str, value: float) -> None:
        """An unknown or read-only name goes unconfirmed."""

    @abstractmethod
    def start_logs(self, blocks: tuple[LogBlock, ...]) -> None:
        """Replaces whatever the drone is logging."""

    @abstractmethod
    def ping(self) -> None:
        """Sends a packet of a usual size, which the flight controller echoes."""

    @abstractmethod
    def close(self) -> None:
        """Starts to close, without the zero-thrust setpoint that would drop a flying drone."""

    @abstractmethod
    def join(self) -> None:
        """Waits, for a few seconds at most, until it has closed."""
