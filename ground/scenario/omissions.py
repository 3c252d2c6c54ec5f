"""Notes on what a scenario asks for, or a roster offers, that the run leaves out."""

from collections.abc import Iterator

import numpy as np

from ground.files import Roster
from ground.formation import Formation
from ground.formation.inputs import LISTED_AGENTS, name_agents
from ground.scenario.maneuver import Maneuver
from ground.scenario.schema import Spec

_STILL = 1e-3  # m, degrees or a factor; a change below this is no motion
_SAMPLES = 200  # of the part that is cut off


def maneuver_omissions(spec: Spec, maneuver: Maneuver) -> Iterator[str]:
    """`maneuver` is the plan, without its moves."""
    section = spec.maneuver
    paths = {"maneuver.trajectory": section.trajectory} | {
        f"maneuver.path[{number}]": path.trajectory for number, path in enumerate(section.path, 1)
    }
    for key, rows in paths.items():
        climb = np.ptp([row[3] for row in rows]) if isinstance(rows, list) else 0
        if maneuver.dimension == 2 and climb > _STILL:
            yield f"{key} climbs {climb:.2f} m, which a 2-D formation leaves out."
    if (end := section.still_from) > spec.duration + spec.dt:
        rest = maneuver(np.linspace(spec.duration, end, _SAMPLES))
        is_moved = any(move.start + move.duration > spec.duration for move in section.move)
        if is_moved or np.ptp(rest, axis=0).max() > _STILL:
            yield (
                f"The manoeuvre lasts {end:g} s, and is cut off at {spec.duration:g} s. "
                f"Set duration = {np.ceil(end):g} for all of it."
            )


def roster_omissions(spec: Spec, formation: Formation, roster: Roster) -> list[str]:
    """Drones are taken in the roster's order, one for each follower and flying leader."""
    virtual = [agent for agent in formation.leaders if agent not in spec.formation.flying_leaders]
    needed = formation.size - len(virtual)
    if not (spare := [drone.name for drone in roster.drones[needed:]]):
        return []
    names = ", ".join(spare[:LISTED_AGENTS]) + ", ..." * (len(spare) > LISTED_AGENTS)
    note = (
        f"{names} will stay on the floor: the scenario flies {needed} of the roster's "
        f"{len(roster.drones)} drones."
    )
    if virtual:
        note += (
            f" Add positions for them, or list virtual leaders ({name_agents(virtual)}) "
            "in formation.flying_leaders."
        )
    return [note]
