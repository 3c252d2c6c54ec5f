"""Messages drawn from the table, so that a new one is tested as soon as it is declared."""

import numpy as np
from hypothesis import strategies as st

from protocol.fields import Packed, Raw, Real, Unsigned
from protocol.messages import TABLE

_ELEMENTS = {
    "H": st.integers(0, 65535),
    "h": st.integers(-(2**15), 2**15 - 1),
    "I": st.integers(0, 2**32 - 1),
    "f": st.floats(width=32, allow_nan=False, allow_infinity=False),
}


def values(kind):
    match kind:
        case Unsigned():
            return st.integers(kind.low, kind.high)
        case Real():
            return st.floats(float(np.float32(kind.low)), float(np.float32(kind.high)), width=32)
        case Packed():
            elements = _ELEMENTS[kind.code]
            return st.lists(elements, min_size=kind.least, max_size=kind.most).map(tuple)
        case Raw():
            return st.binary(max_size=kind.most)


def messages_of(message_type, **fixed):
    fields = {name: values(kind) for name, kind in message_type.FIELDS.items()}
    return st.builds(message_type, **fields | fixed)


def any_message():
    return st.one_of([messages_of(message_type) for message_type in TABLE.values()])


def longest(message_type):
    def value(kind):
        if isinstance(kind, Packed):
            return (0,) * kind.most
        return bytes(kind.most) if isinstance(kind, Raw) else kind.high

    return message_type(*map(value, message_type.FIELDS.values()))
