"""What the agents at the far end run on."""

from collections.abc import Callable
from contextlib import closing

from ground.errors import InputError
from ground.scenario import build_mission, load_scenario
from sim_backend.lockstep import LockstepSimulation
from sim_backend.node import Node, PythonNode

ENGINES: dict[str, Callable[[], Node]] = {"native": PythonNode}


def ready_engine(engine: str) -> Callable[[], Node]:
    """Takes a few steps first, since a compilation would outlast the station's deadline."""
    if engine not in ENGINES:
        raise InputError(f"{engine!r} is unknown", key="engine", fix=f"use {', '.join(ENGINES)}")
    mission = build_mission(load_scenario("room", {"links.availability": 1.0}))
    nodes = [ENGINES[engine]() for _ in range(mission.size)]
    with closing(LockstepSimulation(mission, 0, nodes=nodes)) as simulation:
        simulation.advance(2)
    return ENGINES[engine]
