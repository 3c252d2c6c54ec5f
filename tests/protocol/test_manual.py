"""docs/protocol.md stays in step with the message table. Run this module to rewrite its table."""

import re
from pathlib import Path

from protocol import encode
from protocol.fields import Packed, Raw, Real
from protocol.messages import TABLE, VERSION, Action, Result
from tests.protocol.strategies import longest

PAGE = Path(__file__).parents[2] / "docs" / "protocol.md"
MARKED = re.compile(r"(?<=<!-- table -->\n).*(?=<!-- /table -->)", re.DOTALL)
ELEMENTS = {"h": "int16", "H": "uint16", "I": "uint32", "f": "float32"}


def values(kind):
    if isinstance(kind, Packed):
        return f"{'up to ' * (kind.least < kind.most)}{kind.most} {ELEMENTS[kind.code]}"
    if isinstance(kind, Raw):
        return f"up to {kind.most} bytes"
    if isinstance(kind, Real):
        return f"float32, {kind.low:g} to {kind.high:g}"
    return f"{kind.low} to {kind.high}"


def table():
    rows = [("Type", "Message", "Bytes", "Field", "Values", "Unit")]
    for number, message in TABLE.items():
        head = (number, f"`{message.__name__}`", len(encode(longest(message))))
        fields = [(f"`{name}`", values(kind), kind.unit) for name, kind in message.FIELDS.items()]
        for field in fields or [("", "", "")]:
            rows.append((*head, *field))
            head = ("", "", "")
    lines = ["| " + " | ".join(map(str, row)) + " |\n" for row in rows]
    return "".join([lines[0], "|---" * 6 + "|\n", *lines[1:]])


def test_the_page_matches_the_message_table():
    page = PAGE.read_text(encoding="utf-8")
    assert MARKED.search(page)[0] == table(), "run: python -m tests.protocol.test_manual"
    assert f"version {VERSION}." in page
    for member in (*Action, *Result):
        assert re.search(rf"^\| {member.value} \|.*`{member.name}`", page, re.MULTILINE)


if __name__ == "__main__":
    PAGE.write_text(MARKED.sub(lambda _: table(), PAGE.read_text("utf-8")), encoding="utf-8")
