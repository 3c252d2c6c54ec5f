"""Frames on a byte stream: a zero, then the payload and its CRC-32 under COBS, then a zero.

COBS (Cheshire and Baker, 1999) removes every zero from the data, so a reader that joins late or
meets noise is back in step at the next zero. The CRC is that of zlib and Ethernet, low byte first.
"""

import zlib

MAX_PAYLOAD = 500  # bytes
_CRC_SIZE = 4
_FULL_BLOCK = 254  # the most bytes that one COBS code covers
MAX_STUFFED = MAX_PAYLOAD + _CRC_SIZE + 2  # bytes between two zeros: a reader's whole buffer


def frame(payload: bytes) -> bytes:
    if not 0 < len(payload) <= MAX_PAYLOAD:
        raise ValueError(f"a payload has 1 to {MAX_PAYLOAD} bytes, not {len(payload)}")
    stuffed = bytearray()
    for run in (payload + _checksum(payload)).split(b"\0"):
        for start in range(0, len(run) + 1, _FULL_BLOCK):
            block = run[start : start + _FULL_BLOCK]
            stuffed += bytes([len(block) + 1]) + block
    return b"\0" + stuffed + b"\0"


class Deframer:
    """Takes a stream in pieces of any size. `corrupt` counts what it had to throw away."""

    def __init__(self) -> None:
        self.corrupt = 0
        self._pending = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The payloads of the sound frames that `data` completes."""
        *complete, rest = (self._pending + data).split(b"\0")
        self._pending = rest[: MAX_STUFFED + 1]  # enough to know that it is too long
        payloads = [_unframe(stuffed) for stuffed in complete if stuffed]
        self.corrupt += payloads.count(b"")
        return [payload for payload in payloads if payload]


def _checksum(payload: bytes) -> bytes:
    return zlib.crc32(payload).to_bytes(_CRC_SIZE, "little")


def _unframe(stuffed: bytes) -> bytes:
    """Empty if the frame is not sound."""
    if len(stuffed) > MAX_STUFFED:
        return b""
    data, at = b"", 0
    while at < len(stuffed):
        code = stuffed[at]
        data += stuffed[at + 1 : at + code]
        at += code
        if code <= _FULL_BLOCK and at < len(stuffed):
            data += b"\0"
    payload, checksum = data[:-_CRC_SIZE], data[-_CRC_SIZE:]
    sound = at == len(stuffed) and len(payload) <= MAX_PAYLOAD and checksum == _checksum(payload)
    return payload if sound else b""
