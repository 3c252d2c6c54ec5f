"""docs/protocol.md stays in step with the declarations. Run this module to rewrite its tables."""

import re
from pathlib import Path

from onboard.methods import bundled_methods
from protocol import encode
from protocol.fields import Packed, Raw, Real
from protocol.messages import TABLE, VERSION, Action, Result
from sim_backend.briefing import COUNTER_NAMES
from tests.protocol.strategies import longest

PAGE = Path(__file__).parents[2] / "docs" / "protocol.md"
MARKED = re.compile(r"(<!-- (\w+) -->\n).*?(?=<!-- /\2 -->)", re.DOTALL)
ELEMENTS = {"h": "int16", "H": "uint16", "I": "uint32", "f": "float32"}


def values(kind):
    if isinstance(kind, Packed):
        return f"{'≤' * (kind.least < kind.most)}{kind.most}×{ELEMENTS[kind.code]}"
    if isinstance(kind, Raw):
        return f"≤{kind.most}×byte"
    if isinstance(kind, Real):
        return f"float32 {kind.low:g}…{kind.high:g}"
    return f"{kind.low}…{kind.high}"


def markdown(rows):
    lines = ["| " + " | ".join(map(str, row)) + " |\n" for row in rows]
    return "".join([lines[0], "|---" * len(rows[0]) + "|\n", *lines[1:]])


def messages():
    rows = [("Type", "Message", "Bytes", "Fields")]
    for number, message in TABLE.items():
        fields = (
            f"`{name}` {values(kind)}{f' ({kind.unit})' * bool(kind.unit)}"
            for name, kind in message.FIELDS.items()
        )
        size = len(encode(longest(message)))
        rows.append((number, f"`{message.__name__}`", size, "<br>".join(fields)))
    return markdown(rows)


def methods():
    rows = [("Method", "Always sent (step)", "Sent if valid", "`parameters`", "Counters")]
    for method in bundled_methods():
        sent = (
            dict.fromkeys(f"`{w.field}` ({w.step})" for w in method.words(2) if w.if_valid == valid)
            for valid in (False, True)
        )
        named = ([f"`{name}`" for name in names] for names in (method.parameters, method.counters))
        rows.append((f"`{method.name}`", *map("<br>".join, (*sent, *named))))
    return markdown(rows)


def counters():
    return ", ".join(f"`{name}`" for name in COUNTER_NAMES) + "\n"


def rewritten(page):
    tables = {table.__name__: table for table in (messages, methods, counters)}
    page, count = MARKED.subn(lambda found: f"{found[1]}{tables[found[2]]()}", page)
    assert count == len(tables)
    return page


def test_the_page_matches_the_message_table():
    page = PAGE.read_text(encoding="utf-8")
    assert page == rewritten(page), "run: python -m tests.protocol.test_manual"
    assert f"version {VERSION}." in page
    for member in (*Action, *Result):
        assert re.search(rf"^\| {member.value} \|.*`{member.name}`", page, re.MULTILINE)


if __name__ == "__main__":
    PAGE.write_text(rewritten(PAGE.read_text("utf-8")), encoding="utf-8")
