"""Running scenarios in the simulator, and writing what came of them."""

from ground.simulation.result import Result
from ground.simulation.run import simulate

__all__ = ["Result", "simulate"]
