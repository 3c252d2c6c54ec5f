"""Command against response: the velocity that a drone is asked for and does not deliver."""

import math

import numpy as np

from ground.clearance.airspace import Floats
from ground.flight.gates import Gates
from ground.flight.guidance import limited

MEMORY = 2.0  # s
LARGEST_TRIM = 0.6  # m/s
# m/s that a sound drone may lack for as long as that. Sideways it lacks a gusty wind and a fifth of
# its speed; upwards its own integrator leaves nothing but its lag and others' downwash.
LEVEL_SHORTFALL, VERTICAL_SHORTFALL = 0.95, 0.25
WINDING_TIME = 3.0  # s that the firmware's height integrator needs to find a drone's weight
FULL_THRUST = 58_000  # of 65535; the rest is needed to stay level
TOO_WEAK = "it may be too heavy, or its battery or a motor weak"


class Response:
    def __init__(self, position: Floats, gates: Gates, dt: float) -> None:
        self.shortfall: Floats = np.zeros(3)  # m/s, averaged over MEMORY
        self._position, self._dt = position, dt
        self._excused = 0.0  # s
        self._noise = gates.stray / MEMORY

    @property
    def trim(self) -> Floats:
        """Added to a command, this makes up for a draught: it is guidance's integral action."""
        return limited(self.shortfall * [1, 1, 0], LARGEST_TRIM)

    def excuse(self) -> None:
        """Its height is not judged for a while, as when the firmware's integrator starts afresh: at
        take-off, and from 2026.08 on after levelling."""
        self._excused = WINDING_TIME

    def update(self, command: Floats, position: Floats, judged: Floats) -> None:
        """Once a tick. `judged` is 1 for each axis on which the drone was free to obey."""
        lacking = self._dt * (command - self.shortfall) - (position - self._position)
        self.shortfall = self.shortfall + judged * lacking / MEMORY
        self._position, self._excused = position, self._excused - self._dt
        self.shortfall[2] *= self._excused <= 0

    def failure(self) -> str:
        """Continues a sentence that begins with the drone's label, or is empty."""
        x, y, z = self.shortfall.tolist()
        if z > VERTICAL_SHORTFALL + self._noise:
            return f"does not hold its height: {TOO_WEAK}"
        if -z > VERTICAL_SHORTFALL + self._noise:
            return "does not descend when told to: it may be caught, or its height stuck"
        if math.hypot(x, y) > LEVEL_SHORTFALL + self._noise:
            return "does not go where it is told: its heading may be wrong, or the wind too strong"
        return ""
