"""The one place where a user's file is opened and decoded."""

import codecs
import re
import stat
import tomllib
from pathlib import Path
from typing import Any

from ground.errors import InputError

MIB = 2**20
MAX_FILE_BYTES = 32 * MIB  # a full stress matrix of 1,000 agents, at 18 digits, takes 26 MB
MAX_TOML_BYTES = 4 * MIB

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SPREADSHEETS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx or .ods, and .xls
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f]")
_FENCE = re.compile(r"^```\w*$", re.M)  # around a block that was copied from Markdown
# Spaces that come along with text pasted from a page or a PDF, and cannot be seen in an editor.
_ODD_SPACES = {"\u00a0": " ", "\u202f": " ", "\u200b": "", "\ufeff": ""}


def read_bytes(path: Path | str, limit: int = MAX_FILE_BYTES) -> bytes:
    """The contents of an ordinary file of at most `limit` bytes."""
    try:
        status = Path(path).stat()
        if not stat.S_ISREG(status.st_mode):  # reading a pipe or a device might never end
            what = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
            raise InputError(f"this is {what}", file=path, fix="name an ordinary file")
        if status.st_size > limit:
            raise InputError(
                f"the file has {status.st_size:,} bytes and the limit is {limit / MIB:g} MiB",
                file=path,
                fix="check that it is the right file, or shorten it",
            )
        return Path(path).read_bytes()
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("there is no such file", file=path, fix="check the path") from None
    except (OSError, ValueError) as error:  # ValueError: a path with a null character in it
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"cannot be read ({reason})", file=path, fix="check the path and its permissions"
        ) from None


def read_text(path: Path | str, limit: int = MAX_FILE_BYTES) -> str:
    """A text file in UTF-8, UTF-16, UTF-32 or Windows-1252, with `\\n` for every line ending."""
    data = read_bytes(path, limit)
    if data.startswith(_SPREADSHEETS):
        raise InputError("this is a spreadsheet or an archive", file=path, fix="save it as CSV")
    text = _decode(data, path).rstrip("\x1a")  # DOS programs end a file with Ctrl-Z
    for odd, plain in {"\r\r\n": "\n", "\r\n": "\n", "\r": "\n", **_ODD_SPACES}.items():
        text = text.replace(odd, plain)
    if _CONTROL_CHARACTER.search(text):
        raise InputError("this is not a text file", file=path, fix="save it as plain UTF-8 text")
    return _FENCE.sub("", text)


def _decode(data: bytes, path: Path | str) -> str:
    encoding = _evident_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(
                f"the file starts as {encoding.upper()} but is damaged or cut short",
                file=path,
                fix="save it again as UTF-8",
            ) from None
    # Keys and numbers are ASCII in every legacy code page, so a wrong guess touches only names.
    return data.decode("cp1252", errors="replace")


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return None


def read_toml(path: Path | str) -> dict[str, Any]:
    """A TOML file as plain dictionaries and lists."""
    text = read_text(path, MAX_TOML_BYTES)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _toml_mistake(str(error), text, path) from None
    except (RecursionError, ValueError):  # ValueError: an integer of thousands of digits
        raise InputError(
            "a value is too long or too deeply nested", file=path, fix="check that it is TOML"
        ) from None


# What a line that does not parse looks like, and what its author should do. The first match wins.
_TOML_HINTS = (
    (r"[“”‘’„]", 'use straight quotes (") in place of curly ones'),
    (r"[−–]\d", "type the minus sign as a plain hyphen (-)"),
    (r'"[^"]*\\', "write paths with / or put them in 'single quotes'"),
    (r"=\s*-?\d+,\d", "write decimals with a point, as in 0.5"),
    (r"(?<![\w.])\.\d|\d\.(?!\w)", "put a digit on each side of the point, as in 0.5 or 1.0"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (r"=\s*-?[\d.]+\s*[a-zA-Z%]+\s*$", "leave the unit out; values are in SI units"),
    (r"=\s*[A-Za-z]", 'put text in "quotes"'),
    (r"^\s*[\w.]+\s*:", "write key = value, with an equals sign"),
    (r"\[.*(\d\s+-?\d|;)", "separate values with commas, as in [[0, 1], [2, 3]]"),
)


def _toml_mistake(message: str, text: str, path: Path | str) -> InputError:
    reason, _, place = message.removesuffix(")").rpartition(" (at ")
    number = re.match(r"line (\d+)", place)
    line = text.split("\n")[int(number[1]) - 1].partition("#")[0] if number else ""
    if re.search("overwrite|twice", reason):
        fix = "give each key and each [section] only once"
    else:
        hints = (hint for pattern, hint in _TOML_HINTS if re.search(pattern, line[:500]))
        fix = next(hints, "look for a missing comma, bracket or quote at or before this place")
    return InputError(f"not valid TOML ({reason})", file=path, key=place, fix=fix)
