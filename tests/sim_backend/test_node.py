"""An agent behind the protocol answers what it should, and survives the rest."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onboard.methods import BUNDLED, find_method
from protocol import decode, encode
from protocol import messages as m
from protocol.chunks import split
from sim_backend.briefing import COUNTER_NAMES, configuration_message
from sim_backend.network import Network, NodeError
from sim_backend.node import PythonNode
from tests.protocol.strategies import any_message, messages_of, values
from tests.sim_backend.first_version import FirstVersion
from tests.sim_backend.missions import mission

ORIGIN = (0.0, 0.0, 0.0)


@pytest.fixture(scope="module")
def configuration():
    planned = mission()
    return configuration_message(planned.configs[0], planned.scales()[0], planned.plans(1)[0], 5)


def ask(node, *messages):
    frames = [frame for message in messages for frame in split(encode(message))]
    return [decode(reply) for reply in node.exchange(frames)]


def flying(configuration):
    node = PythonNode()
    ask(node, configuration, m.FlightCommand(6, m.Action.FORMATION))
    return node


def counter(node, name):
    return ask(node, m.CountsRequest())[0].values[COUNTER_NAMES.index(name)]


@pytest.mark.parametrize(
    ("changes", "result"),
    [
        ({}, m.Result.ACCEPTED),
        ({"version": 1}, m.Result.WRONG_VERSION),
        ({"neighbour_ids": bytes([2, 2, 3, 4, 5])}, m.Result.INVALID),
        ({"neighbour_ids": bytes([1, 2, 3, 4, 5])}, m.Result.INVALID),
        ({"method": 0}, m.Result.NOT_IN_IMAGE),
        ({"parameters": ()}, m.Result.INVALID),
        ({"neighbour_geometry": ()}, m.Result.INVALID),
    ],
)
def test_a_configuration_is_checked_and_acknowledged(configuration, changes, result):
    assert ask(PythonNode(), replace(configuration, **changes)) == [m.Acknowledgement(5, result)]


def test_commands_need_a_configuration():
    replies = ask(PythonNode(), m.FlightCommand(1, m.Action.FORMATION))
    assert replies == [m.Acknowledgement(1, m.Result.NOT_CONFIGURED)]


def test_a_repeated_configuration_keeps_the_state(configuration):
    node = flying(configuration)
    ask(node, m.Sense(1, ORIGIN, ORIGIN), m.Act())
    assert ask(node, configuration) == [m.Acknowledgement(5, m.Result.ACCEPTED)]
    assert node.state["started"]


def test_frames_that_make_no_sense_are_counted(configuration):
    node = flying(configuration)
    ask(node, m.Sense(1, ORIGIN, ORIGIN))
    foreign = m.Arrival(encode(m.Beacon(2, 0, (1, 2, 3))), ORIGIN)
    assert node.exchange([b"", b"\xc1", encode(foreign), encode(m.Command(1, ORIGIN))]) == []
    assert counter(node, "bad_frames") == 4


@given(st.lists(any_message().map(encode) | st.binary(max_size=40), max_size=12))
def test_any_frames_leave_it_answering(configuration, frames):
    node = flying(configuration)
    node.exchange(frames)
    assert isinstance(ask(node, m.Sense(1, ORIGIN, ORIGIN), m.Act())[-1], m.Command)


@given(st.data())
def test_any_configuration_gives_a_command_within_its_limit(data):
    geometry = values(replace(m.Setup.FIELDS["neighbour_geometry"], least=12, most=12))
    fixed = {
        "version": m.VERSION,
        "id": 1,
        "neighbour_ids": bytes([2, 3, 4]),
        "threshold": m.ALWAYS,
    }
    method = find_method(data.draw(st.sampled_from(BUNDLED)))
    fixed = {name: st.just(value) for name, value in (fixed | {"method": method.key}).items()}
    size = len(method.parameters)
    fixed["parameters"] = values(replace(m.Setup.FIELDS["parameters"], least=size, most=size))
    drawn = data.draw(messages_of(m.Setup, neighbour_geometry=geometry, **fixed))
    node, random = flying(drawn), np.random.default_rng(1)
    count = 2 * drawn.dimension + len(method.words(drawn.dimension))
    for tick in range(1, 6):
        words = [(*random.integers(-32767, 32768, count - 1).tolist(), 0) for _ in range(3)]
        beacons = [encode(m.Beacon(j, tick - 1, w)) for j, w in enumerate(words, start=2)]
        arrivals = [m.Arrival(beacon, tuple(random.normal(size=3).tolist())) for beacon in beacons]
        command = ask(node, m.Sense(tick, ORIGIN, ORIGIN), *arrivals, m.Act())[-1]
        assert np.linalg.norm(command.velocity) <= drawn.max_speed


@pytest.mark.parametrize(
    ("node", "problem"),
    [
        (FirstVersion, "agent 1 runs another version"),
        (lambda: PythonNode(find_method("rkf")), "agent 1 was built without ga-rkf in 2-D"),
    ],
)
def test_a_node_that_cannot_run_the_mission_is_refused_by_name(node, problem):
    with pytest.raises(NodeError, match=problem):
        Network(mission(), 1, [node()] * mission().size)
