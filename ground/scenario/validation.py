"""Checks keys against the schema, and words the first mistake for the person who made it."""

import difflib
import re
from collections.abc import Mapping
from typing import Any, TypeVar, get_args, get_origin

from pydantic import ValidationError

from ground.errors import InputError
from ground.scenario.schema import Section

Model = TypeVar("Model", bound=Section)

_TYPE_FIXES = {
    "float_type": "write a plain number such as 0.5, without quotes or a unit",
    "int_type": "write a whole number, without quotes or a decimal point",
    "bool_type": "write true or false",
    "list_type": "write a list in square brackets",
    "string_type": "write text in quotes",
    "finite_number": "write a finite number",
}


def validate(model: type[Model], keys: Mapping[str, Any]) -> Model:
    try:
        return model.model_validate(dict(keys))
    except ValidationError as error:
        # A misspelt key also leaves one missing; and of a union's branches, the one that got
        # furthest is the one that was meant.
        mistakes = error.errors()
        unknown = [mistake for mistake in mistakes if mistake["type"] == "extra_forbidden"]
        first_key = _path(model, mistakes[0]["loc"])[:2]
        rivals = [mistake for mistake in mistakes if _path(model, mistake["loc"])[:2] == first_key]
        chosen = unknown[0] if unknown else max(rivals, key=lambda mistake: len(mistake["loc"]))
        raise _explain(model, chosen) from None


def _inner_section(annotation: Any) -> type[Section] | None:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(_inner_section, get_args(annotation))), None)


def _path(model: type[Section], location: tuple[int | str, ...]) -> list[int | str]:
    """The location without the names that pydantic gives to a union's branches."""
    path: list[int | str] = []
    section: type[Section] | None = model
    for part in location:
        if isinstance(part, int):
            path.append(part)
        elif section is not None:
            path.append(part)
            field = section.model_fields.get(part)
            if field and get_origin(field.annotation) is dict:  # whose keys are the user's own
                return path + list(location[len(path) :])
            section = _inner_section(field.annotation) if field else None
    return path


def _all_keys(model: type[Section], prefix: str = "") -> list[str]:
    keys = []
    for name, field in model.model_fields.items():
        keys.append(prefix + name)
        if inner := _inner_section(field.annotation):
            keys += _all_keys(inner, f"{prefix}{name}.")
    return keys


def _suggest_key(model: type[Section], path: list[int | str]) -> str:
    *parents, name = [part for part in path if isinstance(part, str)]
    places = [key.rpartition(".") for key in _all_keys(model)]
    siblings = [last for parent, _, last in places if parent == ".".join(parents)]
    elsewhere = [parent for parent, _, last in places if last == name]
    close = difflib.get_close_matches(
        name.lower(), siblings, n=1, cutoff=0.75 if elsewhere else 0.6
    )
    if close:
        return f"did you mean `{close[0]}`?"
    if elsewhere:
        return f"move it under [{elsewhere[0]}]" if elsewhere[0] else "move it above all [sections]"
    return f"the keys here are {', '.join(siblings)}"


def _explain(model: type[Section], mistake: Any) -> InputError:
    path = _path(model, mistake["loc"])
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)[1:]
    kind, given = mistake["type"], repr(mistake["input"])
    given = given if len(given) <= 40 else f"{given[:37]}..."
    if kind == "extra_forbidden":
        return InputError("unknown key", key=key, fix=_suggest_key(model, path))
    if path[0] == "method" and isinstance(mistake["input"], str):
        fix = "[method] holds only numbers; a method's file goes to --method"
        return InputError(f"{given} is not allowed", key=key, fix=fix)
    if kind == "missing":
        return InputError("this key is required", key=key, fix="add it")
    if kind == "literal_error":
        return InputError(f"{given} is unknown", key=key, fix=f"use {mistake['ctx']['expected']}")
    if kind == "model_type":
        name = ".".join(part for part in path if isinstance(part, str))
        heading = f"[[{name}]]" if isinstance(path[-1], int) else f"[{name}]"
        example = next(inner for inner in _all_keys(model) if inner.startswith(f"{name}."))
        fix = f"write {heading}, and under it keys such as `{example.rpartition('.')[2]}`"
        return InputError(f"{given} is not a section", key=key, fix=fix)
    if isinstance(mistake["input"], dict) and kind == "list_type":
        return InputError("there can be several", key=key, fix=f"write each heading as [[{key}]]")
    fix = _TYPE_FIXES.get(kind) or re.sub("^(Input|List) should", "it must", mistake["msg"])
    return InputError(f"{given} is not allowed", key=key, fix=fix.replace(" after validation", ""))
