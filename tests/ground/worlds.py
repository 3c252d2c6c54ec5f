"""Worlds with real sensors, vehicles and air, as changes to a flight scenario.

The tests run a sample, and `benchmarks/worlds.py` all of it.
"""

import numpy as np
from scipy.linalg import expm

from ground import load_scenario
from ground.formation import suggest_leaders
from onboard import Agent, Target

# Still air, and 5 mm of white noise on each fix.
QUIET = {"sensing": {"model": "positioning", "sigma": 0.005}, "air": {}}
IDEAL = QUIET | {"estimator": {"kind": "anchored"}, "links.availability": 0.4}
RELATIVE = {"sensing.model": "relative"}
DRAUGHT = {"air": {"draught": [0.1, 0.05], "gusts": 0.05}}
GUSTY = {"air": {"draught": [0.5, 0.0], "gusts": 0.15}}


def system(name):
    return {"sensing": {"model": "positioning", "system": name}}


def second_order(frequency, damping, delay):
    keys = {"model": "second-order", "frequency": frequency, "damping": damping, "delay": delay}
    return {f"vehicle.{name}": value for name, value in keys.items()}


WORLDS = {
    "ideal": {},
    "lighthouse": system("lighthouse"),
    "draught": system("lighthouse") | DRAUGHT,
    "loco": system("loco"),
    "push": {"vehicle.push": [0.2, 0.0]},
    "bias": {"sensing.velocity_bias": 0.1},
    "relative bias": RELATIVE | {"sensing.velocity_bias": 0.1},
    "headings": RELATIVE | {"vehicle.heading_error": 20.0},
    "ringing": second_order(6.0, 0.25, 0.15),
    "outages": {"links.burst": 40},
}


def ideal(source):
    return load_scenario(source, IDEAL)


def cloud(seed):
    """Eight to twelve agents at random places in a room, on a random manoeuvre. 3-D if odd."""
    rng, dimension, points = np.random.default_rng(seed), 2 + seed % 2, []
    count = rng.integers(8, 13)
    while len(points) < count:
        point = rng.uniform(-1.8, 1.8, dimension)
        if all(np.linalg.norm(point - other) > 0.7 for other in points):
            points.append(point)
    keyframes = [
        {
            "t": time,
            "translate": rng.uniform(-0.5, 0.5, dimension),
            "rotate": rng.uniform(-20, 20),
            "scale": rng.uniform(0.85, 1.15),
        }
        for time in (10.0, 20.0, 30.0)
    ]
    return ideal(
        {
            "duration": 30.0,
            "dt": 0.05,
            "settle": 5.0,
            "formation": {"positions": points, "leaders": suggest_leaders(np.array(points))},
            "maneuver": {"keyframe": keyframes},
            "vehicle": {"model": "crazyflie", "start_scatter": 0.05},
        }
    )


def measured_errors(folder):
    """Rows of x and y at 20 Hz: Lighthouse's errors, and those of the velocity read and flown."""
    fix, velocity = (
        np.loadtxt(folder / f"{name}_error.csv", delimiter=",", skiprows=1)
        for name in ("lighthouse", "mocap_ekf")
    )
    return fix[:, 2:4], velocity[:, 4:8]


def replayed(mission, errors, seed):
    """Flies the public `Agent` in a world that owes nothing to the simulator's: each drone has its
    own stretch of the logs, on a second-order fit to the firmware's response. Nobody departs.
    Returns the drones' mean squared error and the ids that anybody suspected."""
    assert (mission.dimension, mission.dt) == (2, 0.05)
    rng, dt, real = np.random.default_rng(seed), mission.dt, ~mission.virtual[:, None]
    ticks = np.arange(mission.ticks)[:, None]
    fix, velocity = (
        log[(rng.integers(len(log), size=mission.size) + ticks) % len(log)] * real for log in errors
    )
    gain, frequency, damping, reads_high = 0.8, 5.9, 0.43, 1.15
    rates = np.diag([1.0, 1.0, gain * frequency**2], 1)  # position, velocity, acceleration, command
    rates[2, 1:3] = -(frequency**2), -2 * damping * frequency
    response = expm(rates * dt)

    times = np.maximum(np.arange(-1, mission.ticks + 1), 0) * dt
    targets, shapes = mission.targets(times), mission.maneuver(times)[:, :, :2]
    agents = [Agent(config, mission.method) for config in mission.configs]
    motion = np.zeros((4, mission.size, 2))
    motion[0] = targets[1] + rng.normal(0, mission.start_scatter, (mission.size, 2))
    beacons, squared, suspected = [], [], set()
    for tick in range(mission.ticks):
        before, now, after = targets[tick : tick + 3]
        positions = np.where(real, motion[0], now)
        read = np.where(real, reads_high * motion[1], (now - before) / dt) + velocity[tick, :, :2]
        arrives = rng.random((mission.size, mission.size)) < mission.availability
        outputs = []
        for index, agent in enumerate(agents):
            target = Target(
                position=now[index],
                velocity=(after - now)[index] / dt,
                acceleration=(after - 2 * now + before)[index] / dt**2,
                shape=shapes[tick + 1],
                drift=(after - before).mean(axis=0) / (2 * dt),
            )
            heard = [beacons[j - 1] for j in agent.neighbours if tick and arrives[index, j - 1]]
            own = {"position": positions[index] + fix[tick, index], "velocity": read[index]}
            outputs.append(agent.step(tick, **own, beacons=heard, target=target))
            suspected.update(agent.suspects)
        commands, beacons = zip(*outputs, strict=True)
        motion[3] = commands + velocity[tick, :, 2:]
        motion = np.tensordot(response, motion, 1)
        squared.append(((positions - now) ** 2).sum(axis=1)[~mission.virtual].mean())
    return np.mean(squared[mission.settle_tick :]), suspected
