"""The wire protocol: msgpack messages, their chunking, quantisation, and the drop rule."""

from protocol import messages
from protocol.codec import decode, encode
from protocol.fields import ProtocolError
from protocol.messages import VERSION

__all__ = ["VERSION", "ProtocolError", "decode", "encode", "messages"]
