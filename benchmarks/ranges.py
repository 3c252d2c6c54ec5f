"""How well drones hold formation on ranges and a Flow deck, and what the localiser costs.

Run it with `python -m benchmarks.ranges [SEEDS [METHOD ...]]`. Each run is seven simulated
Crazyflies, or six and three references, for 180 s, with 60 % of the beacons lost.
"""

import sys
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ground.clearance.ranges import drift_budget
from ground.scenario import build_mission, load_scenario
from onboard.localiser.adapter import Ranger
from onboard.subset import dtype_of
from sim_backend.batch import BatchSimulation
from sim_backend.engines import CortexNode, Image
from sim_backend.engines.machine_code import machine_code
from sim_backend.engines.simulation import CompiledSimulation
from sim_backend.mission import Mission
from sim_backend.score import Scorer
from sim_backend.shape import fit_shape
from sim_backend.simulation import Simulation

DURATION = 180.0  # s
METHODS = ("anchored", "ga-rkf", "local-fit")
TOUCHING = 0.13  # m between two centres, at which a Crazyflie's propellers meet
SEVEN = load_scenario("ranges").changed({"duration": DURATION, "fault": []})
SIX = {
    "formation.positions": SEVEN.formation.positions[1:],
    "formation.leaders": [7, 8, 9],
    "sensing.references": [[2.2, 0], [-1.2, 2], [-1.2, -2]],
}
LAP = [  # of 36 s
    {"t": 3},
    {"t": 12, "translate": [0.6, 0.3]},
    {"t": 25, "translate": [-0.3, 0], "rotate": 60, "scale": 1.15},
    {"t": 36, "translate": [0, -0.2], "rotate": 0, "scale": 1},
]
MOTIONS = {
    "manoeuvring": [frame | {"t": frame["t"] + 36 * lap} for lap in range(5) for frame in LAP],
    "hovering": [],
}
CASES: dict[str, dict[str, Any]] = {
    "ranges": {},
    "10 cm of bias per antenna": {"sensing.range_bias": 0.1},
    "10 % outliers": {"sensing.range_outliers": 0.1},
    "a draught of 0.2 m/s": {"air.draught": [0.18, 0.09], "air.gusts": 0.1},
    "a departure": {"fault": [{"kind": "depart", "agents": [3], "start": 60.0}]},
    "three references": SIX,
    "references and a departure": SIX | {"fault": [{"kind": "depart", "agents": [3], "start": 60}]},
    "references, 10 % outliers": SIX | {"sensing.range_outliers": 0.1},
}


class Run(NamedTuple):
    shape: float  # m, RMS
    room: float  # m, RMS
    drift: float  # m, at the most
    turn: float  # degrees, at the most
    nearest: float  # m, between two drones
    mirrored: bool  # at some tick a mirror image fitted better
    strayed: bool  # a drone went beyond the preflight's drift budget
    lost: int  # times that a drone lost its bearings
    honesty: float  # the squared error of the drones' beliefs, over the variance they claim


def plan(method: str, motion: str, keys: dict[str, Any]) -> Mission:
    keys = keys | {"estimator.kind": method, "maneuver.keyframe": MOTIONS[motion]}
    return build_mission(SEVEN.changed(keys))


