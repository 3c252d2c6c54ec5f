"""What the agents at the far end run on."""

from collections.abc import Callable
from functools import partial

from ground.errors import InputError
from ground.scenario import build_mission, load_scenario
from onboard.method import Method
from sim_backend.lockstep import LockstepSimulation
from sim_backend.node import Node, PythonNode

ENGINES = ("native", "c", "cortex-m4")


def ready_engine(engine: str, method: Method | None = None) -> Callable[[], Node]:
    """For the bundled methods, or else the user's. Compiles it now, since that would outlast the
    station's deadline. Raises InputError."""
    if engine not in ENGINES:
        raise InputError(f"{engine!r} is unknown", key="engine", fix=f"use {', '.join(ENGINES)}")
    if engine == "native":
        # Numba compiles on first use, and by the second tick every agent has heard a beacon.
        mission = build_mission(load_scenario("room", {"links.availability": 1.0}))
        LockstepSimulation(mission, 0).advance(2)
        return partial(PythonNode, method) if method else PythonNode

    from sim_backend.engines import CortexNode, HostNode, Image, ToolError

    image = Image.holding(method) if method else None
    make_node = partial(HostNode if engine == "c" else CortexNode, image)
    try:
        make_node().close()
    except ToolError as error:
        raise InputError(error.problem, key=f"engine {engine}", fix=error.fix) from None
    return make_node
