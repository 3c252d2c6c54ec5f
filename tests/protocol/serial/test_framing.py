import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from protocol import ProtocolError
from protocol.serial import MAX_PAYLOAD, Deframer, Kind, Packet, batches, frame, pack, unpack
from protocol.serial.framing import MAX_STUFFED

payloads = st.binary(min_size=1, max_size=MAX_PAYLOAD)


def test_exact_bytes():
    # 0xCBF43926 is CRC-32's published check value.
    assert frame(b"123456789") == b"\x00\x0e123456789\x26\x39\xf4\xcb\x00"
    packet = Packet(Kind.EXCHANGE, 3, 0x0102, (b"\x91\x0d",))
    assert pack(packet) == bytes.fromhex("01 02 03 0201 02 910d")


@pytest.mark.parametrize("byte", [b"\x00", b"\xff"])
def test_every_length_fits_the_buffer_and_comes_back(byte):
    for length in range(1, MAX_PAYLOAD + 1):
        framed = frame(byte * length)
        assert framed.count(0) == 2
        assert len(framed) - 2 <= MAX_STUFFED
        assert Deframer().feed(framed) == [byte * length]
    with pytest.raises(ValueError, match="1 to 500 bytes"):
        frame(byte * (MAX_PAYLOAD + 1))


@given(payloads, st.binary(max_size=50), st.integers(1, 40))
@example(b"a" * 254 + b"\0b", b"\xff" * 5000, 7)
def test_a_frame_is_found_after_garbage_and_in_pieces(payload, garbage, piece):
    stream, deframer = garbage + frame(payload), Deframer()
    pieces = (stream[at : at + piece] for at in range(0, len(stream), piece))
    assert [found for data in pieces for found in deframer.feed(data)] == [payload]
    assert bool(deframer.corrupt) == any(garbage)


@given(payloads, st.integers(0), st.integers(1, 255))
def test_a_changed_byte_is_counted_and_costs_one_frame(payload, place, change):
    damaged, deframer = bytearray(frame(payload)), Deframer()
    damaged[place % len(damaged)] ^= change
    assert deframer.feed(bytes(damaged) + frame(b"next")) == [b"next"]
    assert deframer.corrupt


@given(st.lists(st.binary(min_size=1, max_size=255), max_size=30))
def test_any_messages_travel_in_packets_that_fit(messages):
    packed = [pack(Packet(Kind.EXCHANGE, 1, 2, batch)) for batch in batches(messages)]
    assert all(len(payload) <= MAX_PAYLOAD for payload in packed)
    assert [message for payload in packed for message in unpack(payload).messages] == messages


@pytest.mark.parametrize("payload", ["01 02 03 00", "01 02 03 0000 05 91"])
def test_a_short_packet_is_refused(payload):
    with pytest.raises(ProtocolError):
        unpack(bytes.fromhex(payload))