def fly(mission: Mission, seed: int, *, odometry_alone: bool = False) -> Run:
    """With `odometry_alone` each drone steers by its own dead reckoning, from a perfect start."""
    assert mission.surveys is not None
    scorer, references = Scorer(mission), int(mission.surveys[0]["radios"]["parked"].sum())
    times, real = np.arange(mission.ticks) * mission.dt, ~mission.virtual
    budget = drift_budget(times, mission.targets(times)[:, real], references)
    if odometry_alone:
        mission = replace(mission, surveys=None, start_scatter=0.0)
    simulation, mirrored, honesty = BatchSimulation(mission, seed), False, []
    strayed = False
    while simulation.tick < mission.ticks:
        log = simulation.advance(100)
        scorer.add(log)
        true, targets = log.rows["position"], log.rows["target"]
        drones = log.rows["present"] & ~mission.virtual
        fits = (fit_shape(true * [1, side, 1], targets, drones).squared for side in (1, -1))
        mirrored |= bool((next(fits) > next(fits)).any())
        off = np.abs(true - targets).max(axis=-1) * drones
        strayed |= bool((off[:, real] > budget[log.first_tick : simulation.tick]).any())
        if simulation.rangers is not None:
            beliefs, count = log.beliefs(mission), drones[-1].sum()
            squared = fit_shape(true, beliefs, drones).squared[-1] / (2 * count - 3)
            if references >= 2:
                squared = ((true - beliefs)[-1, drones[-1]] ** 2).sum() / (2 * count)
            sigmas = simulation.rangers["localiser"]["fix"]["sigma"][drones[-1]]
            honesty.append(squared / np.mean(sigmas**2))
    score, lost = scorer.score(), simulation.counters()["lost_bearings"]
    assert score.shape is not None
    shape, drift, turn = score.shape
    room, nearest = score.drone_rms, score.min_separation
    claimed = float(np.mean(honesty)) if honesty else np.nan
    return Run(shape, room, drift, turn, nearest, mirrored, strayed, lost, claimed)


def print_row(labels: tuple[str, ...], runs: list[Run]) -> None:
    shape, room, drift, turn, nearest, mirrored, strayed, lost, honesty = np.array(runs).T
    cells = [f"{100 * np.median(each):.1f} / {100 * each.max():.1f}" for each in (shape, room)]
    cells += [f"{np.median(drift):.2f} m, {np.median(turn):.0f}°", f"{nearest.min():.2f}"]
    cells += [f"{each.sum():.0f}" for each in (nearest < TOUCHING, mirrored, strayed, lost)]
    print("", *labels, *cells, f"{np.median(honesty):.2f}", "", sep=" | ", flush=True)


def worst_step(simulation: Simulation) -> int:
    simulation.advance(100)
    return simulation.figures()["instructions_per_step"]


def print_cost() -> None:
    """Beside the same swarm under positioning, with every range and beacon arriving."""
    keys = SIX | {"links.availability": 1.0, "sensing.range_availability": 1.0}
    mission = plan("anchored", "hovering", keys)
    fixed = plan("anchored", "hovering", keys | {"sensing.model": "positioning"})
    with_it, without = (worst_step(CompiledSimulation(m, 1, CortexNode)) for m in (mission, fixed))
    code = [len(machine_code(Image(ranges=ranges)).flash) for ranges in (True, False)]
    print(f"Instructions per step with eight radios: {with_it:,}, and {without:,} with a fix")
    print(f"Code: {code[0] - code[1]:,} bytes. RAM: {dtype_of(Ranger).itemsize:,} bytes\n")


def main(seeds: int = 20, methods: tuple[str, ...] = METHODS) -> None:
    print_cost()
    headings = ["Method", "Case", "Motion", "Shape, cm: median / worst", "In the room, cm"]
    headings += ["Drift", "Nearest, m", "Collided", "Mirrored", "Over budget", "Lost"]
    headings += ["Error² / variance"]
    print("", *headings, "", sep=" | ")
    print("|---" * len(headings) + "|")
    for method in methods:
        for number, motion in enumerate(MOTIONS):
            # Every row has seeds of its own, so that the runs count as independent.
            first = number * len(CASES) * seeds + 1
            mission, own = plan(method, motion, {}), range(first, first + seeds)
            alone = [fly(mission, seed, odometry_alone=True) for seed in own]
            print_row((method, "odometry alone", motion), alone)
            for place, (case, keys) in enumerate(CASES.items()):
                mission = plan(method, motion, keys)
                runs = [fly(mission, seed + place * seeds) for seed in own]
                print_row((method, case, motion), runs)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20, tuple(sys.argv[2:]) or METHODS)
