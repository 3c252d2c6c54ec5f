"""A drone that does not answer its commands is named, and comes down inside the fence."""

import pytest

from sim_backend.virtual import StickHeight
from tests.ground.flight import wrong_poses
from tests.ground.flight.rig import CLOSE, Rig, worst_error


@pytest.mark.parametrize("in_formation", [False, True], ids=["at take-off", "in formation"])
@pytest.mark.parametrize("kind", wrong_poses.KINDS)
def test_each_kind_is_caught_and_costs_the_others_nothing(kind, in_formation):
    onboard = (list(wrong_poses.KINDS).index(kind) + in_formation) % 2 == 1  # each kind gets both
    outcome = wrong_poses.fly(kind, in_formation=in_formation, onboard=onboard)
    assert not outcome.failures, outcome.incidents


def test_the_others_finish_without_a_drone_whose_own_height_stays_on_the_floor():
    rig = Rig({"duration": 1.5}, faults=[(0, 2, StickHeight())])
    result = rig.fly()
    (incident,) = result.incidents
    assert "drone 2 (cf2)" in incident
    assert "height is stuck" in incident
    assert 0.1 < max(sample.positions[2][2] for sample in rig.swarm.track()) < 1.2
    assert (result.ending, result.landed, result.ok) == ("completed", 3, False)
    assert worst_error(result, [1, 3]) < CLOSE


def test_a_pose_that_jumps_for_a_moment_never_reaches_the_drone():
    rig = Rig({"duration": 2.5}, self_positioning=False)
    rig.at(0.5, rig.distortions.update, {2: lambda true: true[3]}).at(1.0, rig.distortions.clear)
    result = rig.fly(poses=rig.poses)
    assert (result.ok, result.counters["poses_withheld"]) == (True, 10)
    assert worst_error(result, [2]) < CLOSE
