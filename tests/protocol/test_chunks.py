from contextlib import suppress

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from protocol import ProtocolError, decode
from protocol.chunks import Assembler, split, transfer_number
from protocol.messages import GROUND_FRAME, LONGEST_MESSAGE, Chunk
from tests.protocol.strategies import messages_of

long_frames = st.binary(min_size=GROUND_FRAME + 1, max_size=LONGEST_MESSAGE)


def assembled(assembler, frames):
    return [whole for frame in frames if (whole := assembler.add(decode(frame))) is not None]


def test_a_short_message_goes_as_it_is():
    assert split(bytes(GROUND_FRAME)) == [bytes(GROUND_FRAME)]


@given(long_frames, st.data())
def test_chunks_may_repeat_and_come_in_any_order(whole, data):
    frames = split(whole)
    assert max(map(len, frames)) <= GROUND_FRAME
    repeats = data.draw(st.lists(st.sampled_from(frames), max_size=5))
    assert set(assembled(Assembler(), data.draw(st.permutations(frames + repeats)))) == {whole}


def test_the_longest_message_gets_through():
    whole = bytes(range(256)) * 2
    assert assembled(Assembler(), split(whole)) == [whole]


@given(long_frames, long_frames)
def test_a_new_transfer_abandons_an_unfinished_one(first, second):
    assume(transfer_number(first) != transfer_number(second))
    assert assembled(Assembler(), split(first)[1:] + split(second)) == [second]


def test_a_leftover_chunk_does_not_end_up_in_the_next_message():
    old, new = split(b"o" * 60), split(b"n" * 60)
    assert assembled(Assembler(), [*old, old[-1], *new]) == [b"o" * 60, b"n" * 60]


def test_a_damaged_message_is_refused_and_gets_through_when_sent_again():
    assembler, frames = Assembler(), split(b"n" * 60)
    with pytest.raises(ProtocolError):
        assembled(assembler, [*frames[:-1], frames[-1][:-1] + b"?"])
    assert assembled(assembler, frames) == [b"n" * 60]


@pytest.mark.parametrize(
    "chunk", [Chunk(1, 2, 2, bytes(23)), Chunk(1, 0, 2, b"short"), Chunk(1, 22, 23, bytes(23))]
)
def test_a_chunk_that_does_not_fit_is_refused(chunk):
    with pytest.raises(ProtocolError):
        Assembler().add(chunk)


@given(st.lists(messages_of(Chunk, transfer=st.integers(0, 1), index=st.integers(0, 2))))
def test_arbitrary_chunks_give_a_typed_error_or_a_bounded_message(chunks):
    assembler = Assembler()
    for chunk in chunks:
        with suppress(ProtocolError):
            assert len(assembler.add(chunk) or b"") <= LONGEST_MESSAGE
