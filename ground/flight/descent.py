"""Brings a drone down without its pose.

A wrong pose spoils the drone's own velocity too, so a velocity setpoint could send it anywhere.
The station closes that loop itself, on what the drone feels, and sends tilt and thrust."""

import math
from typing import NamedTuple

from ground.clearance.airspace import Floats
from ground.flight.guidance import limited
from ground.flight.inertial import Inertial
from ground.flight.reckoning import GRAVITY
from ground.flight.tracker import Tracker

SINK_SPEED = 0.6  # m/s near the floor
DIVE_SPEED = 1.1  # m/s higher up, since every second adds to the drift
HASTE = 0.4  # m/s² by which it sinks faster once it should be on the floor
VELOCITY_GAIN = 3.0  # 1/s
THRUST_LEARNING = 1.5  # 1/s
LARGEST_TILT = 35.0  # degrees from what the drone believes is level
LARGEST_SWERVE, LARGEST_CLIMB, LARGEST_DROP = 3.5, 3.0, 5.0  # m/s²
THRUST_RANGE = 10_001, 60_000  # what the firmware takes
FALLING = 0.85  # of its weight; with less holding it up, it is not at rest
CARRIED = 0.22  # of its weight on the floor; the ground effect alone carries less


class Attitude(NamedTuple):
    roll: float  # degrees; positive goes to its right
    pitch: float  # degrees; positive goes forward
    thrust: float  # of 65535


class Touchdown:
    """Tells that the floor carries a drone: its thrust has fallen, and yet it does not."""

    def __init__(self, inertial: Inertial) -> None:
        """Make it while the drone is in the air, or about to be."""
        self._inertial = inertial
        self.hover = _within_range(inertial.hover_thrust)

    @property
    def happened(self) -> bool:
        lift = self._inertial.lift
        return lift > FALLING and self._inertial.thrust / self.hover < lift - CARRIED


class BlindDescent:
    def __init__(self, tracker: Tracker, dt: float) -> None:
        tracker.condemn()
        self.touchdown = Touchdown(tracker.inertial)
        self._tracker, self._dt = tracker, dt
        self._hover, self._overdue = self.touchdown.hover, 0.0

    def sink_speed(self, height: float) -> float:
        """Call it once a tick. On the floor, the rising demand takes the thrust away."""
        self._overdue += self._dt * (height < 0 or self._overdue > 0)
        return min(SINK_SPEED + max(height, 0.0), DIVE_SPEED) + HASTE * self._overdue

    def attitude(self, velocity: Floats, yaw: float) -> Attitude:
        """To fly `velocity`, in the frame in which it believes it faces `yaw`°."""
        wanted = VELOCITY_GAIN * (velocity - self._tracker.velocity)
        x, y = (limited(wanted[:2], LARGEST_SWERVE) + self._tracker.feigned).tolist()
        z = float(wanted[2])
        z = min(max(z, -LARGEST_DROP), LARGEST_CLIMB)
        unmet = (z - self._tracker.inertial.acceleration[2]) / GRAVITY
        self._hover = _within_range(self._hover * (1 + THRUST_LEARNING * self._dt * unmet))
        cos, sin = math.cos(math.radians(yaw)), math.sin(math.radians(yaw))
        roll, pitch = _tilt(x * sin - y * cos), _tilt(x * cos + y * sin)
        return Attitude(roll, pitch, _within_range(self._hover * (1 + z / GRAVITY)))


def _tilt(acceleration: float) -> float:
    return min(max(math.degrees(acceleration / GRAVITY), -LARGEST_TILT), LARGEST_TILT)


def _within_range(thrust: float) -> float:
    return min(max(thrust, THRUST_RANGE[0]), THRUST_RANGE[1])
