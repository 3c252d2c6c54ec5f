"""Situations that the anchored estimator and collision avoidance must survive.

The tests run them small, and `benchmarks/resilience.py` at full size.
"""

import itertools

import numpy as np
from scipy.sparse.csgraph import shortest_path

from ground import load_scenario, simulate
from ground.formation import suggest_leaders
from ground.scenario import build_mission
from sim_backend.batch import BatchSimulation


def squared_errors(trace):
    """(T, N) m²."""
    return ((trace.positions - trace.targets) ** 2).sum(axis=2)


def departure(agents, start=10.0):
    return [{"kind": "depart", "agents": list(agents), "start": start}]


def departure_sets(scenario):
    followers = scenario.formation.followers
    sizes = range(1, len(followers))
    return [gone for size in sizes for gone in itertools.combinations(followers, size)]


def broken_fix(scenario, agent, seed, start=20.0):
    """One follower appears 1 m off for 10 s. Returns the seconds until it is flagged, who else
    was, and the others' error during it and 5 s after, as a multiple of that in a clean run."""
    offset = np.eye(scenario.formation.dimension)[seed % 2].tolist()
    fault = {"kind": "bias", "agents": [agent], "offset": offset, "start": start, "end": start + 10}
    clean, broken = (
        simulate(scenario, seed=seed, overrides={"fault": faults}).trace for faults in ([], [fault])
    )
    others = np.arange(scenario.formation.size) != agent - 1
    window = (clean.time >= start) & (clean.time < start + 15)
    errors = [squared_errors(trace)[window][:, others].mean() for trace in (clean, broken)]
    flag_times = broken.time[broken.flagged[:, agent - 1]]
    delay = flag_times[0] - start if len(flag_times) else np.inf
    wrongly = np.flatnonzero(broken.flagged.any(axis=0) & others) + 1
    return delay, wrongly.tolist(), errors[1] / errors[0]


def scattered_start(scenario, seed, scatter):
    """Followers anywhere near their targets, drawn again until all are two safety radii apart."""
    formation, rng = scenario.formation, np.random.default_rng(seed)
    is_follower = np.isin(np.arange(1, formation.size + 1), formation.followers)
    while True:
        start = (
            formation.positions
            + rng.normal(0, scatter, formation.positions.shape) * is_follower[:, None]
        )
        gaps = np.linalg.norm(start[:, None] - start, axis=2)[np.triu_indices(formation.size, 1)]
        if gaps.min() >= 2 * scenario.spec.safety.radius:
            return {"vehicle.start": start, "vehicle.start_scatter": 0.0, "seed": seed}


def approach(scenario, seed, scatter):
    """From a scattered start, until all have kept within 0.1 m of their places for 2 s. Returns
    the least distance between two agents, whether those two were deaf to each other until then,
    and when those 2 s began, which is never if the scenario ends first."""
    mission = build_mission(scenario.changed(scattered_start(scenario, seed, scatter)))
    simulation = BatchSimulation(mission, seed, keep_inputs=True)
    second, logs, settled = round(1 / mission.dt), [], 0
    while settled < 2 * second and simulation.tick + second <= mission.ticks:
        logs.append(simulation.advance(second))
        errors = np.linalg.norm(logs[-1].rows["position"] - logs[-1].rows["target"], axis=2)
        for in_place in errors.max(axis=1) <= 0.1:
            settled = settled + 1 if in_place else 0
    arrival = (simulation.tick - settled) * mission.dt if settled >= 2 * second else np.inf

    positions = np.concatenate([log.rows["position"] for log in logs])
    pairs = np.array(np.triu_indices(mission.size, 1))
    gaps = np.linalg.norm(positions[:, pairs[0]] - positions[:, pairs[1]], axis=2)
    tick, pair = np.unravel_index(gaps.argmin(), gaps.shape)
    ids, heard = pairs[:, pair] + 1, np.concatenate([log.arrivals for log in logs])
    heeded = np.isin(heard["receiver"], ids[~mission.virtual[ids - 1]]) & (heard["tick"] <= tick)
    return gaps.min(), not np.isin(heard["sender"][heeded], ids).any(), arrival


def long_swarm(length):
    """`length` slices of 2 × 4 agents, led from one end through a quarter turn."""
    grid = np.array(list(itertools.product(range(length), range(4), range(2))), dtype=float)
    return load_scenario(
        {
            "duration": 50.0,
            "dt": 0.02,
            "settle": 10.0,
            "formation": {
                "positions": grid - grid.mean(axis=0),
                "leaders": [1, 2, 7, 9],
                "local": True,
            },
            "maneuver": {
                "keyframe": [
                    {"t": 15.0, "translate": [6, 0, 2]},
                    {"t": 40.0, "translate": [20, 10, 3], "rotate": 90},
                    {"t": 50.0, "translate": [20, 15, 3]},
                ]
            },
            "vehicle": {"model": "lag", "start_scatter": 0.2},
            "sensing": {"sigma": 0.05},
            "estimator": {"kind": "anchored"},
            "links": {"availability": 0.4},
        }
    )


def hop_counts(formation):
    adjacent = np.zeros((formation.size, formation.size))
    adjacent[*(formation.links - 1).T] = 1
    from_leaders = shortest_path(adjacent, indices=np.array(formation.leaders) - 1)
    return from_leaders.min(axis=0).astype(int)


def random_scenario(seed):
    """A cloud of 8 to 20 agents, its size, manoeuvre, vehicle, sensors and links all drawn."""
    rng = np.random.default_rng(seed)
    dimension, count, spacing = 2 + seed % 2, rng.integers(8, 21), rng.uniform(0.5, 2.0)
    side = 1.6 * spacing * count ** (1 / dimension)
    points = []
    while len(points) < count:
        point = rng.uniform(-side / 2, side / 2, dimension)
        if all(np.linalg.norm(point - other) > spacing for other in points):
            points.append(point)
    path = np.cumsum(rng.normal(0, 2 * spacing, (4, dimension)), axis=0)
    keyframes = [
        {
            "t": 10.0 * (number + 1),
            "translate": place,
            "rotate": rng.uniform(-30, 30, 3) if dimension == 3 else rng.uniform(-45, 45),
            "scale": rng.uniform(0.7, 1.3, dimension),
            "shear": rng.uniform(-0.2, 0.2),
        }
        for number, place in enumerate(path)
    ]
    dt = rng.choice([0.01, 0.02, 0.05])
    return load_scenario(
        {
            "duration": 40.0,
            "dt": dt,
            "seed": seed,
            "formation": {"positions": points, "leaders": suggest_leaders(np.array(points))},
            "maneuver": {"keyframe": keyframes},
            "vehicle": {
                "model": rng.choice(["integrator", "lag", "crazyflie"]),
                "max_speed": 5.0,
                "start_scatter": 0.2 * spacing,
            },
            "sensing": {
                "model": rng.choice(["relative", "positioning"]),
                "sigma": rng.uniform(0.005, 0.05) * spacing,
            },
            "links": {
                "availability": rng.uniform(0.3, 0.9),
                "burst": rng.choice([1, 5, 10]),
                "delay": dt * rng.integers(0, 2),
            },
        }
    )
