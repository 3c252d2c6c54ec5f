"""A swarm under any sequence of loss, reordering, duplicates, glitches and rejoining."""

import copy

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from tests.onboard.swarm import CONSTRAINTS, ESTIMATORS, LAWS, Swarm, assert_sound

MAX_SPEED = 3.0


class HostileAir(RuleBasedStateMachine):
    """Agent 1 has a twin that gets each beacon twice, and must not differ from it."""

    def __init__(self, **fixed):
        super().__init__()
        self.fixed, self.away, self.sent = fixed, set(), []

    @initialize(
        dimension=st.sampled_from([2, 3]),
        constraint=st.sampled_from(CONSTRAINTS),
        law=st.sampled_from(LAWS),
        sensing=st.sampled_from(["relative", "positioning"]),
        sigma=st.sampled_from([0.0, 0.05]),
        lag=st.sampled_from([0.0, 0.25]),
        first_tick=st.sampled_from([0, 32760, 65530]),
    )
    def take_off(self, dimension, **drawn):
        self.swarm = Swarm(dimension, dt=0.1, max_speed=MAX_SPEED, **drawn, **self.fixed)
        self.twin = copy.deepcopy(self.swarm.agents[1])
        self.fly(1, 1.0, 1)

    @rule(
        ticks=st.integers(1, 12),
        availability=st.sampled_from([0.0, 0.2, 0.7, 1.0]),
        oldest=st.sampled_from([1, 3, 30]),
    )
    def fly(self, ticks, availability, oldest):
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
                assert np.array_equal(self.twin.step(tick, **doubled).command, outputs[1].command)

    @rule(agent=st.integers(1, 7))
    def depart_or_rejoin(self, agent):
        self.away ^= {agent}

    @rule(ticks=st.sampled_from([-4, -1, 1, 3, 4, 100, 32768, 65535]))
    def clock_jumps(self, ticks):
        self.swarm.tick += ticks

    @rule(agent=st.integers(1, 7), distance=st.sampled_from([0.0, 1.0, 3e4]))
    def is_carried_off(self, agent, distance):
        self.swarm.positions[agent - 1] = self.swarm.positions[0] + distance

    @invariant()
    def every_agent_is_sound(self):
        for agent in self.swarm.agents.values():
            assert_sound(agent._state, agent._config)


@pytest.mark.parametrize("avoidance", [False, True])
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_any_history_leaves_the_agents_sound(estimator, avoidance):
    examples = settings().max_examples // 8
    run_state_machine_as_test(
        lambda: HostileAir(estimator=estimator, avoidance=avoidance),
        settings=settings(max_examples=examples, stateful_step_count=20),
    )
