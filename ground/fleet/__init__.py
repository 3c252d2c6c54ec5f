"""One interface to a fleet of Crazyflies: `Fleet`, as a `RadioFleet` or a `SimulatedFleet`."""

from ground.fleet.budget import DongleLoad, Traffic, radio_load
from ground.fleet.errors import DroneError, FleetError, LinkError, NoDongleError, NotReadyError
from ground.fleet.fleet import Fleet
from ground.fleet.radio import RadioFleet
from ground.fleet.simulated import SimulatedFleet
from ground.fleet.state import DroneState, LinkState

__all__ = [
    "DongleLoad",
    "DroneError",
    "DroneState",
    "Fleet",
    "FleetError",
    "LinkError",
    "LinkState",
    "NoDongleError",
    "NotReadyError",
    "RadioFleet",
    "SimulatedFleet",
    "Traffic",
    "radio_load",
]
