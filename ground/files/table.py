"""Turns the cells of a table into finite numbers, and refuses to guess what a cell means."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ground.errors import InputError
from ground.files.cells import Cells, is_number, read_cells

_REMARK_NAMES = re.compile(r"(name|label|note|comment|remark|description)s?")
_OTHER_UNIT = re.compile(r"(?:^|[(\[_ ])(mm|cm|km|in|ft|ms|us|ns|min)[)\]]?$")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def read_columns(path: Path | str) -> dict[str, NDArray[np.float64]]:
    """A table with a header, by trimmed lower-case column name."""
    cells = read_cells(path)
    if cells.header is None:
        raise InputError(
            "the table has no header",
            file=path,
            key=f"line {cells.rows[0].line}",
            fix="name the columns in a row above the numbers",
        )
    columns = named_columns(cells)
    values = parse_numbers(cells, list(columns.values()))
    return dict(zip(columns, np.ascontiguousarray(values.T), strict=True))


def named_columns(cells: Cells) -> dict[str, int]:
    """Where each named column is. Remarks and an unnamed first column, a row index, are skipped."""
    header = cells.header
    if header is None:
        return {}
    columns: dict[str, int] = {}
    for column, name in enumerate(header.cells):
        if _REMARK_NAMES.fullmatch(name) or (column == 0 and not name):
            continue
        if not name:
            problem, fix = "this column has no name", "name it or delete it"
        elif unit := _OTHER_UNIT.search(name):
            problem, fix = f"the values are in {unit[1]}", "convert them to metres and seconds"
        elif name in columns:
            problem, fix = "two columns have this name", "keep one of them"
        else:
            columns[name] = column
            continue
        raise InputError(problem, file=cells.path, key=cells.place(header, column), fix=fix)
    return columns


def parse_numbers(cells: Cells, columns: Sequence[int]) -> NDArray[np.float64]:
    """The chosen columns as a (rows, columns) array."""
    texts = [row.cells[column] for row in cells.rows for column in columns]
    values = np.array([_number(text) for text in texts]).reshape(len(cells.rows), len(columns))

    def mistake(index: int, problem: str, fix: str) -> InputError:
        row, column = divmod(index, len(columns))
        place = cells.place(cells.rows[row], columns[column])
        return InputError(problem, file=cells.path, key=place, fix=fix)

    if (unusable := np.flatnonzero(~np.isfinite(values))).size:
        raise mistake(int(unusable[0]), *_diagnose(texts[unusable[0]]))
    commas = [index for index, text in enumerate(texts) if "," in text]
    if not commas:
        return values
    example = texts[commas[0]]
    pointed = next((text for text in texts if "." in text), None)
    if pointed and any(map(_MAYBE_THOUSANDS.fullmatch, texts)):
        raise mistake(
            commas[0],
            f"{example} has a comma but {pointed} has a point, so either may mark thousands",
            "use one decimal mark throughout and no thousands separators",
        )
    # Spreadsheets separate with semicolons exactly where the comma is the decimal mark.
    if cells.separator != ";" and all(_MAYBE_THOUSANDS.fullmatch(texts[i]) for i in commas):
        raise mistake(
            commas[0],
            f"{example} could mean {example.replace(',', '.')} or {example.replace(',', '')}",
            "use a decimal point and no thousands separators",
        )
    return values


def _number(text: str) -> float:
    try:
        return float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        return math.nan


def _diagnose(text: str) -> tuple[str, str]:
    """The problem with a cell that is not a finite number, and its fix."""
    if not text:
        return "the cell is empty", "fill it in, with 0 if that is meant"
    if is_number(text):
        return f"{text[:40]} is not a finite number", "replace it with the real value"
    if re.fullmatch(r"[-+]?\d{1,3}([., '’]\d{3})+([.,]\d+)?", text):
        return f"{text[:40]} has thousands separators", "save the numbers without them"
    return f"{text[:40]!r} is not a number", "write a plain number such as -1.5, with no unit"
