"""The lockstep simulation with compiled code in its drones."""

from collections.abc import Callable

from sim_backend.engines.cortex import CortexNode
from sim_backend.lockstep import LockstepSimulation
from sim_backend.mission import Mission
from sim_backend.node import Node, PythonNode


class CompiledSimulation(LockstepSimulation):
    """Virtual leaders stay in Python, since they are part of the station."""

    def __init__(
        self,
        mission: Mission,
        seed: int,
        new_node: Callable[[], Node],
        *,
        keep_inputs: bool = False,
    ) -> None:
        nodes = [
            PythonNode(mission.method) if virtual else new_node() for virtual in mission.virtual
        ]
        super().__init__(mission, seed, keep_inputs=keep_inputs, nodes=nodes)

    def figures(self) -> dict[str, int]:
        emulated = [node for node in self.nodes if isinstance(node, CortexNode)]
        if not emulated:
            return {}
        return {
            "instructions_per_step": max(node.worst_step for node in emulated),
            "stack_bytes": max(node.stack_bytes for node in emulated),
        }
