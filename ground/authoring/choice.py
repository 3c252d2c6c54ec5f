"""Chooses between the sparse and the robust design, and says what each survives."""

from dataclasses import dataclass
from typing import Any

from ground.authoring.draft import Draft
from ground.check.loss import sample, single_departures
from ground.check.prediction import LinearLoop
from ground.errors import InputError
from ground.formation import Formation, build_formation, sparse_formation, suggest_leaders, verify
from ground.scenario import load_scenario
from ground.scenario.model import blaming
from onboard.records import MAX_NEIGHBOURS

MAX_SPARSE_AGENTS = 30  # by default; pruning takes seconds here, and grows as N⁴ or so
# Up to this many agents: how many departures are predicted, at N³ operations each.
SAMPLES = {60: 60, 200: 20, 400: 5}


@dataclass(frozen=True)
class Design:
    kind: str  # sparse, robust, or given when the edges are the user's
    formation: Formation
    tried: int  # single departures of followers
    fatal: tuple[int, ...]  # those that the linearised GA-RKF loop does not survive

    def summary(self) -> dict[str, Any]:
        return {
            "design": self.kind,
            **verify(self.formation).as_dict(),
            "edge_count": len(self.formation.edges),
            "edges": self.formation.edges,
            "leaders": self.formation.leaders,
            "departures_tried": self.tried,
            "fatal_departures": self.fatal,
        }


def design_formation(
    draft: Draft, *, sparse: bool | None, max_degree: int, max_condition: float
) -> tuple[list[Design], list[str]]:
    """The chosen design and then any alternative, and notes. Raises InputError."""
    if not 3 <= max_degree <= MAX_NEIGHBOURS:
        fix = f"use 3 to {MAX_NEIGHBOURS}, the most neighbours that an agent has room for"
        raise InputError(f"{max_degree} is not allowed", key="--max-degree", fix=fix)
    if not 1 < max_condition <= 1e9:
        fix = "use a number above 1, and at most 1e9"
        raise InputError(f"{max_condition:g} is not allowed", key="--max-condition", fix=fix)
    with blaming(draft.file):
        formations, notes = _candidates(draft, sparse, max_degree, max_condition)
        designs = [_assess(kind, formation, draft) for kind, formation in formations.items()]
    if sparse is False:
        designs.reverse()
    return designs, [*notes, *designs[0].formation.notes]


def _candidates(
    draft: Draft, sparse: bool | None, max_degree: int, max_condition: float
) -> tuple[dict[str, Formation], list[str]]:
    section, notes = draft.formation, list(draft.notes)
    positions: Any = section.positions
    leaders = section.leaders or suggest_leaders(positions)
    if not section.leaders:
        note = f"No leaders were given, so {', '.join(map(str, leaders))} are suggested."
        notes.append(f"{note} They are virtual; garkf new --positions flies every position.")
    if isinstance(section.edges, list):
        if sparse is not None:
            fix = "remove them to have a graph designed, or leave out --sparse and --robust"
            raise InputError("the edges are given", key="formation.edges", fix=fix)
        given = build_formation(positions, leaders, section.edges, max_degree=max_degree)
        return {"given": given}, notes

    formations = {}
    if sparse or (len(positions) <= MAX_SPARSE_AGENTS and not section.local):
        try:
            formations["sparse"] = sparse_formation(
                positions, leaders, max_degree=max_degree, max_condition=max_condition
            )
        except InputError as error:
            if sparse:
                raise
            notes.append(f"There is no sparse design: {error.problem}.")
    try:
        formations["robust"] = build_formation(
            positions, leaders, max_degree=max_degree, local=section.local
        )
    except InputError as error:
        if sparse is False or not formations:
            raise
        notes.append(f"There is no robust design: {error.problem}.")
    return formations, notes


def _assess(kind: str, formation: Formation, draft: Draft) -> Design:
    count = next((count for agents, count in SAMPLES.items() if formation.size <= agents), 0)
    if not count:
        return Design(kind, formation, 0, ())
    names = ("positions", "leaders", "edges", "stress")
    keys = {name: draft.keys[name] for name in ("duration", "dt", "control") if name in draft.keys}
    scenario = load_scenario(keys | {"formation": {n: getattr(formation, n) for n in names}})
    loop, losses = LinearLoop(scenario), sample(single_departures(scenario), count)
    fatal = [loss.departed[0] for loss in losses if not loop.predict(loss).survives]
    return Design(kind, formation, len(losses), tuple(fatal))
