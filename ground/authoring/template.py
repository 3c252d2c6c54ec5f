"""The commented scenario that `garkf new` writes."""

import math
from pathlib import Path

import numpy as np

from ground.authoring.shapes import Points, arrange, surround
from ground.errors import InputError
from ground.files import read_roster
from ground.scenario.schema import FORMAT

MAX_DRONES = 500
LEADER_MARGIN = 0.7  # m
LOWEST_DRONE = 0.6  # m above the floor, in 3-D
ALTITUDE = 1.0  # m, in 2-D
FENCE_MARGIN = 0.7  # m
SLIDE = 0.5  # m
TURN = 45  # degrees
TURNING_SPEED = 0.15  # m/s on average, for the outermost agent

_TEMPLATE = """\
# Simulate:  garkf sim FILE --out DIR
# Check:     garkf check FILE
# Rehearse:  garkf fly FILE --virtual
# SI units. Agents are numbered from 1, in the order of their positions.
format = {format}
duration = {duration}  # s
dt = 0.05  # s; 20 Hz suits a radio
settle = 3.0  # s; mean_error averages from here on

[formation]  # leave out `edges` and `stress`, and they are designed
positions = [  # m
{positions}
]
leaders = {leaders}  # virtual: the ground station plays them

# Each keyframe may set translate, rotate (degrees), scale and shear; the rest stay as they were.
[[maneuver.keyframe]]
t = 0.0
translate = {home}

[[maneuver.keyframe]]
t = 3.0

[[maneuver.keyframe]]
t = 9.0
translate = {away}

[[maneuver.keyframe]]
t = {turned}
rotate = {turn}

[[maneuver.keyframe]]
t = {duration}
translate = {home}

[vehicle]
model = "crazyflie"  # or integrator, lag
max_speed = 1.0  # m/s

[sensing]
model = "positioning"  # each drone knows its own position; or relative
sigma = 0.01  # m

[estimator]
kind = "anchored"  # or ga-rkf (the paper's), rkf, none

[links]
availability = 0.6  # the share of beacons that arrive
burst = 1  # the mean length of an outage, in ticks

[safety]
radius = 0.2  # m between two drones, sideways
downwash = 0.6  # m between two drones, one above the other
fence = {fence}  # m; it just holds this manoeuvre, so put your room here

[flight]
altitude = {altitude}  # m, for a 2-D formation

# Faults are cut, depart, loss, delay, partition and bias. Remove the # signs to try one:
# [[fault]]
# kind = "depart"
# agents = [1]
# start = 10.0
# end = 14.0
"""


def from_shape(shape: str, count: int, spacing: float) -> str:
    _check_count(count, "--drones")
    if not 0.01 <= spacing <= 100:
        raise InputError(f"{spacing} m is not allowed", key="--spacing", fix="use 0.01 to 100")
    drones = arrange(shape, count, spacing)
    home = np.zeros(drones.shape[1])
    home[2:] = LOWEST_DRONE - drones[:, 2:].min(axis=0)
    return _write(drones, home, [""] * count)


def from_roster(path: Path) -> tuple[str, tuple[str, ...]]:
    """A level formation with each drone straight above where it stands, and the roster's notes."""
    roster = read_roster(path)
    _check_count(len(roster.drones), "--roster")
    places: dict[tuple[float, ...], str] = {}
    for drone in roster.drones:
        fix = "give each drone its own start position, or use --shape and --drones"
        if drone.position is None:
            raise InputError("has no start position", file=path, key=drone.name, fix=fix)
        if (other := places.setdefault(drone.position[:2], drone.name)) != drone.name:
            raise InputError(f"starts where {other} does", file=path, key=drone.name, fix=fix)
    points = np.array(list(places))
    home = points.mean(axis=0).round(3)
    return _write(points - home, home, list(places.values())), roster.notes


def _check_count(count: int, key: str) -> None:
    if not 1 <= count <= MAX_DRONES:
        raise InputError(f"{count} drones are not allowed", key=key, fix=f"use 1 to {MAX_DRONES}")


def _write(drones: Points, home: Points, names: list[str]) -> str:
    leaders = surround(drones, LEADER_MARGIN)
    labels = [*names, *["leader"] * len(leaders)]
    lines = [
        f"  {_numbers(point)},  # {number} {''.join(filter(str.isprintable, label))}".rstrip()
        for number, (point, label) in enumerate(zip([*drones, *leaders], labels, strict=True), 1)
    ]
    away = home + SLIDE * np.eye(len(home))[0]
    turned = 9 + math.ceil(math.radians(TURN) * np.linalg.norm(leaders[0]) / TURNING_SPEED)
    reach = np.linalg.norm(drones[:, :2], axis=1).max() + FENCE_MARGIN
    ceiling = (drones[:, 2].max() + home[2] if len(home) == 3 else ALTITUDE) + FENCE_MARGIN
    low, high = [*(home[:2] - reach), 0], [*(away[:2] + reach), ceiling]
    return _TEMPLATE.format(
        format=FORMAT,
        duration=float(turned + 6),
        turned=float(turned),
        turn=TURN,
        positions="\n".join(lines),
        leaders=list(range(len(drones) + 1, len(labels) + 1)),
        home=_numbers(home),
        away=_numbers(away),
        fence=f"[{_numbers(np.round(low, 1))}, {_numbers(np.round(high, 1))}]",
        altitude=ALTITUDE,
    )


def _numbers(values: Points) -> str:
    return str((values.round(3) + 0.0).tolist())  # adding zero turns -0.0 into 0.0
