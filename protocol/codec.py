"""Messages to bytes and back."""

import msgpack

from protocol.fields import ProtocolError
from protocol.messages import LONGEST_MESSAGE, TABLE, Message


def encode(message: Message) -> bytes:
    """Raises ProtocolError when a field is out of its range."""
    items: list[object] = [message.NUMBER]
    for name, kind in message.FIELDS.items():
        try:
            items.append(kind.to_wire(getattr(message, name)))
        except ProtocolError as error:
            raise ProtocolError(f"{type(message).__name__}.{name} {error}") from None
    return bytes(msgpack.packb(items, use_single_float=True))


def decode(frame: bytes) -> Message:
    """Raises ProtocolError for anything but the very bytes that `encode` would write."""
    if len(frame) > LONGEST_MESSAGE:
        raise ProtocolError(f"a message is at most {LONGEST_MESSAGE} bytes, not {len(frame)}")
    try:
        items = msgpack.unpackb(frame)
        # One spelling per message keeps the firmware's decoder small, and the two in agreement.
        canonical = msgpack.packb(items, use_single_float=True) == frame
    except (ValueError, TypeError, OverflowError, msgpack.UnpackException) as error:
        raise ProtocolError(f"not msgpack: {error}") from None
    if not (canonical and type(items) is list and items and type(items[0]) is int):
        raise ProtocolError("not an array, in shortest form, that starts with a message type")
    message_type = TABLE.get(items[0])
    if message_type is None:
        raise ProtocolError(f"unknown message type {items[0]}")
    if len(items) != len(message_type.FIELDS) + 1:
        raise ProtocolError(f"{message_type.__name__} has {len(message_type.FIELDS)} fields")
    values = []
    for (name, kind), item in zip(message_type.FIELDS.items(), items[1:], strict=True):
        try:
            values.append(kind.from_wire(item))
        except ProtocolError as error:
            raise ProtocolError(f"{message_type.__name__}.{name} {error}") from None
    return message_type(*values)
