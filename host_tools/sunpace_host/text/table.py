"""Delimited text: finds the header and the separator, and hands out columns."""

import csv
import re
import unicodedata
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, compress, islice, repeat, takewhile

from ..basics.errors import UserError
from .bulk import uncollected
from .rows import Rows

MAX_LINE_CHARACTERS = 100_000
MAX_CELLS = 70_000_000  # more than a file holds, unless its rows are shorter than its header

_SEPARATORS = (",", ";", "\t", "|")
_HEADER_SEARCH_LINES = 200
_MOST_ROWS_OF_UNITS = 3
_CHARACTERS_A_BLOCK = 2**17
_UNIT = re.compile(r"\W*(?:[km]?(?:wh?|j)(?:c?m\W?2)?|watts?|s|utc|gmt)\b|.*°", re.I)
_COMMENT = re.compile(r"#(?!N/A$|[A-Z/0]+[!?]$)")  # and not a sheet's error
_SUM = re.compile(r"\W*(totals?|sum)\W*", re.I)
_QUOTED = r'(?<![^,;|\t\n])"(?:[^"]|""){0,2000}+"(?![^,;|\t\n])'
_LEAVES_QUOTE_OPEN = r'(?=(?:[^"\n]*+"[^"\n]*+")*+[^"\n]*+")'
_BROKEN_ROW = re.compile(rf'^{_LEAVES_QUOTE_OPEN}(?:[^"\n]++|{_QUOTED})++$', re.M)
_VALUE = re.compile(r"\W*\d|\w+\W+\d.*\d:\d\d")


def column_key(name: str) -> str:
    """`Period End`, `periodEnd` and `period_end` all give `periodend`."""
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKC", name).lower())


@dataclass
class Table:
    names: list[str]
    rows: Rows  # each as long as `names`
    line_numbers: Sequence[int] = ()  # none unless the rows were lines of text
    separator: str = ""
    heading: Sequence[str] = ()  # the lines above the names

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
        return list(self.each_cell(column))

    def each_cell(self, column: int) -> Iterator[str]:
        return map(str.strip, self.rows.column(column))

    def first_cells(self, column: int, count: int) -> list[str]:
        return list(islice(self.each_cell(column), count))

    def first_cell(self, column: int) -> str:
        """The first that is not empty."""
        return next(filter(None, self.each_cell(column)), "")

    def where(self, row: int) -> str:
        return place_of(row, self.line_numbers)

    def only(self, wanted: Sequence[bool]) -> "Table":
        if all(wanted):
            return self
        lines = array("I", compress(self.line_numbers, wanted))
        return replace(self, rows=Rows(compress(self.rows, wanted)), line_numbers=lines)


def place_of(row: int, line_numbers: Sequence[int]) -> str:
    return f"line {line_numbers[row]}" if line_numbers else f"entry {row + 1}"


def refuse_long_lines(text: str) -> None:
    start = 0
    while start + MAX_LINE_CHARACTERS < len(text):
        end = text.rfind("\n", start, start + MAX_LINE_CHARACTERS + 1)
        if end < 0:
            line = text.count("\n", 0, start) + 1
            raise UserError(
                f"line {line} is over the limit of {MAX_LINE_CHARACTERS:,} characters; "
                "save the file as CSV, with one row on each line"
            )
        start = end + 1


def without_breaks_in_cells(text: str) -> str:
    """Each row on one line. Blank lines follow it, so that later lines keep their numbers."""
    if '"' not in text:
        return text
    return _BROKEN_ROW.sub(lambda row: row[0].replace("\n", " ") + "\n" * row[0].count("\n"), text)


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


def find_header(
    text: str, is_header: Callable[[list[str]], bool]
) -> tuple[int, list[str], str] | None:
    """The index, names and separator of the first line whose column keys satisfy `is_header`."""
    lines = text[: 2 * MAX_LINE_CHARACTERS].split("\n", _HEADER_SEARCH_LINES)
    for index, line in enumerate(lines[:_HEADER_SEARCH_LINES]):
        for separator in sorted(_SEPARATORS, key=line.count, reverse=True):
            names = split_line(line, separator)
            if len(names) > 1 and is_header([column_key(name) for name in names]):
                return index, names, separator
    return None


