"""Agents under loss, reordering, duplicates, glitches and rejoining."""

import copy
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from hypothesis import given, stateful
from hypothesis import strategies as st

from ground.invariants.search import DIMENSIONS, SEEDS, SENSING, effort, method_of
from ground.invariants.swarm import Inputs, Swarm
from ground.scenario.method import MethodSource
from onboard import Agent
from onboard.method import Method

CONSTRAINTS = ("general", "translation", "scaling", "rotation", "similarity")
LAWS = ("static", "constant-velocity", "varying-velocity")
MAX_SPEED = 3.0  # m/s
ROUNDING = 1e-4  # m/s by which float32 sums in another order may move a command


def check_finite_commands(
    method: MethodSource,
    *,
    dimensions: Sequence[int] = DIMENSIONS,
    examples: int | None = None,
    also: Callable[[Agent], None] = lambda agent: None,
) -> None:
    """Whatever the history, the method's commands and state are finite, without the step's help.

    `also` is given every agent along the way, for assertions of your own."""
    loaded = method_of(method)

    class History(_HostileAir):
        @stateful.initialize(
            dimension=st.sampled_from(dimensions),
            avoidance=st.booleans(),
            constraint=st.sampled_from(CONSTRAINTS),
            law=st.sampled_from(LAWS),
            sensing=SENSING,
            sigma=st.sampled_from([0.0, 0.05]),
            lag=st.sampled_from([0.0, 0.25]),
            first_tick=st.sampled_from([0, 32760, 65530]),
        )
        def take_off(self, dimension: int, **drawn: Any) -> None:
            self.begin(Swarm(dimension, estimator=loaded, dt=0.1, max_speed=MAX_SPEED, **drawn))

        @stateful.invariant()
        def every_agent_is_sound(self) -> None:
            for agent in self.swarm.agents.values():
                assert_finite(agent)
                also(agent)

    stateful.run_state_machine_as_test(History, settings=effort(examples))


def check_order_independence(
    method: MethodSource, *, dimensions: Sequence[int] = DIMENSIONS, examples: int | None = None
) -> None:
    """The order in which a tick's beacons arrive changes no command, beyond rounding."""
    loaded = method_of(method)

    @effort(examples)
    @given(dimension=st.sampled_from(dimensions), sensing=SENSING, avoid=st.booleans(), seed=SEEDS)
    def shuffled(dimension: int, sensing: str, avoid: bool, seed: int) -> None:
        shuffled_twin(loaded, dimension, sensing=sensing, avoidance=avoid, seed=seed)

    shuffled()


def shuffled_twin(method: Method | str, dimension: int, **settings: Any) -> Agent:
    """A copy of agent 1 that has kept up with it on the same beacons, in another order."""
    swarm = Swarm(dimension, estimator=method, safety_radius=1.4, **settings)
    twin = copy.deepcopy(swarm.agents[1])
    for tick in range(30):
        inputs = swarm.all_inputs(lambda *_: swarm.random.random() < 0.8)
        beacons = inputs[1]["beacons"]
        shuffled = [beacons[index] for index in swarm.random.permutation(len(beacons))]
        reordered: Inputs = inputs[1] | {"beacons": shuffled}
        command = twin.step(tick, **reordered).command
        usual = swarm.step(inputs)[1].command
        assert np.allclose(command, usual, rtol=ROUNDING, atol=ROUNDING), (
            f"at tick {tick}, the order of its beacons turns agent 1's command from {usual} to "
            f"{command}; let `hear` only keep things by slot, and work on them in `estimate`"
        )
    return twin


def assert_finite(agent: Agent) -> None:
    assert not agent.counters["bad_commands"], f"agent {agent.id} made a command that is not finite"
    unsound = ", ".join(not_finite(agent._state))
    assert not unsound, f"in agent {agent.id}'s state, these are not finite: {unsound}"


def not_finite(record: Any) -> Iterator[str]:
    """The names of such fields, however deeply nested."""
    for name in record.dtype.names:
        field = np.asarray(record[name])
        if field.dtype.names:
            yield from (f"{name}.{inner}" for inner in not_finite(field))
        elif field.dtype.kind == "f" and not np.isfinite(field).all():
            yield name


class _HostileAir(stateful.RuleBasedStateMachine):
    """Agent 1 has a twin that gets each beacon twice, and must not differ from it."""

    def begin(self, swarm: Swarm) -> None:
        self.swarm, self.twin = swarm, copy.deepcopy(swarm.agents[1])
        self.away: set[int] = set()
        self.sent: list[list[Any]] = []
        self.fly(1, 1.0, 1)

    @stateful.rule(
        ticks=st.integers(1, 12),
        availability=st.sampled_from([0.0, 0.2, 0.7, 1.0]),
        oldest=st.sampled_from([1, 3, 30]),
    )
    def fly(self, ticks: int, availability: float, oldest: int) -> None:
        swarm, random = self.swarm, self.swarm.random
        for _ in range(ticks):
            pool = [beacon for beacons in self.sent[-oldest:] for beacon in beacons]
            inputs = {}
            for i in sorted(swarm.agents.keys() - self.away):
                picks = random.permutation(len(pool))[: random.binomial(10, availability)]
                inputs[i] = swarm.inputs(i, [pool[n] for n in picks if pool[n].sender != i])
            tick, outputs = swarm.tick, swarm.step(inputs)
            self.sent.append([output.beacon for output in outputs.values() if output.beacon])
            assert all(np.linalg.norm(output.command) <= MAX_SPEED for output in outputs.values())
            if 1 in inputs:
                doubled = inputs[1] | {"beacons": inputs[1]["beacons"] * 2}
                command = self.twin.step(tick, **doubled).command
                assert np.array_equal(command, outputs[1].command), "a duplicate changed a command"

    @stateful.rule(agent=st.integers(1, 7))
    def depart_or_rejoin(self, agent: int) -> None:
        self.away ^= {agent}

    @stateful.rule(ticks=st.sampled_from([-4, -1, 1, 3, 4, 100, 32768, 65535]))
    def clock_jumps(self, ticks: int) -> None:
        self.swarm.tick += ticks

    @stateful.rule(agent=st.integers(1, 7), distance=st.sampled_from([0.0, 1.0, 3e4]))
    def is_carried_off(self, agent: int, distance: float) -> None:
        self.swarm.positions[agent - 1] = self.swarm.positions[0] + distance
