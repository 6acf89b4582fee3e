"""Numbers with either decimal mark, decided once for a whole column."""

import math
import re
import sys
from dataclasses import replace
from functools import lru_cache

from ..basics.errors import UserError
from .rows import Rows
from .table import Table

DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
DECIMAL_MARKS = {"point": ".", "comma": ","}

_MOST_REMEMBERED = 2**14  # cells, whose repeats then share one number in memory
_MISSING = {"na", "n/a", "#n/a", "null", "none", "unknown", "unavailable"}
_MISSING |= {"-" * count for count in range(7)}
_MISSING_OR_NAN = _MISSING | {"nan"}
_WITH_UNIT = re.compile(
    r"([-+\u2212]?\d(?:[\d.,'’\s]{0,30}\d)?)\s*((?![eE][-+]?\d)[°℃℉A-Za-z].{0,15})"
)
_CELLS_SEARCHED_FOR_UNITS = 2000
_PLAIN_DIGITS = str.maketrans(
    {"\u2212": "-", " ": None, "\xa0": None, "\u202f": None, "'": None, "’": None}
)
_THOUSANDS = re.compile(r"[.,](?!000$)(?=\d{3}(?![\deE]))")
_SWAP_MARKS = str.maketrans(".,", ",.")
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
    has_decimal_commas = table.separator and (decimal or _decimal_mark(table, column)) == ","
    missing: set[str] = set()
    if not required:
        missing = _MISSING_OR_NAN if nan_is_missing else _MISSING
    values: list[float | None] = []

    @lru_cache(_MOST_REMEMBERED)
    def read(cell: str) -> float | None:
        if has_decimal_commas:
            cell = cell.translate(_SWAP_MARKS)
        try:
            value = float(cell) + 0.0  # without the sign of -0.0
        except ValueError:
            value = _formatted_number(cell)
        if math.isfinite(value) and (signed or value >= 0):
            return value
        if cell.translate(_PLAIN_DIGITS).lower() in missing:
            return None
        fault = "is negative" if math.isfinite(value) else "is not a finite number"
        raise refusal(table, column, len(values), fault, required)

    for cell in table.each_cell(column):
        values.append(read(cell))
    return values


def stated_unit(table: Table, column: int) -> str:
    """What follows the first number that has something after it, as in `950 W`."""
    cells = table.first_cells(column, _CELLS_SEARCHED_FOR_UNITS)
    return next((match[2] for match in map(_WITH_UNIT.fullmatch, cells) if match), "")


def split_units(table: Table, column: int) -> tuple[Table, list[str]]:
    """A table of that column's bare numbers, and the unit that each had."""
    units = []

    def bare(cell: str) -> list[str]:
        match = _WITH_UNIT.fullmatch(cell)
        units.append(sys.intern(match[2]) if match else "")
        return [match[1] if match else cell]

    rows = Rows(map(bare, table.each_cell(column)))
    return replace(table, names=[table.names[column]], rows=rows), units


def holds_words(table: Table, column: int) -> bool:
    """Whether the first cells are text, and neither numbers nor marks for missing ones."""
    cells = set(map(str.lower, table.first_cells(column, 50))) - _MISSING_OR_NAN
    return bool(cells) and not any(re.search(r"\d", cell) for cell in cells)


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING_OR_NAN


def read_fact(cell: str) -> float:
    """A lone number in a file's heading, such as a latitude, which has no thousands."""
    value = _formatted_number(cell.replace(",", "."))
    if not math.isfinite(value):
        raise UserError(f"{cell[:40]!r} in the heading is not a number; correct it")
    return value


def plain_integer(cell: str) -> str:
    """Without the decimals or thousands marks that a sheet may give to a whole number."""
    value = _formatted_number(_THOUSANDS.sub("", cell).replace(",", "."))
    return str(int(value)) if value.is_integer() else cell


def refusal(table: Table, column: int, row: int, fault: str, required: bool = False) -> UserError:
    cell = table.rows[row][column].strip()
    return UserError(
        f"{table.where(row)}: {table.names[column]} {cell[:40]!r} {fault}; "
        + ("correct it" if required else "correct it, or leave the cell empty if it is unknown")
    )


def _formatted_number(cell: str) -> float:
    """One with spaces or thousands marks; NaN if it is no number."""
    whole, mark, fraction = cell.translate(_PLAIN_DIGITS).partition(".")
    if _GROUPED[","].fullmatch(whole):
        whole = whole.replace(",", "")
    try:
        return float(whole + mark + fraction) + 0.0
    except ValueError:
        return math.nan


def _decimal_mark(table: Table, column: int) -> str:
    # A comma in a comma-separated file, or a point in a semicolon one, could group thousands.
    doubtful_marks = ".," if table.separator == ";" else ","
    doubtful = None
    cells = table.each_cell(column)
    for cell in (cell.translate(_PLAIN_DIGITS) for cell in cells if "." in cell or "," in cell):
        mark = max(".,", key=cell.rfind)
        if any(character.isdigit() for character in cell):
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