def read_table(
    text: str, is_header: Callable[[list[str]], bool], has_spare_cells: bool = False
) -> Table | None:
    """The table under the line that `find_header` finds, if any.

    Titles above it, blank rows, `#` comments and repeats of the header are passed over. A row
    of units joins the names.
    """
    refuse_long_lines(text)
    header = find_header(text, is_header)
    if header is None:
        return None
    index, names, separator = header
    if len(names) * text.count("\n") > MAX_CELLS:
        raise UserError(
            f"the table is over the limit of {MAX_CELLS:,} cells; use fewer columns or rows"
        )
    heading = text[: 2 * MAX_LINE_CHARACTERS].split("\n", index)[:index]
    line_numbers = array("I")

    def each_row() -> Iterator[list[str]]:
        for first_number, lines in _blocks_of_lines(text, index + 1):
            rows, numbers = _body(lines, first_number, names, separator, has_spare_cells)
            line_numbers.extend(numbers)
            for row in rows:
                yield row if len(row) == len(names) else (row + [""] * len(names))[: len(names)]

    rows = each_row()
    top = list(islice(rows, _MOST_ROWS_OF_UNITS))
    titles, count = _with_rows_of_units(names, top)
    del top[:count], line_numbers[:count]
    with uncollected():
        body = Rows(_without_footer(chain(top, rows)))
    if not body:
        raise UserError("there are no rows under the header; check the export that made the file")
    del line_numbers[len(body) :]
    return Table(titles, body, line_numbers, separator, heading)


def _blocks_of_lines(text: str, skipped: int) -> Iterator[tuple[int, list[str]]]:
    """Each with the number of its first line."""
    start, number = 0, skipped + 1
    for _ in range(skipped):
        start = _next_line(text, start)
    while start < len(text):
        end = _next_line(text, start + _CHARACTERS_A_BLOCK)
        lines = text[start:end].removesuffix("\n").split("\n")
        yield number, lines
        start, number = end, number + len(lines)


def _next_line(text: str, position: int) -> int:
    """Where the line after `position` starts, or else the end of the text."""
    newline = text.find("\n", position)
    return len(text) if newline < 0 else newline + 1


def _body(
    lines: list[str], first_number: int, names: list[str], separator: str, has_spare_cells: bool
) -> tuple[list[list[str]], list[int]]:
    width = len(names)
    rows = _split_quickly(lines, separator)
    kept = list(map(bool, lines))
    odd = [
        index
        for index, row in enumerate(rows)
        if (len(row) != width or not row[0].lstrip()[:1].isdigit()) and kept[index]
    ]
    for index in odd:
        cells = split_line(lines[index], separator)
        if not cells or cells == names or _COMMENT.match(cells[0]):
            kept[index] = False
        elif len(cells) > width and not has_spare_cells:
            raise UserError(
                f"line {first_number + index} has {len(cells)} cells under {width} names; "
                "if it has decimal commas, separate the columns with semicolons"
            )
        rows[index] = cells
    numbers = range(first_number, first_number + len(rows))
    return list(compress(rows, kept)), list(compress(numbers, kept))


def _split_quickly(lines: list[str], separator: str) -> list[list[str]]:
    if not any('"' in line for line in lines):
        return list(map(str.split, lines, repeat(separator)))
    try:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        rows = []
    # An open quote swallows the lines after it.
    return rows if len(rows) == len(lines) else [split_line(line, separator) for line in lines]


def _with_rows_of_units(names: list[str], top: list[list[str]]) -> tuple[list[str], int]:
    """The titles, and how many rows they took. Further names may stand above the units."""
    text_rows = list(takewhile(_has_no_values, top))
    count = next((at + 1 for at, row in enumerate(text_rows) if any(map(_UNIT.match, row))), 0)
    if text_rows and not count and not column_key(text_rows[0][0]):
        count = 1  # it has nothing under the time, or a dash
    for row in text_rows[:count]:
        names = list(map(_with_unit, names, row))
    # Data loggers add a row that says how each column was sampled.
    if 0 < count < len(text_rows) and not text_rows[count][0]:
        count += 1
    return names, count


def _has_no_values(row: list[str]) -> bool:
    return not any(map(_VALUE.match, row))


def _with_unit(name: str, unit: str) -> str:
    is_known = column_key(unit) in ("", "na", "none") or re.search(
        rf"[\W_]{re.escape(unit.strip('()[]'))}\W*$", name, re.I
    )
    return name if is_known else f"{name} ({unit.strip('()[]')})"


def _without_footer(rows: Iterator[list[str]]) -> Iterator[list[str]]:
    held: list[list[str]] = []
    for row in rows:
        if not row[0][:1].isdigit() and _is_footer(row):
            held.append(row)
            continue
        if held:
            yield from held
            held.clear()
        yield row


def _is_footer(row: list[str]) -> bool:
    """A remark or a sum under the data."""
    first = row[0].strip()
    is_remark = row.count("") >= len(row) - 1 and not "".join(row).lstrip()[:1].isdigit()
    return is_remark or bool(_SUM.fullmatch(first))
