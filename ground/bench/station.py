"""The station's end of a serial line: agents on the far side, as nodes of a simulation."""

import time
from collections.abc import Sequence

from ground.bench.port import PacketPort, open_port, travel_time
from protocol import ProtocolError, decode
from protocol.serial import SERIAL_VERSION, Kind, Packet, batches
from sim_backend.network import NodeError

PATIENCE = 0.05  # s for a step and the USB adapter, before a request is first repeated
LONGEST_PATIENCE = 0.4  # s; it doubles up to this, so that a slow board is not flooded


class Line:
    """One port, with one request outstanding at a time. `deadline` is for each answer, in s, on
    top of the time that the bytes take."""

    def __init__(self, name: str, baud: int, deadline: float) -> None:
        self.name = name
        self.retransmissions = 0
        self.port = PacketPort(open_port(name, baud, deadline))
        self._travel = 2 * travel_time(baud)  # s, there and back at most
        self._deadline = deadline + self._travel
        self._sequence = 0

    def request(
        self, kind: Kind, agent: int, messages: tuple[bytes, ...] = ()
    ) -> tuple[bytes, ...]:
        """Raises NodeError."""
        self._sequence = (self._sequence + 1) & 0xFFFF
        place = f"{self.name}: agent {agent}"
        try:
            answer = self._repeat(Packet(kind, agent, self._sequence, messages))
        except OSError:
            raise NodeError(f"{place}: the port is gone or blocked. Check the cable.") from None
        if answer is None:
            raise NodeError(
                f"{place} did not answer within {self._deadline:.1f} s. Check the cable, the "
                "baud rate, and that the far end is running."
            )
        if answer.version != SERIAL_VERSION:
            versions = f"serial version {answer.version}, and this garkf {SERIAL_VERSION}"
            raise NodeError(f"{place} speaks {versions}. Use the same release at both ends.")
        if answer.kind == Kind.REFUSAL:
            forgotten = "has restarted, or holds only one agent and was given more"
            why = "has no room for it" if kind == Kind.OPEN else forgotten
            raise NodeError(f"{place}: the far end {why}.")
        return answer.messages

    def _repeat(self, request: Packet) -> Packet | None:
        awaited = (request.agent, request.sequence)
        give_up_at, patience = time.monotonic() + self._deadline, PATIENCE
        while True:
            self.port.send(request)
            repeat_at = min(time.monotonic() + self._travel + patience, give_up_at)
            while True:
                for packet in self.port.receive():
                    is_reply = packet.kind in (Kind.ANSWER, Kind.REFUSAL)  # and not an echo
                    if is_reply and (packet.agent, packet.sequence) == awaited:
                        return packet
                if time.monotonic() >= repeat_at:
                    break
            if repeat_at == give_up_at:
                return None
            self.retransmissions += 1
            patience = min(2 * patience, LONGEST_PATIENCE)


class SerialNode:
    """One agent on a line, which it may share. Making one starts the agent afresh."""

    def __init__(self, line: Line, agent: int) -> None:
        self._line, self._agent = line, agent
        line.request(Kind.OPEN, agent)

    def exchange(self, frames: Sequence[bytes]) -> list[bytes]:
        replies: list[bytes] = []
        for batch in batches(frames):
            replies += self._line.request(Kind.EXCHANGE, self._agent, batch)
        try:
            for reply in replies:
                decode(reply)  # here, where the port can still be named
        except ProtocolError as error:
            place = f"{self._line.name}: agent {self._agent}"
            raise NodeError(f"{place} sent a message that makes no sense: {error}.") from None
        return replies

    def close(self) -> None:
        """Whoever opened the line closes it."""
