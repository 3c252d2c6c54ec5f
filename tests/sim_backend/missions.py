"""Short missions on the bundled formations."""

from functools import cache

import numpy as np

from ground.scenario import build_mission, load_scenario
from sim_backend.batch import BatchSimulation

DT = 0.05
EVERY_FAULT = [
    {"kind": "cut", "start": 0.2, "end": 1.0, "links": [[2, 1]]},
    {"kind": "loss", "start": 0.4, "end": 0.9, "availability": 0.3, "burst": 6},
    {"kind": "delay", "start": 0.5, "end": 1.1, "delay": 0.15},
    {"kind": "depart", "start": 0.6, "end": 1.2, "agents": [3]},
    {"kind": "bias", "start": 0.7, "end": 1.4, "agents": [2], "offset": [0.9, 0]},
    {"kind": "partition", "start": 1.2, "end": 1.35, "groups": [[1, 2]]},
]


@cache
def _formation(name):
    return load_scenario(name).to_dict()["formation"]


def scenario(name="hexagon", **keys):
    """Two seconds of sliding and turning on perfect links. `a__b=` sets the key `a.b`."""
    dimension = len(_formation(name)["positions"][0])
    base = {
        "duration": 2.0,
        "dt": DT,
        "formation": _formation(name),
        "maneuver": {"keyframe": [{"t": 4, "translate": [1] * dimension, "rotate": 20}]},
        "vehicle": {"start_scatter": 0.1},
    }
    return load_scenario(base, {key.replace("__", "."): value for key, value in keys.items()})


def mission(name="hexagon", **keys):
    return build_mission(scenario(name, **keys))


def every_fault(dimension):
    offset = {"offset": [0.9] * dimension}
    return [fault | offset if "offset" in fault else fault for fault in EVERY_FAULT]


def run(planned, seed=1):
    return BatchSimulation(planned, seed, keep_inputs=True).advance(planned.ticks)


def assert_same(first, second):
    """Field by field, since records have padding."""
    assert first.shape == second.shape
    for name in first.dtype.names:
        np.testing.assert_array_equal(first[name], second[name], err_msg=name)
