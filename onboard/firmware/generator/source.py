"""A Python file with its comments, and the layout of the C that is written from it."""

import ast
import inspect
import io
import re
import tokenize
from pathlib import Path
from types import ModuleType

from onboard.method import MethodError

WIDTH = 100
INDENT = "    "
_JOINING = "\\ \t\r"


class SubsetError(MethodError):
    """Python that has no faithful translation. Its text starts with the file and line."""


class Source:
    def __init__(self, module: ModuleType) -> None:
        self.module = module
        self.path = Path(inspect.getfile(module))
        text = vars(module).get("__source__") or self.path.read_text(encoding="utf-8")
        self.tree = ast.parse(text)
        self._lines = text.split("\n")
        tokens = tokenize.generate_tokens(io.StringIO(text).readline)
        self._comments = {
            token.start[0]: "//" + token.string[1:].rstrip(_JOINING)
            for token in tokens
            if token.type == tokenize.COMMENT and not token.string.startswith(("# type:", "# noqa"))
        }

    def error(self, node: ast.stmt | ast.expr | ast.arg, problem: str) -> SubsetError:
        return SubsetError(f"{self.path}:{node.lineno}: {problem}")

    def above(self, node: ast.stmt) -> list[str]:
        """The comment lines right above a statement, after a blank line if they have one."""
        first = node.lineno
        while self._lines[first - 2].lstrip().startswith("#") and first > 1:
            first -= 1
        blank = [] if self._lines[first - 2].strip() else [""]
        return blank + [self._comments[n] for n in range(first, node.lineno) if n in self._comments]

    def beside(self, node: ast.stmt | ast.expr) -> str:
        """The comments that end a node's lines."""
        lines = range(node.lineno, (node.end_lineno or node.lineno) + 1)
        return "".join(f"  {self._comments[n]}" for n in lines if n in self._comments)

    def is_hexadecimal(self, node: ast.stmt | ast.expr) -> bool:
        return "0x" in self._lines[node.lineno - 1][node.col_offset : node.end_col_offset]


def comment(text: str | None) -> list[str]:
    # A backslash at the end of a comment would join the next line to it.
    return [f"// {line}".rstrip(_JOINING) for line in (text or "").splitlines()]


def indented(lines: list[str]) -> list[str]:
    return [INDENT + line if line else "" for line in lines]


def snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()


def header(name: str, origin: str, lines: list[str]) -> str:
    """A whole header file."""
    guard = f"GARKF_GENERATED_{name.upper()}_H"
    notice = f"// Generated from {origin} by `garkf firmware --refresh`. Do not edit."
    whole = [notice, f"#ifndef {guard}", f"#define {guard}", "", *lines, "", "#endif"]
    text = "\n".join(part for line in whole for part in _wrapped(line))
    return re.sub(r"\n{3,}", "\n\n", text).replace("{\n\n", "{\n") + "\n"


def _wrapped(line: str, continued: bool = False) -> list[str]:
    """Breaks a long line at its outermost comma or operator."""
    code, _, remark = line.partition("  // ")
    margin = line[: len(line) - len(line.lstrip())]
    if len(line) <= WIDTH or line.lstrip().startswith("//"):
        return [line]
    if remark and code.strip():
        return [f"{margin}// {remark}", *_wrapped(code)]
    breaks = []
    for found in re.finditer(r"(,|&&|\|\|| [-+*?:=]) ", code[: WIDTH + 1]):
        depth = code.count("(", 0, found.start()) - code.count(")", 0, found.start())
        breaks.append((-depth, found[1] in ("&&", "||"), found[1] != " *", found.end()))
    if not breaks or line.startswith("#"):
        return [line]
    at = max(breaks)[-1]
    rest = margin + ("" if continued else 2 * INDENT) + code[at:]
    return [code[:at].rstrip(), *_wrapped(rest, continued=True)]
