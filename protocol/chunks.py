"""Long messages over 30-byte frames. Chunks may repeat and come in any order."""

import zlib

from protocol.codec import encode
from protocol.fields import ProtocolError
from protocol.messages import CHUNK_DATA, GROUND_FRAME, LONGEST_MESSAGE, Chunk


def transfer_number(frame: bytes) -> int:
    """It comes from the content, so that it also checks the whole, and survives a restart."""
    return zlib.crc32(frame) % 128


def split(frame: bytes) -> list[bytes]:
    """Ground frames for one encoded message."""
    if len(frame) <= GROUND_FRAME:
        return [frame]
    parts = [frame[start : start + CHUNK_DATA] for start in range(0, len(frame), CHUNK_DATA)]
    transfer = transfer_number(frame)
    return [encode(Chunk(transfer, n, len(parts), part)) for n, part in enumerate(parts)]


class Assembler:
    """Puts one transfer together at a time; a new one abandons the last."""

    def __init__(self) -> None:
        self._transfer = (-1, 0)
        self._parts: dict[int, bytes] = {}

    def add(self, chunk: Chunk) -> bytes | None:
        """The whole message once its last chunk is in."""
        is_last = chunk.index == chunk.count - 1
        if (
            chunk.index >= chunk.count
            or (len(chunk.data) != CHUNK_DATA and not is_last)
            or chunk.index * CHUNK_DATA + len(chunk.data) > LONGEST_MESSAGE
        ):
            raise ProtocolError("a chunk does not fit its transfer")
        if (chunk.transfer, chunk.count) != self._transfer:
            self._transfer, self._parts = (chunk.transfer, chunk.count), {}
        self._parts[chunk.index] = chunk.data
        if len(self._parts) < chunk.count:
            return None
        parts, self._parts = self._parts, {}
        whole = b"".join(parts[index] for index in range(chunk.count))
        if transfer_number(whole) != chunk.transfer:
            raise ProtocolError("the chunks are not all of one message")
        return whole
