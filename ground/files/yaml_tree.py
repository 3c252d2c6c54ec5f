"""YAML as a tree that remembers lines, quoting and repeated keys, which a plain load discards."""

import math
from dataclasses import dataclass
from pathlib import Path

import yaml

from ground.errors import InputError

_BOOLEANS = {
    **dict.fromkeys(("true", "yes", "on", "1"), True),
    **dict.fromkeys(("false", "no", "off", "0"), False),
}
_MAX_MERGES = 32  # per mapping; `<<` can otherwise loop, or double at every level


@dataclass(frozen=True)
class Value:
    """One node, and where to point when it is wrong."""

    node: yaml.Node
    file: Path | str
    key: str  # dotted, from the top of the file
    line: int

    def mistake(self, problem: str, fix: str) -> InputError:
        place = f"line {self.line}, {self.key}" if self.key else f"line {self.line}"
        return InputError(problem, file=self.file, key=place, fix=fix)

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.node, yaml.MappingNode)

    @property
    def is_list(self) -> bool:
        return isinstance(self.node, yaml.SequenceNode)

    @property
    def is_quoted(self) -> bool:
        return isinstance(self.node, yaml.ScalarNode) and bool(self.node.style)

    def entries(self) -> list[tuple[str, "Value"]]:
        """A mapping's own keys in file order, repeats included."""
        if not self.is_mapping:
            raise self.mistake("expected `key: value` lines", "check the colons and indentation")
        named = [(self._child(key, self.key, key).text(), key, v) for key, v in self.node.value]
        prefix = f"{self.key}." if self.key else ""
        return [(name, self._child(value, prefix + name, key)) for name, key, value in named]

    def get(self, name: str) -> "Value | None":
        """The value of a key, here or in a mapping merged with `<<`; None if absent or empty."""
        pending = [self]
        for _ in range(_MAX_MERGES):
            entries = pending.pop(0).entries()
            found = [value for key, value in entries if key.lower() == name.lower()]
            if len(found) > 1:
                raise found[1].mistake(f"also given on line {found[0].line}", "keep one of them")
            if found:
                return None if found[0].node.tag.endswith(":null") else found[0]
            for merged in (value for key, value in entries if key == "<<"):
                pending[:0] = merged.items() if merged.is_list else [merged]
            if not pending:
                return None
        raise self.mistake("too many mappings are merged with <<", "write the keys out")

    def require(self, name: str, example: str) -> "Value":
        if (value := self.get(name)) is None:
            raise self.mistake(f"{name} is missing", f"add a line such as `{name}: {example}`")
        return value

    def items(self) -> list["Value"]:
        if not self.is_list:
            raise self.mistake("expected a list", "write [a, b, c], or start each item with `- `")
        numbered = enumerate(self.node.value, start=1)
        return [self._child(item, f"{self.key}[{number}]", item) for number, item in numbered]

    def text(self) -> str:
        if not isinstance(self.node, yaml.ScalarNode):
            raise self.mistake("expected a single value", "check the brackets and indentation")
        return str(self.node.value).strip()

    def number(self) -> float:
        try:
            value = float(self.text().replace("−", "-"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.mistake("this is not a finite number", "write one such as 0.5 or 1e-3")
        return value

    def boolean(self) -> bool:
        if (value := _BOOLEANS.get(self.text().lower())) is None:
            raise self.mistake(f"{self.text()[:40]!r} is not understood", "write true or false")
        return value

    def _child(self, node: yaml.Node, key: str, start: yaml.Node) -> "Value":
        return Value(node, self.file, key, start.start_mark.line + 1)


def parse_yaml(text: str, path: Path | str) -> Value:
    """The top of a YAML document. Nothing in it is constructed, so no tag can run code."""
    try:
        node = yaml.compose(text, yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        tabbed = "\\t" in str(error.problem)
        raise InputError(
            f"not valid YAML ({error.problem})",
            file=path,
            key=f"line {mark.line + 1}, column {mark.column + 1}" if mark else "",
            fix="use spaces, not tabs" if tabbed else "check the indentation, colons and brackets",
        ) from None
    except (yaml.YAMLError, RecursionError, ValueError):
        raise InputError("not valid YAML", file=path, fix="save it as plain UTF-8 YAML") from None
    if node is None:
        raise InputError("the file is empty", file=path, fix="check that it is the right file")
    return Value(node, path, "", 1)
