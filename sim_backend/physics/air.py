"""The air at one drone: a steady draught, and gusts."""

import math
from random import Random
from typing import Any

import numpy as np

from sim_backend.physics.chance import Stream, normals, wander
from sim_backend.physics.compiled import kernel, record
from sim_backend.physics.conditions import Conditions

# A guess for a room with a fan. Half of the gusts' variance is the whole room's, half is local.
GUST_TIME = 2.0  # s

AIR = record(
    velocity=3,  # m/s
    draught=3,
    gusts=float,
    room_key=np.uint64,
    room=2,  # each of unit variance
    local=2,
)


def draw_air(air: Any, conditions: Conditions, seed: int, random: Random) -> None:
    room = Random(f"{seed}/air")
    air["draught"] = air["velocity"] = conditions.draught
    air["gusts"], air["room_key"] = conditions.gusts, room.getrandbits(64)
    air["room"], air["local"] = (room.gauss(), room.gauss()), (random.gauss(), random.gauss())


@kernel
def blow(air: Any, key: np.uint64, count: int, dt: float) -> None:
    if air.gusts == 0.0:
        return
    kept = math.exp(-dt / GUST_TIME)
    room = normals(air.room_key, count, Stream.GUST.value)
    local = normals(key, count, Stream.GUST.value)
    for axis in range(2):
        air.room[axis] = wander(air.room[axis], kept, room[axis])
        air.local[axis] = wander(air.local[axis], kept, local[axis])
        gust = air.gusts * math.sqrt(0.5) * (air.room[axis] + air.local[axis])
        air.velocity[axis] = air.draught[axis] + gust
