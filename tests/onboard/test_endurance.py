"""A million float32 steps, in the simulator's compiled loop."""

import numpy as np
import pytest

from ground.scenario import build_mission, load_scenario
from sim_backend.batch import BatchSimulation
from tests.onboard.swarm import ESTIMATORS, assert_sound

INTO_FOLLOWER = [[2, 1], [3, 1], [4, 1]]
# The second outage outlasts both the tick's wrap and the count of a beacon's age.
OUTAGES = [(1000, 1030, INTO_FOLLOWER), (3000, 4000, INTO_FOLLOWER), (5000, 7000, [[2, 1]])]


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_million_steps_with_long_outages_stay_sound(estimator):
    keys = {
        "duration": 10_000,
        "formation": {"positions": [[0, 0], [2, 0], [-1, 2], [-1, -2]], "leaders": [2, 3, 4]},
        "estimator": {"kind": estimator},
        "vehicle": {"max_speed": 1},
        "links": {"availability": 0.7, "burst": 3},
        "fault": [{"kind": "cut", "start": s, "end": e, "links": links} for s, e, links in OUTAGES],
    }
    mission = build_mission(load_scenario(keys))
    simulation = BatchSimulation(mission, seed=1)
    silent_ticks = 0
    while simulation.tick < 1_000_000:
        rows = simulation.advance(10_000).rows[:, 0]
        silent_ticks += np.count_nonzero(rows["heard"] == 0)
        assert np.linalg.norm(rows["command"], axis=1).max() <= 1
        assert_sound(simulation.states[0], mission.configs[0])
    assert silent_ticks > 103_000
    assert simulation.counters()["restarts"] == 0
    assert np.linalg.norm(rows["position"] - rows["target"], axis=1).mean() < 0.15
