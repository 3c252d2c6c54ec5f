"""Long messages over 30-byte frames. Chunks may repeat and come in any order."""

from protocol.codec import encode
from protocol.fields import ProtocolError
from protocol.messages import CHUNK_DATA, GROUND_FRAME, LONGEST_MESSAGE, Chunk


def split(frame: bytes, transfer: int) -> list[bytes]:
    """Ground frames for one encoded message. `transfer` must differ from the last one's."""
    if len(frame) <= GROUND_FRAME:
        return [frame]
    parts = [frame[start : start + CHUNK_DATA] for start in range(0, len(frame), CHUNK_DATA)]
    return [encode(Chunk(transfer % 128, n, len(parts), part)) for n, part in enumerate(parts)]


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
        return b"".join(parts[index] for index in range(chunk.count))
