"""Delimited text: finds the header and the separator, and hands out columns."""

import csv
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

from ..errors import UserError

_SEPARATORS = (",", ";", "\t", "|")
_HEADER_SEARCH_LINES = 200


def column_key(name: str) -> str:
    """`Period End`, `periodEnd` and `period_end` all give `periodend`."""
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKC", name).lower())


@dataclass
class Table:
    names: list[str]
    rows: list[list[str]]
    line_numbers: list[int]
    separator: str

    def find(self, *keys: str) -> int | None:
        """The column of the first of `keys` that is there."""
        present = [column_key(name) for name in self.names]
        for key in keys:
            if present.count(key) > 1:
                name = self.names[present.index(key)]
                raise UserError(f"two columns are named {name!r}; remove or rename one")
            if key in present:
                return present.index(key)
        return None

    def cells(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]


def split_line(line: str, separator: str) -> list[str]:
    """The line's cells, trimmed, without empty ones at the end."""
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error as error:
            raise UserError(f"a line is not CSV ({error}); save the file again as CSV") from error
    else:
        cells = line.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def read_table(text: str, is_header: Callable[[list[str]], bool]) -> Table | None:
    """The table under the first line whose column keys satisfy `is_header`, if any.

    Titles above it, blank rows, `#` comments and repeats of the header are passed over.
    """
    lines = text.split("\n")
    for index, line in enumerate(lines[:_HEADER_SEARCH_LINES]):
        for separator in sorted(_SEPARATORS, key=line.count, reverse=True):
            names = split_line(line, separator)
            if len(names) > 1 and is_header([column_key(name) for name in names]):
                table = Table(names, [], [], separator)
                _fill(table, lines, index + 1)
                return table
    return None


def _fill(table: Table, lines: list[str], first: int) -> None:
    for index in range(first, len(lines)):
        cells = split_line(lines[index], table.separator)
        if not cells or cells == table.names or cells[0].startswith("#"):
            continue
        if len(cells) > len(table.names):
            raise UserError(
                f"line {index + 1} has {len(cells)} cells under {len(table.names)} names; "
                "if it has decimal commas, separate the columns with semicolons"
            )
        table.rows.append(cells)
        table.line_numbers.append(index + 1)
    # A closing remark or a sum under the data is not a row.
    while table.rows and (
        (len(table.rows[-1]) == 1 and not table.rows[-1][0][0].isdigit())
        or column_key(table.rows[-1][0]) in ("total", "totals", "sum")
    ):
        table.rows.pop()
        table.line_numbers.pop()
    if not table.rows:
        raise UserError("there are no rows under the header; check the export that made the file")
