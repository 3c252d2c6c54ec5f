"""The Loco decks of a virtual swarm, ranging to each other and to parked references."""

import math
from collections.abc import Sequence

from sim_backend.physics.ranging import RANGE_RATE, draw_ranging, measure_range
from sim_backend.virtual.drone import VirtualCrazyflie
from sim_backend.virtual.setup import SwarmSetup

RANGING_PERIOD = 1.0 / RANGE_RATE  # s


class Ranging:
    """A deck answers to the id that its app gave it. Its antenna's bias stays with the drone."""

    def __init__(self, setup: SwarmSetup, drones: Sequence[VirtualCrazyflie]) -> None:
        self._errors = draw_ranging(setup.conditions, setup.seed, RANGING_PERIOD)
        self._parked = [(number, number, place) for number, place in setup.references.items()]
        self._drones = drones if setup.conditions.system == "flow" else ()
        self._rounds = 0
        if self._drones:
            measure_range(self._errors, 0, 0, 0, 0.0)  # compiles it now, and not in flight

    def measure(self) -> None:
        """One round. An app that has not read the last finds only the newer range."""
        self._rounds += 1
        active = [d for d in self._drones if d.app_host.ranging_id and d.now >= d.deaf_until]
        radios = [(d.id, d.app_host.ranging_id, d.body.position[:]) for d in active]
        for drone, (reader, _, here) in zip(active, radios, strict=True):
            for subject, called, there in radios + self._parked:
                if subject != reader:
                    distance = math.dist(here, there)
                    if found := measure_range(
                        self._errors, reader, subject, self._rounds, distance
                    ):
                        drone.app_host.ranges[called] = found
