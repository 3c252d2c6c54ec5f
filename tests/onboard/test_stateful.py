"""A swarm under any sequence of loss, reordering, duplicates, glitches and rejoining."""

import pytest

from ground.invariants import check_finite_commands
from tests.onboard.swarm import ESTIMATORS, assert_positive_definite


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_any_history_leaves_the_agents_sound(estimator):
    check_finite_commands(
        estimator, also=lambda agent: assert_positive_definite(agent._state, agent._config)
    )
