"""An agent's command depends on its own sensors and the beacons that reached it, and no more."""

from collections.abc import Collection, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.typing import NDArray

from ground.invariants.search import DIMENSIONS, SEEDS, SENSING, effort, method_of
from ground.invariants.swarm import formation
from ground.scenario import Scenario, build_mission, load_scenario
from ground.scenario.method import MethodSource
from ground.simulation.engines import start_simulation
from onboard.method import Method
from sim_backend.mission import Mission

DT = 0.05  # s
CHANGE = 10  # the tick from which the two worlds differ
TICKS = CHANGE + 6
DEPARTING = 4  # a follower that is never in the group


def check_no_leak(
    method: MethodSource,
    *,
    dimensions: Sequence[int] = DIMENSIONS,
    examples: int | None = None,
    engine: str = "native",
) -> None:
    """A group that is cut off cannot tell two worlds apart, however the others fare in them."""
    loaded = method_of(method)

    @effort(examples)
    @given(
        dimension=st.sampled_from(dimensions),
        group=st.sets(st.integers(1, DEPARTING - 1), min_size=1),
        sensing=SENSING,
        avoid=st.booleans(),
        availability=st.sampled_from([1.0, 0.5]),
        seed=SEEDS,
    )
    def cut_off(
        dimension: int, group: set[int], sensing: str, avoid: bool, availability: float, seed: int
    ) -> None:
        keys = {"sensing.model": sensing, "safety.avoidance": avoid, "seed": seed}
        scenario = lattice(loaded, dimension).changed(keys | {"links.availability": availability})
        leaked = sorted(group & who_notices(scenario, group, engine))
        assert not leaked, (
            f"agents {leaked} heard nothing of the others, yet their commands depend on them; "
            "keep all that changes in the method's State, and stay inside its arrays"
        )

    cut_off()


@cache
def lattice(method: Method, dimension: int) -> Scenario:
    positions, stress, leaders = formation(dimension)
    keys = {
        "duration": TICKS * DT,
        "dt": DT,
        "formation": {"positions": positions, "leaders": leaders, "stress": stress},
        "maneuver": {"keyframe": [{"t": 4, "translate": [1] * dimension, "rotate": 20}]},
        "vehicle": {"start_scatter": 0.1},
    }
    return load_scenario(keys, method=method)


def who_notices(scenario: Scenario, cut_off: Collection[int], engine: str) -> set[int]:
    """The agents whose commands change when the leaders swerve, one of them seems displaced and a
    follower departs, just as the group `cut_off` loses touch with the rest."""
    start, formation = CHANGE * DT, scenario.formation
    split = [{"kind": "partition", "start": start, "groups": [sorted(cut_off)]}] * bool(cut_off)
    offset = [1] * formation.dimension
    elsewhere = [
        {"kind": "bias", "start": start, "agents": formation.leaders[:1], "offset": offset},
        {"kind": "depart", "start": start, "agents": [DEPARTING]},
    ]
    calm, troubled = (
        build_mission(scenario.changed({"fault": faults})) for faults in (split, split + elsewhere)
    )
    commands = []
    for world in (calm, with_a_swerve(troubled)):
        with closing(start_simulation(world, scenario.spec.seed, engine, keep_inputs=False)) as run:
            commands.append(run.advance(TICKS).rows["command"])
    return set((np.flatnonzero((commands[0] != commands[1]).any(axis=(0, 2))) + 1).tolist())


def with_a_swerve(planned: Mission) -> Mission:
    def maneuver(times: NDArray[np.float64]) -> NDArray[Any]:
        poses = planned.maneuver(times)
        poses[times > (CHANGE + 0.5) * DT] *= 1.05
        return poses

    return replace(planned, maneuver=maneuver)
