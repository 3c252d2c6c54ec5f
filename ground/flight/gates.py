"""How far a sound drone's reports may stray, which depends on its positioning system."""

import math
from dataclasses import dataclass
from typing import Self

from ground.fleet import DroneState
from ground.scenario.schema import SensingSection

# m on each axis, in real flight logs: NanoBench, Bitcraze's positioning_dataset and UTIL.
# Lighthouse is usually within 12 mm, but strays by up to 0.18 m.
SCATTER = {"mocap": 0.013, "lighthouse": 0.03, "loco": 0.12}
# Without a fix the firmware's variance grows by 0.0005 m² in the first second, 0.006 m² in two.
VARIANCE_RISE = 0.0005  # m²
VARIANCE_FACTOR = 4.0  # times its variance on the floor, for a base station or anchor less


@dataclass(frozen=True)
class Gates:
    scatter: float  # m, of a reported position on each axis
    variance: float  # m², above which the drone has lost its fix

    @classmethod
    def of(cls, sensing: SensingSection, standing: DroneState) -> Self:
        """From the system that the scenario names, or else its `sigma`, unless the drone's own
        filter, settled on the floor, owns to more."""
        declared, settled = SCATTER.get(sensing.system or "", sensing.sigma), max(standing.variance)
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
    def position(self) -> float:
        """m between the motion that it reports and the motion that it feels."""
        return math.hypot(0.1, 6 * self.scatter)

    @property
    def velocity(self) -> float:
        """The same, in m/s."""
        return math.hypot(0.25, 5 * self.scatter)

    @property
    def pressure(self) -> float:
        """m between the height that it reports and its barometer's."""
        return math.hypot(0.5, 5 * self.scatter)
