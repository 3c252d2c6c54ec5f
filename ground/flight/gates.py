"""How far a sound drone's reports may stray, which depends on its positioning system."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

from ground.fleet import DroneState
from ground.flight.inertial import Gap, Inertial
from ground.scenario.schema import SensingSection

# m on each axis, in real flight logs: NanoBench, Bitcraze's positioning_dataset and UTIL.
# Lighthouse is usually within 12 mm, but strays by up to 0.18 m.
SCATTER = {"mocap": 0.013, "lighthouse": 0.03, "loco": 0.12}
LOCO_VARIANCE = 0.0003  # m² on the floor. Loco settles at twice that, the others far below.
# Without a fix the firmware's variance grows by 0.0005 m² in the first second, 0.006 m² in two.
VARIANCE_RISE = 0.0005  # m²
VARIANCE_FACTOR = 4.0  # times its variance on the floor, for a base station or anchor less

# Each gate is a least value, and so many times the scatter and the accelerometer's noise.
SIGMAS = 4.5
POSITION = 0.2  # m
VELOCITY, DRIFT = 0.26, 0.4  # m/s
PRESSURE = 0.5  # m
SWIRL = 0.075  # of the velocity's gate, squared
SCALE_ERROR = 0.12  # of a change, by which a sound drone's velocity may be read wrong
SUSPICIOUS = 0.55  # of a gate


class Strain(NamedTuple):
    """Each gap as a share of its gate. Above 1, the pose is wrong."""

    level: float = 0.0  # of position or velocity, sideways
    vertical: float = 0.0  # of those, or of the barometer
    drift: float = 0.0  # of velocity, sideways and slowly
    swirl: float = 0.0


@dataclass(frozen=True)
class Gates:
    scatter: float  # m, of a reported position on each axis
    variance: float  # m², above which the drone has lost its fix

    @classmethod
    def of(cls, sensing: SensingSection, standing: DroneState) -> Self:
        """From the system that the scenario names, or else its `sigma`, unless the drone's own
        filter, settled on the floor, owns to more."""
        declared, settled = SCATTER.get(sensing.system or "", sensing.sigma), max(standing.variance)
        if settled > LOCO_VARIANCE and sensing.model != "ranges":
            declared = max(declared, SCATTER["loco"])
        return cls(max(declared, math.sqrt(settled)), VARIANCE_FACTOR * settled + VARIANCE_RISE)

    @property
    def stray(self) -> float:
        """m that a sound report seldom lies from the truth."""
        return 3 * self.scatter

    @property
    def in_place(self) -> float:
        """m from a goal, within which a drone has arrived."""
        return max(0.08, 1.5 * self.scatter)

    @property
    def jump(self) -> float:
        """m that a report may lie from where the last one pointed."""
        return math.hypot(POSITION, SIGMAS * self.scatter)

    def strain(self, inertial: Inertial, step: float, bump: float, weather: float) -> Strain:
        """For reports `step` s apart. The floor may have taken `bump` m/s between two of them.
        `weather` is the other drones' pressure gap: an opening door moves every barometer."""
        across, up = (step * inertial.vibration[1:]).tolist()
        moved, quick, slow = inertial.position_gap, inertial.velocity_gap, inertial.drift_gap

        def gate(gap: Gap, least: float, noise: float) -> float:
            deviation = math.sqrt(self.scatter**2 + noise * gap.memory / 2)
            return math.hypot(least, SIGMAS * deviation) + SCALE_ERROR * gap.change + bump

        position = moved.value / gate(moved, POSITION, 0.0)
        sideways, climb = gate(quick, VELOCITY, across), quick.value[2] / gate(quick, VELOCITY, up)
        pressure = min(inertial.pressure_gap, inertial.pressure_gap - weather, key=abs)
        pressure /= math.hypot(PRESSURE, SIGMAS * self.scatter)
        # A height that runs away shows in the accelerometer and the barometer at once.
        both = math.hypot(pressure, climb) if pressure * climb > 0 else 0.0
        return Strain(
            max(math.hypot(*position[:2]), math.hypot(*quick.value[:2]) / sideways),
            max(abs(position[2]), abs(climb), abs(pressure), both),
            math.hypot(*slow.value[:2]) / gate(slow, DRIFT, across),
            abs(inertial.swirl) / (SWIRL * sideways**2),
        )
