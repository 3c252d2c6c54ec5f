"""The kinds of field a message can have, each with its unit and range."""

import math
import struct
from dataclasses import dataclass
from typing import Any

LARGEST_FLOAT = 1e30


class ProtocolError(ValueError):
    """Bytes that are no message, or a message that cannot be sent."""


@dataclass(frozen=True)
class Unsigned:
    """A msgpack integer, in its shortest form."""

    high: int
    low: int = 0
    unit: str = ""

    def to_wire(self, value: Any) -> int:
        return self.from_wire(int(value) if isinstance(value, int) else value)

    def from_wire(self, value: Any) -> int:
        if type(value) is not int or not self.low <= value <= self.high:
            raise ProtocolError(f"must be a whole number from {self.low} to {self.high}")
        return value


@dataclass(frozen=True)
class Real:
    """A msgpack float32."""

    low: float = 0.0
    high: float = 1e6
    unit: str = ""

    def to_wire(self, value: Any) -> float:
        if isinstance(value, int | float) and abs(value) <= LARGEST_FLOAT:
            value = _rounded(value)
        return self.from_wire(value)

    def from_wire(self, value: Any) -> float:
        if type(value) is not float or not _rounded(self.low) <= value <= _rounded(self.high):
            raise ProtocolError(f"must be a number from {self.low:g} to {self.high:g}")
        return value


@dataclass(frozen=True)
class Packed:
    """Up to `most` little-endian numbers in a msgpack bin; `code` is one of `struct`'s hHIf."""

    code: str
    most: int
    least: int = 0
    unit: str = ""
    finite: bool = True  # false for raw readings, which the agent itself rejects and counts

    def to_wire(self, value: Any) -> bytes:
        try:
            packed = struct.pack(f"<{len(value)}{self.code}", *value)
        except (struct.error, TypeError, OverflowError) as error:
            raise ProtocolError(f"does not fit its type: {error}") from None
        self.from_wire(packed)
        return packed

    def from_wire(self, value: Any) -> tuple[Any, ...]:
        size = struct.calcsize(f"<{self.code}")
        count, rest = divmod(len(value), size) if type(value) is bytes else (-1, 0)
        if rest or not self.least <= count <= self.most:
            raise ProtocolError(f"must hold {self.least} to {self.most} values of {size} bytes")
        numbers = struct.unpack(f"<{count}{self.code}", value)
        if self.code == "f" and self.finite and not all(map(math.isfinite, numbers)):
            raise ProtocolError("must be finite")
        return numbers


@dataclass(frozen=True)
class Raw:
    """Up to `most` bytes in a msgpack bin."""

    most: int
    unit: str = ""

    def to_wire(self, value: Any) -> bytes:
        return self.from_wire(value)

    def from_wire(self, value: Any) -> bytes:
        if type(value) is not bytes or len(value) > self.most:
            raise ProtocolError(f"must be at most {self.most} bytes")
        return value


Kind = Unsigned | Real | Packed | Raw


def _rounded(value: float) -> float:
    return float(struct.unpack("<f", struct.pack("<f", value))[0])
