"""Python, the host's C and the Cortex-M4's C, given the same frames. The tolerance is zero."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.firmware import Case, cases, opening, ticks
from protocol import decode, encode
from protocol import messages as m
from protocol.chunks import split
from sim_backend.briefing import version_probe
from sim_backend.engines import CortexNode, HostNode
from sim_backend.node import PythonNode
from tests.onboard.swarm import LAWS
from tests.protocol.strategies import any_message

COUNTS = encode(m.CountsRequest())
ODD_FLOATS = st.tuples(*[st.floats(width=32) | st.floats(-2, 2, width=32)] * 3)
FLOATS = st.tuples(*[st.floats(-2, 2, width=32)] * 3)


def numbers(record):
    """All of it but the padding."""
    if record.dtype.names is None:
        return np.ravel(record).astype(float)
    return np.concatenate([numbers(np.asarray(record)[name]) for name in record.dtype.names])


def agree(nodes, frames):
    reference, *others = nodes
    replies = reference.exchange([*frames, COUNTS])
    for node in others:
        assert node.exchange([*frames, COUNTS]) == replies
        if node.state.tobytes() != reference.state.tobytes():  # as two NaNs may be
            np.testing.assert_array_equal(numbers(node.state), numbers(reference.state))


def session(case, seed):
    random = np.random.default_rng(seed)
    offsets = random.normal(0, 0.4, (case.neighbours, case.dimension))
    return opening(case, offsets), ticks(case, offsets, random)


@pytest.mark.parametrize(
    "case", [case for case in cases() if case.avoidance], ids=lambda case: "-".join(map(str, case))
)
def test_they_agree_through_every_kind_of_trouble(arm, case):
    nodes = PythonNode(), HostNode(), CortexNode()
    told, steps = session(case._replace(neighbours=6, rules=1), 2)
    for frames in (told, *steps):
        agree(nodes, frames)


STRANGE = st.one_of(
    st.builds(m.Lead, st.just((1.0, 0.1, 0.0) * 3), *[FLOATS] * 4),
    any_message().filter(lambda message: not isinstance(message, m.Setup)),
)


@st.composite
def disturbed(draw, frames):
    """A tick's frames with some lost, repeated, garbled or added."""
    frames = list(frames)
    tick = decode(frames[0]).tick
    strange = STRANGE | st.builds(m.Sense, st.just(tick), ODD_FLOATS, ODD_FLOATS)
    for _ in range(draw(st.integers(0, 2))):
        at = draw(st.integers(0, len(frames) - 1))
        garbled = bytearray(frames[at])
        garbled[draw(st.integers(0, len(garbled) - 1))] ^= 1 << draw(st.integers(0, 7))
        choices = st.sampled_from([[], [frames[at]] * 2, [bytes(garbled)]])
        added = strange.map(lambda message, kept=frames[at]: [kept, *split(encode(message))])
        frames[at : at + 1] = draw(choices | added)
    return frames


@settings(max_examples=40)
@given(
    case=st.sampled_from(list(cases())),
    changes=st.fixed_dictionaries(
        {
            "positioning": st.integers(0, 1),
            "leader": st.sampled_from([0, 0, 0, 1]),
            "threshold": st.sampled_from([m.ALWAYS, m.ALWAYS // 2]),
        }
    ),
    law=st.sampled_from(LAWS),
    data=st.data(),
)
def test_they_agree_at_every_step_on_any_input(host, case, changes, law, data):
    nodes = PythonNode(), HostNode()
    (configuration, *told), steps = session(case._replace(law=law), data.draw(st.integers(0, 99)))
    agree(nodes, [*split(encode(replace(decode(configuration), **changes))), *told])
    for frames in itertools.islice(steps, 8):
        agree(nodes, data.draw(disturbed(frames)))


def test_they_agree_on_configurations_and_their_chunks(host):
    nodes = PythonNode(), HostNode()
    (frame, formation), steps = session(Case(2, 3, "rkf"), 1)
    sound, chunks = decode(frame), split(frame)
    other = split(encode(replace(sound, gain=0.5)))
    nested = split(encode(m.Arrival(bytes(57), (0.0, 0.0, 0.0))))
    refused = [
        replace(sound, version=3),
        replace(sound, neighbour_ids=bytes([2, 2, 3])),
        replace(sound, neighbour_ids=bytes([1, 2, 3])),
        replace(sound, neighbour_ids=bytes([0, 2, 3])),
        replace(sound, neighbour_geometry=()),
        replace(sound, method=sound.method ^ 1),
        replace(sound, parameters=()),
        version_probe(1),
        replace(version_probe(1), version=1),
    ]
    spliced = encode(replace(decode(chunks[1]), data=bytes(m.CHUNK_DATA)))
    for frames in (
        [formation, encode(m.FaultCommand(1, 0, 1, 2, 0, 9, 0, 256)), b"", bytes(600)],
        [encode(each) for each in refused],
        [*chunks[:-1], *other[1:], chunks[0], spliced, *chunks[2:], *nested],
        [*chunks[::-1], chunks[3], formation, *next(steps)],
        [frame, *next(steps)],  # a repeat leaves it flying
        [*other, *next(steps)],
    ):
        agree(nodes, frames)
