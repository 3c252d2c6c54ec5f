"""The vehicle models that a scenario can choose. `physics` has their motion."""

from enum import IntEnum

# The first-order lag nearest to a Crazyflie's response, which an agent may compensate.
CRAZYFLIE_TIME_CONSTANT = 0.25  # s


class Vehicle(IntEnum):
    INTEGRATOR = 0
    LAG = 1
    CRAZYFLIE = 2
    SECOND_ORDER = 3
