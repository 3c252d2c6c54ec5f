"""Reads what there is of a formation: a file of positions, or a scenario that may be unfinished."""

import re
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from ground.errors import InputError
from ground.files import read_positions, read_toml
from ground.scenario.inline import inline_files
from ground.scenario.model import blaming, find_scenario
from ground.scenario.schema import FORMAT, FormationSection, Spec
from ground.scenario.validation import validate

DEFAULT_DURATION = 60.0  # s
_POSITIONS_FILE = re.compile(r".*\.(csv|tsv|txt|npy|(npz|mat)(:\w+)?)", re.IGNORECASE)


@dataclass(frozen=True)
class Draft:
    file: Path
    formation: FormationSection  # with its positions read, no stress, and perhaps no leaders
    keys: dict[str, Any]  # the rest of the scenario, as it was written
    notes: tuple[str, ...] = ()


def read_draft(source: str | Path) -> Draft:
    """Raises InputError."""
    is_positions = _POSITIONS_FILE.fullmatch(str(source))
    file = Path(source) if is_positions else find_scenario(source)
    notes: list[str] = []
    with blaming(file):
        keys: dict[str, Any]
        if is_positions:
            points = read_positions(file, notes, any_ids=True).points
            keys = {"formation": {"positions": points.tolist()}}
        else:
            keys = read_toml(file)
        keys = {"format": FORMAT, "duration": DEFAULT_DURATION, **keys}
        if keys["format"] != FORMAT:
            fix = f"this garkf reads format {FORMAT}; upgrade it to open newer files"
            raise InputError(f"format {keys['format']!r} is unknown", key="format", fix=fix)
        if isinstance(section := keys.get("formation"), dict):
            section.setdefault("leaders", [])
            section.pop("stress", None)  # it may name the very file that is about to be designed
        spec, read = inline_files(validate(Spec, keys), file.parent)
    del keys["formation"]
    return Draft(file, spec.formation, keys, (*notes, *chain(*read.values())))
