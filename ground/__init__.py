"""The ground station: scenarios, formation design, simulation, flight and reports."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ground.errors import InputError
    from ground.fleet import FleetError
    from ground.flight import FlightResult, Pose, PreflightError, fly
    from ground.formation import Formation, build_formation
    from ground.live import Controls
    from ground.scenario import Scenario, load_scenario
    from ground.simulation import Result, simulate

__all__ = [
    "Controls",
    "FleetError",
    "FlightResult",
    "Formation",
    "InputError",
    "Pose",
    "PreflightError",
    "Result",
    "Scenario",
    "build_formation",
    "fly",
    "load_scenario",
    "simulate",
]

# Each name is imported on first use, so that `garkf --help` need not wait for Numba.
_HOMES = {
    "errors": ("InputError",),
    "fleet": ("FleetError",),
    "flight": ("FlightResult", "Pose", "PreflightError", "fly"),
    "live": ("Controls",),
    "formation": ("Formation", "build_formation"),
    "scenario": ("Scenario", "load_scenario"),
    "simulation": ("Result", "simulate"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
