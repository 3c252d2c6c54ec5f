"""Scenarios: reading them, checking them, and turning them into missions."""

from ground.scenario.method import MethodSource, load_method
from ground.scenario.mission import build_mission
from ground.scenario.model import Scenario, ScenarioSource, load_scenario

__all__ = [
    "MethodSource",
    "Scenario",
    "ScenarioSource",
    "build_mission",
    "load_method",
    "load_scenario",
]
