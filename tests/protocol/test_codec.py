"""Messages to bytes and back, whatever the bytes."""

from contextlib import suppress
from dataclasses import replace

import msgpack
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from protocol import ProtocolError, decode, encode
from protocol import messages as m
from protocol.fields import Packed, Raw, Real
from tests.protocol.strategies import any_message, longest, messages_of

each_type = pytest.mark.parametrize("message_type", m.TABLE.values(), ids=lambda t: t.__name__)
many = settings(max_examples=settings().max_examples * 6)

ONE, ZERO = "0000803f", "00000000"  # little-endian float32
X = f"c40c {ONE}{ZERO}{ZERO}"
x = (1.0, 0.0, 0.0)
GOLDEN = [
    (m.Beacon(7, 300, (1, -2)), "94 01 07 cd012c c404 0100feff"),
    (m.Chunk(5, 1, 2, b"ab"), "95 02 05 01 02 c402 6162"),
    (
        m.FaultCommand(1, 2, 3, 200, 1000, m.NEVER, m.ALWAYS, 256),
        "99 04 01 02 03 ccc8 cd03e8 ceffffffff ce00010000 cd0100",
    ),
    (m.FlightCommand(513, m.Action.LAND), "93 05 cd0201 02"),
    (m.Acknowledgement(9, m.Result.NOT_CONFIGURED), "93 06 09 03"),
    (m.Telemetry(1, 1, 5, 2, 0, 1, 0.5), "98 07 01 01 05 02 00 01 ca3f000000"),
    (m.CountsRequest(), "91 08"),
    (m.Counts((1, 256)), "92 09 c408 01000000 00010000"),
    (m.Sense(3, x, x), f"94 0a 03 {X} {X}"),
    (m.Lead(x * 3, x, x, x, x), f"96 0b c424 {(ONE + ZERO + ZERO) * 3} {X * 4}"),
    (m.Arrival(b"\x01", x), f"93 0c c40101 {X}"),
    (m.Act(), "91 0d"),
    (m.Command(70000, x), f"93 0e ce00011170 {X}"),
]


@pytest.mark.parametrize(("message", "spelling"), GOLDEN, ids=lambda v: type(v).__name__)
def test_version_1_keeps_its_bytes(message, spelling):
    assert encode(message) == bytes.fromhex(spelling)
    assert decode(bytes.fromhex(spelling)) == message


@each_type
@settings(max_examples=settings().max_examples // 2)
@given(st.data())
def test_encode_then_decode_round_trips(message_type, data):
    message = data.draw(messages_of(message_type))
    assert decode(encode(message)) == message


def assert_refused_or_canonical(frame):
    with suppress(ProtocolError):
        message = decode(frame)
        assert len(encode(message)) == len(frame)  # not ==, since a NaN's payload may change


@many
@given(st.binary(max_size=600))
def test_arbitrary_bytes_give_a_typed_error(frame):
    assert_refused_or_canonical(frame)


@each_type
def test_every_damaged_byte_gives_a_message_or_a_typed_error(message_type):
    frame = encode(longest(message_type))
    type_bytes = bytes.fromhex("00 7f 81 91 a1 c0 c1 c3 c6 c7 ca cb cf d0 d6 d7 db dd df ff")
    for at in range(min(len(frame), 120)):
        for byte in type_bytes:
            assert_refused_or_canonical(frame[:at] + bytes([byte]) + frame[at + 1 :])


@given(any_message(), st.data())
def test_a_frame_cut_short_or_with_a_tail_is_refused(message, data):
    frame = encode(message)
    for damaged in (frame[: data.draw(st.integers(0, len(frame) - 1))], frame + b"\0"):
        with pytest.raises(ProtocolError):
            decode(damaged)


@pytest.mark.parametrize(
    "frame",
    [
        bytes.fromhex("93 05 cc01 02"),  # an integer that is not in its shortest form
        msgpack.packb([7, 1, 1, 5, 2, 0, 1, 0.5]),  # a float64
        msgpack.packb([5, True, 2]),
        msgpack.packb([True, 7, 300, b""]),
        msgpack.packb([1, 0, 300, b""]),  # there is no agent 0
        msgpack.packb([1, 7, 300, b"odd"]),
        msgpack.packb([127]),
        msgpack.packb({"type": 5}),
        b"\x91" * 511 + b"\0",
        bytes.fromhex("dd ffffffff"),
    ],
    ids=lambda frame: frame[:6].hex(),
)
def test_other_spellings_are_refused(frame):
    with pytest.raises(ProtocolError):
        decode(frame)


@each_type
def test_a_field_out_of_range_cannot_be_sent(message_type):
    for name, kind in message_type.FIELDS.items():
        if isinstance(kind, Packed):
            wrong = [(0,) * (kind.most + 1), (1e39,) * kind.most]
        elif isinstance(kind, Raw):
            wrong = [bytes(kind.most + 1)]
        else:
            wrong = [kind.low - 1, float("nan"), kind.high * (1 + isinstance(kind, Real)) + 1]
        for value in [*wrong, None, "1"]:
            with pytest.raises(ProtocolError, match=f"{message_type.__name__}.{name} "):
                encode(replace(longest(message_type), **{name: value}))


def test_the_longest_beacon_fits_a_peer_frame():
    assert len(encode(longest(m.Beacon))) <= m.PEER_FRAME == 57


@pytest.mark.parametrize(
    "message_type", [m.Chunk, m.FaultCommand, m.FlightCommand, m.Acknowledgement, m.Telemetry]
)
def test_routine_messages_fit_one_ground_frame(message_type):
    assert len(encode(longest(message_type))) <= m.GROUND_FRAME == 30


@each_type
def test_every_message_is_short_enough_to_be_chunked(message_type):
    assert len(encode(longest(message_type))) <= m.LONGEST_MESSAGE
