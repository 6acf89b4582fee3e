"""Numbers with either decimal mark, decided once for a whole column."""

import math
import re

from ..errors import UserError
from .table import Table

DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
DECIMAL_MARKS = {"point": ".", "comma": ","}

_MISSING = {"", "-", "--", "na", "n/a", "#n/a", "null", "none"}
_TIDY = str.maketrans(
    {"\u2212": "-", " ": None, "\xa0": None, "\u202f": None, "'": None, "’": None}
)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}


def read_numbers(
    table: Table,
    column: int,
    decimal: str | None = None,
    *,
    signed: bool = False,
    nan_is_missing: bool = False,
    required: bool = False,
) -> list[float | None]:
    """The column's values, with None for missing ones."""
    cells = [cell.translate(_TIDY) for cell in table.cells(column)]
    decimal = decimal or _decimal_mark(table, cells)
    grouping = "," if decimal == "." else "."
    missing = set() if required else _MISSING | {"nan"} if nan_is_missing else _MISSING
    values: list[float | None] = []
    for line, cell in zip(table.line_numbers, cells, strict=True):
        whole, mark, fraction = cell.partition(decimal)
        if grouping in whole and _GROUPED[grouping].fullmatch(whole):
            whole = whole.replace(grouping, "")
        plain = whole + "." + fraction if mark else whole
        if grouping not in whole and _NUMBER.fullmatch(plain) and math.isfinite(float(plain)):
            if float(plain) < 0 and not signed:
                raise _refusal(table, column, line, cell, "is negative", required)
            values.append(float(plain) + 0.0)  # without the sign of -0.0
        elif cell.lower() in missing:
            values.append(None)
        else:
            raise _refusal(table, column, line, cell, "is not a finite number", required)
    return values


def _refusal(
    table: Table, column: int, line: int, cell: str, fault: str, required: bool
) -> UserError:
    return UserError(
        f"line {line}: {table.names[column]} {cell[:40]!r} {fault}; "
        + ("correct it" if required else "correct it, or leave the cell empty if it is unknown")
    )


def _decimal_mark(table: Table, cells: list[str]) -> str:
    # A comma in a comma-separated file, or a point in a semicolon one, could group thousands.
    doubtful_marks = ".," if table.separator == ";" else ","
    doubtful = None
    for cell in cells:
        mark = max(".,", key=cell.rfind)
        if mark in cell and any(character.isdigit() for character in cell):
            if not _GROUPED[mark].fullmatch(cell):
                return mark
            if cell.count(mark) > 1:
                return "," if mark == "." else "."
            if mark in doubtful_marks:
                doubtful = cell
    if doubtful:
        raise UserError(
            f"{doubtful!r} could hold a decimal mark or a thousands mark; "
            "say which mark is decimal with --decimal point or --decimal comma"
        )
    return "."
