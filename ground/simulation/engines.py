"""Where the agents of a simulation run."""

from functools import partial

from ground.errors import InputError
from ground.scenario.method import require_compiled
from protocol.messages import MAX_ID
from sim_backend.batch import BatchSimulation
from sim_backend.lockstep import LockstepSimulation
from sim_backend.mission import Mission
from sim_backend.simulation import Simulation

ENGINES = ("native", "lockstep", "c", "cortex-m4")


def start_simulation(mission: Mission, seed: int, engine: str, *, keep_inputs: bool) -> Simulation:
    if engine not in ENGINES:
        raise InputError(f"{engine!r} is unknown", key="engine", fix=f"use {', '.join(ENGINES)}")
    if engine == "native":
        return BatchSimulation(mission, seed, keep_inputs=keep_inputs)
    if mission.size > MAX_ID:
        problem = f"frames carry ids up to {MAX_ID}, and there are {mission.size} agents"
        raise InputError(problem, key="engine", fix="use the native engine")
    if engine == "lockstep":
        return LockstepSimulation(mission, seed, keep_inputs=keep_inputs)

    require_compiled(mission.method, f"the {engine} engine")
    from sim_backend.engines import CompiledSimulation, CortexNode, HostNode, Image, ToolError

    try:
        new_node = partial(HostNode if engine == "c" else CortexNode, Image.holding(mission.method))
        return CompiledSimulation(mission, seed, new_node, keep_inputs=keep_inputs)
    except ToolError as error:
        raise InputError(error.problem, key=f"engine {engine}", fix=error.fix) from None
