"""The C codec writes Python's bytes, and accepts exactly the frames that Python accepts."""

import ctypes
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocol import ProtocolError, decode, encode
from protocol.messages import TABLE
from sim_backend.engines.build import build_library, core_folder
from tests.protocol.strategies import any_message, longest


@pytest.fixture(scope="module")
def round_trip(host):
    sources = [
        f"-I{core_folder()}",
        core_folder() / "msgpack.c",
        Path(__file__).with_name("round_trip.c"),
    ]
    library, copy = (
        ctypes.CDLL(str(build_library("codec", sources))),
        ctypes.create_string_buffer(1024),
    )

    def run(frame):
        size = library.round_trip(frame, ctypes.c_size_t(len(frame)), copy)
        return copy.raw[:size] or None

    return run


def python_round_trip(frame):
    try:
        return encode(decode(frame))
    except ProtocolError:
        return None


@given(st.lists(any_message(), min_size=1, max_size=4))
def test_every_message_comes_back_byte_for_byte(round_trip, messages):
    for frame in map(encode, messages):
        assert round_trip(frame) == frame


@pytest.mark.parametrize("kind", TABLE.values(), ids=lambda kind: kind.__name__)
def test_every_small_change_gets_the_same_verdict(round_trip, kind):
    frame = encode(longest(kind))
    telling = b"\x00\x01\x7f\x80\xc0\xc2\xc4\xc5\xca\xcb\xcc\xcd\xce\xcf\xd0\xdc\xff"
    changed = [frame, frame + b"\0"]
    for at in range(len(frame)):
        changed += [frame[:at], frame[:at] + frame[at + 1 :]]
        for byte in (*telling, (frame[at] + 1) % 256, (frame[at] - 1) % 256):
            changed.append(frame[:at] + bytes([byte]) + frame[at + 1 :])
    verdicts = [python_round_trip(each) for each in changed]
    assert [round_trip(each) for each in changed] == verdicts
    assert None in verdicts
    assert frame in verdicts


@pytest.mark.parametrize(
    "spelling",
    [
        "9306 cc7f 00",  # each is a sound message, but not in its shortest form
        "9306 cd00ff 00",
        "930f ce0000ffff 00",
        "dc0003 06 01 00",
        "93 cc06 01 00",
        "9209 c50004 00000000",
    ],
)
def test_a_longer_spelling_is_refused(round_trip, spelling):
    assert python_round_trip(bytes.fromhex(spelling)) is None
    assert round_trip(bytes.fromhex(spelling)) is None
