"""Who steers the drones that are in formation, and the readings that the agents are given."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from ground.flight.guidance import Motion
from ground.flight.pilot import Pilot
from sim_backend.faults import FaultSchedule
from sim_backend.lockstep import LockstepSimulation, read_sensors
from sim_backend.log import READINGS, ROW
from sim_backend.mission import Mission
from sim_backend.network import Network
from sim_backend.node import PythonNode
from sim_backend.world import create_world


class Steering(Protocol):
    """The flight loop decides who is in formation and keeps everyone safe; this does the rest."""

    def apply_link_faults(self, schedule: FaultSchedule, tick: int) -> None:
        """Every agent has acknowledged its rules when this returns."""

    def step(self, tick: int, readings: NDArray[Any], rows: NDArray[Any]) -> NDArray[Any]:
        """Writes the word of each agent `present` into its ROW, and returns the ARRIVALs."""

    def steer(self, pilot: Pilot, row: Any, strays: Motion) -> None:
        """Flies one drone that is in formation for this tick."""

    def counters(self) -> dict[str, int]: ...


class StationSteering(Network):
    """For stock firmware: the agents run here, and their commands are streamed to the drones."""

    def __init__(self, mission: Mission, seed: int) -> None:
        # A few ticks on perfect links load all the compiled code, which takes seconds.
        perfect = replace(mission, availability=1.0, delay=0, faults=())
        LockstepSimulation(perfect, seed).advance(3)
        super().__init__(mission, seed, [PythonNode() for _ in range(mission.size)])

    def steer(self, pilot: Pilot, row: Any, strays: Motion) -> None:
        pilot.follow(row["command"], strays)


class Inputs:
    """Each tick's targets and readings. Leaders without a drone read their own targets."""

    def __init__(self, mission: Mission) -> None:
        self.maneuver = mission.maneuver
        self._mission = mission
        self._laws, self._bodies = create_world(mission, 0)
        self._bodies["virtual"] = self._bodies["present"] = True  # so: on target, with no noise

    @property
    def targets(self) -> Motion:
        """(N, 3) each, at the tick last read. A 2-D formation's z is zero."""
        return Motion(self._bodies["target"], self._bodies["velocity"])

    def read(
        self, tick: int, pilots: Iterable[Pilot], biases: NDArray[np.float64]
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """(N,) READINGS and ROWs. A reading that is stale or not believed is NaN: missing."""
        mission, dim = self._mission, self._mission.dimension
        readings, rows = np.zeros(mission.size, READINGS), np.zeros(mission.size, ROW)
        poses = mission.poses(tick, 1, self.maneuver)
        read_sensors(self._laws[0], self._bodies, poses, 1, tick, readings)
        rows["position"] = rows["target"] = self._bodies["target"]
        for pilot in pilots:
            index, tracker = pilot.agent - 1, pilot.tracker
            rows["position"][index, :dim] = tracker.position[:dim]
            for name, value in (("position", tracker.position), ("velocity", tracker.velocity)):
                readings[name][index, :dim] = value[:dim] if tracker.fresh else np.nan
        readings["position"] += biases
        return readings, rows
