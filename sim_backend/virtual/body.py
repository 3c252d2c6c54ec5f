"""What is physically there: the airframe, its battery, and the air under its rotors."""

import math

from sim_backend.vehicles import GRAVITY, crazyflie_step
from sim_backend.virtual.crtp import Vector

# These are guesses of the right size, not measurements.
CRASH_SPEED = 2.5  # m/s at the floor: a free fall of 0.32 m
DOWNWASH_PEAK = 4.0  # m/s²
DOWNWASH_PEAK_GAP = 0.15  # m
DOWNWASH_RADIUS = 0.08  # m at the rotors
DOWNWASH_SPREAD = 0.1  # m of radius per m of gap
FLIGHT_TIME = 420.0  # s on a full battery
FULL_VOLTAGE, EMPTY_VOLTAGE = 4.2, 3.3  # V at rest
LOAD_SAG = 0.35  # V with the motors running

LOW_VOLTAGE, LOW_DURATION = 3.2, 5.0  # V and s, from the firmware


def downwash(offset: float, gap: float) -> float:
    """Downward acceleration of a drone `gap` below another and `offset` to its side, in m/s².

    It rises from zero at equal height, unlike the usual inverse square, which has no bound there.
    """
    if gap <= 0.0:
        return 0.0
    depth = gap / DOWNWASH_PEAK_GAP
    across = offset / (DOWNWASH_RADIUS + DOWNWASH_SPREAD * gap)
    return DOWNWASH_PEAK * depth * math.exp(1.0 - depth - 0.5 * across * across)


class Body:
    """The floor is level with where the drone starts."""

    def __init__(self, start: Vector) -> None:
        self.position = list(start)
        self.velocity = [0.0, 0.0, 0.0]
        self.acceleration = [0.0, 0.0, 0.0]
        self.yaw = 0.0  # deg
        self.downwash = 0.0  # m/s²
        self.thrust = False
        self.crashed = False
        self.take_offs = 0
        self._floor = start[2]
        self._climbed = False

    @property
    def airborne(self) -> bool:
        return self.position[2] > self._floor

    def step(self, command: list[float] | None, dt: float) -> None:
        """Tracks a velocity, or falls when there is no command."""
        position, velocity = self.position, self.velocity
        x, y, was_airborne = position[0], position[1], self.airborne
        self.thrust = command is not None
        if command is not None:
            crazyflie_step(position, velocity, self.acceleration, command, dt)
            velocity[2] -= min(self.downwash, DOWNWASH_PEAK) * dt
        elif was_airborne:
            self.acceleration[:] = 0.0, 0.0, 0.0
            velocity[2] -= GRAVITY * dt
            for axis in range(3):
                position[axis] += velocity[axis] * dt
        if not self.airborne:
            self.crashed |= math.hypot(*velocity) > CRASH_SPEED
            position[:] = x, y, self._floor
            velocity[:] = 0.0, 0.0, 0.0
            self.acceleration[:] = 0.0, 0.0, max(self.acceleration[2], 0.0)
            self._climbed = False
        elif not self._climbed and position[2] > self._floor + 0.05:
            self._climbed = True
            self.take_offs += 1


class Battery:
    def __init__(self) -> None:
        self.charge = 1.0
        self.voltage = FULL_VOLTAGE
        self.sag = 0.0  # V
        self.sag_until = 0.0
        self._low_for = 0.0

    @property
    def low(self) -> bool:
        return self._low_for > LOW_DURATION

    def step(self, now: float, dt: float, *, loaded: bool) -> None:
        if loaded:
            self.charge = max(self.charge - dt / FLIGHT_TIME, 0.0)
        rest = EMPTY_VOLTAGE + (FULL_VOLTAGE - EMPTY_VOLTAGE) * self.charge
        self.voltage = rest - LOAD_SAG * loaded - self.sag * (now < self.sag_until)
        self._low_for = self._low_for + dt if self.voltage < LOW_VOLTAGE else 0.0
