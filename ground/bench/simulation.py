"""A simulation in which some agents step on the far side of serial ports."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np

from ground.bench.port import DEFAULT_BAUD, DEFAULT_DEADLINE
from ground.bench.station import Line, SerialNode
from ground.errors import InputError
from protocol.messages import MAX_ID
from sim_backend.lockstep import LockstepSimulation
from sim_backend.mission import Mission
from sim_backend.node import Node, PythonNode

LONGEST_DEADLINE = 600.0  # s


@dataclass(frozen=True)
class Bench:
    """Which agents are on which port. A lone port with none listed has every agent with a drone."""

    ports: Mapping[str, Sequence[int]]
    baud: int = DEFAULT_BAUD
    deadline: float = DEFAULT_DEADLINE  # s, for each answer

    def placement(self, mission: Mission) -> dict[int, str]:
        """The port of each agent that is on one. Raises InputError."""
        if mission.size > MAX_ID:
            problem = f"frames carry ids up to {MAX_ID}, and there are {mission.size} agents"
            raise InputError(problem, key="--serial", fix="use a smaller formation")
        if not 0 < self.deadline <= LONGEST_DEADLINE:
            fix = f"use more than 0 s, up to {LONGEST_DEADLINE:g}"
            raise InputError(f"{self.deadline:g} is not possible", key="--serial-timeout", fix=fix)
        drones = (np.flatnonzero(~mission.virtual) + 1).tolist()
        placed = {}
        for port, agents in self.ports.items():
            for agent in agents or drones:
                if not 1 <= agent <= mission.size or agent in placed:
                    problem = "is placed twice" if agent in placed else "is not in the formation"
                    fix = f"list ids from 1 to {mission.size}, each once"
                    raise InputError(f"agent {agent} {problem}", key="--serial-agents", fix=fix)
                placed[agent] = port
        return placed


class BenchSimulation(LockstepSimulation):
    """The agents that are on no port run here. Raises NodeError when a port fails."""

    def __init__(
        self, mission: Mission, seed: int, bench: Bench, *, keep_inputs: bool = False
    ) -> None:
        placed = bench.placement(mission)
        with ExitStack() as ports:
            self._lines = {}
            for name in bench.ports:
                self._lines[name] = Line(name, bench.baud, bench.deadline)
                ports.callback(self._lines[name].port.close)
            nodes: list[Node] = [
                SerialNode(self._lines[placed[agent]], agent)
                if agent in placed
                else PythonNode(mission.method)
                for agent in range(1, mission.size + 1)
            ]
            super().__init__(mission, seed, keep_inputs=keep_inputs, nodes=nodes)
            self._ports = ports.pop_all()

    def counters(self) -> dict[str, int]:
        lines = self._lines.values()
        return super().counters() | {
            "serial_retransmissions": sum(line.retransmissions for line in lines),
            "serial_corrupt_frames": sum(line.port.corrupt_frames for line in lines),
        }

    def close(self) -> None:
        super().close()
        self._ports.close()
