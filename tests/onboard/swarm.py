"""The small world of `ground.invariants`, and what must hold of the bundled methods in it."""

from ground.invariants.air import CONSTRAINTS, LAWS, not_finite
from ground.invariants.swarm import Swarm, formation
from onboard.methods import BUNDLED as ESTIMATORS
from onboard.methods import find_method

__all__ = ["CONSTRAINTS", "ESTIMATORS", "LAWS", "Swarm", "assert_sound", "formation"]


def assert_sound(state, config):
    """Every number is finite, and every edge filter's covariance positive definite."""
    assert list(not_finite(state)) == []
    assert_positive_definite(state, config)


def assert_positive_definite(state, config):
    if config["method"] in (find_method("rkf").key, find_method("ga-rkf").key):
        axes = state["filters"]["axes"][: config["neighbour_count"], : config["dimension"]]
        assert min(axes[name].min() for name in ("d0", "d1", "d2")) > 0
