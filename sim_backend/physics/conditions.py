"""What a world is made of. No agent and no station is ever given any of it."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Span: TypeAlias = tuple[float, float]  # each drone draws its own value between the two
Triple: TypeAlias = tuple[float, float, float]
System: TypeAlias = Literal["mocap", "lighthouse", "loco", "flow"]
Firmware: TypeAlias = Literal["2026.04", "2026.08"]
Motors: TypeAlias = Literal["stock", "upgraded", "brushless"]

# A bare Crazyflie 2.1 to a Brushless: CF_MASS in the firmware's platform_defaults_*.h.
MASS: Span = (0.029, 0.039)  # kg
# Bitcraze's firmware on a simulated airframe reads 1.15 with poses at 100 Hz, less with more.
VELOCITY_SCALE: Span = (1.08, 1.18)


@dataclass(frozen=True, kw_only=True)
class RangeErrors:
    """The noise is that of Li and others, arXiv 2003.05853. The rest are guesses."""

    sigma: float = 0.1  # m
    bias: float = 0.03  # m, the deviation of each antenna's own, which is left after calibration
    outliers: float = 0.03  # the share of ranges that are echoes
    availability: float = 0.8


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """World frame, z up, SI units. docs/scenarios.md has the key for each field."""

    mass: Span = MASS
    motors: Motors = "stock"
    firmware: Firmware | None = None
    """None gives each drone one of the two."""
    velocity_scale: Span = VELOCITY_SCALE
    """The horizontal velocity that a Crazyflie reads, over the true one."""
    frequency: float = 5.9
    """Of the second-order vehicle, in rad/s."""
    damping: float = 0.43
    delay: float = 0.0
    """From a command to the vehicle, in s."""
    push: Triple = (0.0, 0.0, 0.0)
    """Added to every command, in m/s."""
    heading_error: float = 0.0
    """Each drone faces up to this many degrees from where it believes."""
    system: System | None = None
    """None is white noise."""
    velocity_bias: float = 0.0
    """In m/s, horizontal, in a direction of each drone's own."""
    draught: Triple = (0.0, 0.0, 0.0)
    gusts: float = 0.0
    """The deviation of the air's speed on each horizontal axis, in m/s."""
    ranges: RangeErrors = RangeErrors()
