"""Flying a scenario on Crazyflies, real or virtual."""

from ground.flight.mocap import Pose
from ground.flight.result import Ending, FlightResult
from ground.flight.run import fly
from ground.flight.startup import PreflightError

__all__ = ["Ending", "FlightResult", "Pose", "PreflightError", "fly"]
