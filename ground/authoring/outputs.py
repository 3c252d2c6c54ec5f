"""The files that `garkf design --out` writes."""

import os
import textwrap
from collections.abc import Iterable, Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any

import numpy as np

from ground.authoring.draft import Draft
from ground.errors import InputError
from ground.formation import Formation, draw_formation
from ground.scenario import load_scenario
from ground.scenario.model import toml_text

OUTPUT_FILES = STRESS, SCENARIO, PICTURE = ("stress.csv", "scenario.toml", "formation.png")
_FILE_KEYS = (("maneuver", "table"), ("maneuver", "trajectory"), ("vehicle", "start"))


def formation_section(formation: Formation) -> str:
    """The leaders and the edges as TOML, to paste under `[formation]`."""
    return f"leaders = {list(formation.leaders)}\nedges = {_rows(formation.edges)}\n"


def write_design(folder: Path, draft: Draft, formation: Formation) -> list[str]:
    """Returns a note if the scenario needs mending, as when a fault names an edge now gone."""
    rows = (",".join(repr(x) if x else "0" for x in row) for row in formation.stress.tolist())
    (folder / STRESS).write_text("\n".join(rows) + "\n", encoding="utf-8")
    draw_formation(formation, folder / PICTURE)

    keys = _seen_from(folder, draft)
    sections = {name: keys.pop(name) for name in list(keys) if isinstance(keys[name], dict | list)}
    section = f"[formation]\npositions = {_rows(formation.positions)}\n"
    section += formation_section(formation) + f'stress = "{STRESS}"\n'
    if flying := draft.formation.flying_leaders:
        section += f"flying_leaders = {flying}\n"
    last = {name: keys for name, keys in sections.items() if keys}
    parts = (toml_text(keys), section, toml_text(last))
    (folder / SCENARIO).write_text("\n".join(filter(None, parts)), encoding="utf-8")
    try:
        load_scenario(folder / SCENARIO)
    except InputError as error:
        return [f"Mend the scenario before you run it. {error}"]
    return []


def _seen_from(folder: Path, draft: Draft) -> dict[str, Any]:
    """The draft's keys, with the files they name as paths from `folder`."""
    keys = deepcopy(draft.keys)
    named = [(keys.get(section, {}), key) for section, key in _FILE_KEYS]
    named += [(entry, "trajectory") for entry in keys.get("maneuver", {}).get("path", [])]
    for holder, key in named:
        if isinstance(name := holder.get(key), str):
            holder[key] = path_from(folder, draft.file.parent / name)
    return keys


def path_from(folder: Path, file: Path) -> str:
    """How a scenario in `folder` names `file`."""
    file, folder = file.resolve(), folder.resolve()
    return Path(os.path.relpath(file, folder) if file.drive == folder.drive else file).as_posix()


def _rows(rows: Iterable[Sequence[float]]) -> str:
    """A TOML array of arrays, wrapped between rows and never inside one."""
    joined = " ".join(f"{np.asarray(row).tolist()},".replace(" ", "_") for row in rows)
    lines = textwrap.wrap(joined, 96, break_long_words=False, break_on_hyphens=False)
    return "[\n" + "".join(f"  {line}\n" for line in lines).replace("_", " ") + "]"
