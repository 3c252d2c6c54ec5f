"""A node that answers a station as the first release did: it knows no `Setup`."""

from protocol import decode, encode
from protocol import messages as m
from protocol.chunks import Assembler


class FirstVersion:
    def __init__(self):
        self.assembler = Assembler()

    def exchange(self, frames):
        chunks = (each for each in map(decode, frames) if isinstance(each, m.Chunk))
        return [
            encode(m.Acknowledgement(message.sequence, m.Result.WRONG_VERSION))
            for message in map(decode, filter(None, map(self.assembler.add, chunks)))
            if isinstance(message, m.Configuration) and message.version != 1
        ]
