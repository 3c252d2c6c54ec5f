"""docs/scenarios.md stays in step with the schema."""

import re
import tomllib
from pathlib import Path

import pytest
from pydantic import TypeAdapter

from ground import load_scenario
from ground.scenario import schema
from ground.scenario.model import bundled_names
from ground.scenario.validation import _inner_section
from onboard.methods import with_all_counters
from sim_backend.briefing import COUNTER_NAMES

PAGE = (Path(__file__).parents[3] / "docs" / "scenarios.md").read_text(encoding="utf-8")


def fields(section=schema.Spec, prefix=""):
    for name, field in section.model_fields.items():
        if inner := _inner_section(field.annotation):
            yield from fields(inner, f"{prefix}{name}.")
        else:
            yield prefix + name, field


def documented():
    """The default and the range of each key, from the tables that start with `| Key |`."""
    tables = "".join(re.findall(r"^\| Key \|.*\n(?:\|.*\n)+", PAGE, re.MULTILINE))
    rows = re.findall(r"^\| `([\w.]+)` \|(.*?)\|(.*?)\|", tables, re.MULTILINE)
    return {key: (default.strip(), allowed.strip()) for key, default, allowed in rows}


def limits(node):
    """The bounds and choices in a JSON schema, other than those of a list's elements."""
    for branch in node.get("anyOf", [node]):
        yield from (value for name, value in branch.items() if name.lower().endswith("imum"))
        yield from branch.get("enum", [])


def test_the_page_lists_exactly_the_keys():
    assert documented().keys() == dict(fields()).keys()


@pytest.mark.parametrize(("key", "field"), list(fields()), ids=[key for key, _ in fields()])
def test_the_page_gives_each_default_and_limit(key, field):
    default, allowed = documented()[key]
    assert (default == "required") == field.is_required()
    if not field.is_required() and field.default is not None:
        assert tomllib.loads(f"value = {default.strip('`')}")["value"] == field.default
    numbers = [float(text) for text in re.findall(r"-?\d[\d.]*(?:e-?\d+)?", allowed)]
    for limit in limits(TypeAdapter(field.rebuild_annotation()).json_schema()):
        assert f"`{limit}`" in allowed if isinstance(limit, str) else limit in numbers


def test_the_page_names_every_bundled_scenario_and_counter():
    assert [
        name
        for name in (*bundled_names(), *COUNTER_NAMES, *with_all_counters({}))
        if f"`{name}`" not in PAGE
    ] == []


def test_the_example_loads():
    (example,) = re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)
    assert load_scenario(tomllib.loads(example)).notes == ()
