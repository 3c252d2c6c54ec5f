"""The Crazy RealTime Protocol: a header byte with port and channel, then the payload."""

from enum import Enum, IntEnum, IntFlag
from typing import TypeAlias

Vector: TypeAlias = tuple[float, float, float]  # world frame, z up

MAX_PAYLOAD = 30  # bytes
LOG_CLOCK_WRAP = 1 << 24  # ms, or 4.66 h
APP_CHANNEL = 2
# Link-port payloads that the radio chip answers itself, by switching the flight controller.
POWER_OFF = b"\xfe\x02"
POWER_ON = b"\xfe\x03"
EMPTY_ACK = b"\xf3"  # what the radio chip answers when the flight controller has nothing to say


class Port(IntEnum):
    PARAMETER = 2
    ATTITUDE = 3
    MEMORY = 4
    LOG = 5
    LOCALIZATION = 6
    SETPOINT = 7
    HIGH_LEVEL = 8
    SUPERVISOR = 9
    PLATFORM = 13
    LINK = 15


class Status(IntFlag):
    """The bits of the log variable `supervisor.info`."""

    CAN_ARM = 1 << 0
    ARMED = 1 << 1
    AUTO_ARM = 1 << 2
    CAN_FLY = 1 << 3
    FLYING = 1 << 4
    TUMBLED = 1 << 5
    LOCKED = 1 << 6
    CRASHED = 1 << 7
    HIGH_LEVEL_ACTIVE = 1 << 8
    TRAJECTORY_FINISHED = 1 << 9
    HIGH_LEVEL_DISABLED = 1 << 10
    DECK_FAULT = 1 << 11


class Stage(Enum):
    """The steps from first contact to flight, each known by the port and channel it uses."""

    GREETING = (Port.LINK, 1)
    LOG_TABLE = (Port.LOG, 0)
    PARAMETER_TABLE = (Port.PARAMETER, 0)
    PARAMETER_READ = (Port.PARAMETER, 1)
    LOG_START = (Port.LOG, 1)
    PARAMETER_WRITE = (Port.PARAMETER, 2)
    ARMING = (Port.SUPERVISOR, 1)
    TAKE_OFF = (Port.HIGH_LEVEL, 0)
    STREAMING = (Port.SETPOINT, 0)

    def includes(self, request: bytes) -> bool:
        # The log reset of the handshake shares a channel with the commands that start blocks.
        return address(request) == self.value and request[1:] != b"\x05"


def packet(port: Port, channel: int, payload: bytes) -> bytes:
    return bytes([port << 4 | channel]) + payload


def power_packet(on: bool) -> bytes:
    return packet(Port.LINK, 3, POWER_ON if on else POWER_OFF)


def address(raw: bytes) -> tuple[int, int]:
    """Port and channel. The two bits between them belong to the radio."""
    return raw[0] >> 4, raw[0] & 3


def is_streamed(raw: bytes) -> bool:
    """Whether nothing waits for an answer to this packet, so that losing it hangs nobody."""
    port, channel = address(raw)
    return (
        port in (Port.ATTITUDE, Port.LOCALIZATION)
        or (port, channel) in ((Port.SETPOINT, 0), (Port.PLATFORM, APP_CHANNEL), (Port.LINK, 0))
        or (port, raw[1:]) == (Port.SUPERVISOR, b"\x04")
    )
