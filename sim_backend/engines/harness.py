"""Python's side of `harness.c`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from onboard.records import State
from onboard.subset import dtype_of
from protocol.messages import LONGEST_MESSAGE
from sim_backend.engines.build import HERE

HARNESS = HERE / "harness.c"
BATCH = 512  # frames in one call: more than a tick can have
FRAMES_SIZE = BATCH * (LONGEST_MESSAGE + 3)
REPLIES_SIZE = BATCH * 256  # no frame causes more bytes than this


class HarnessedNode(ABC):
    """A `Node` whose C struct lives in `memory`."""

    memory: Any
    state_size: int  # bytes; an image has only the room that its methods need

    @property
    def state(self) -> Any:
        """A copy of the C struct, as `PythonNode.state` is of the NumPy record."""
        kind = np.dtype((np.record, dtype_of(State)))
        return np.frombuffer(
            bytes(self.memory)[: self.state_size].ljust(kind.itemsize, b"\0"), kind
        )[0]

    def exchange(self, frames: Sequence[bytes]) -> list[bytes]:
        replies = []
        for start in range(0, len(frames), BATCH):
            # Cut one byte past the limit, a frame is still too long.
            batch = (frame[: LONGEST_MESSAGE + 1] for frame in frames[start : start + BATCH])
            stream = self._call(b"".join(len(f).to_bytes(2, "little") + f for f in batch))
            at = 0
            while at < len(stream):
                end = at + 2 + int.from_bytes(stream[at : at + 2], "little")
                replies.append(stream[at + 2 : end])
                at = end
        return replies

    def close(self) -> None:  # noqa: B027
        """Holds only memory."""

    @abstractmethod
    def _call(self, frames: bytes) -> bytes:
        """Runs `harness_exchange`."""
