"""When each line of a file of summaries says that it was heard."""

import re
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, tzinfo
from typing import NamedTuple

from ..basics.errors import UserError
from ..basics.units import DAY_S, HOUR_S
from ..forecasts.series import Hints
from ..forecasts.tables.layout import Layout
from ..forecasts.tables.time_columns import time_columns
from ..forecasts.tables.timing import read_timing
from ..text.rows import Rows
from ..text.table import Table
from ..text.zones import fixed_zone

_WHOLE = re.compile(r"1\d{9}([.,]\d+|\d{3})?|\d{5}[.,]\d+|.*\d.*[ T_]\d\d?:?\d\d.*")
_DATE = re.compile(r"\d{1,4}([-/. ])(\d\d?|[a-z]{3,9})\1\d{1,4}|20\d{6}|[a-z]+ \d\d?,? \d{4}", re.I)
_SERIAL = re.compile(r"\d{5}")
_CLOCK = re.compile(r"\d\d?:\d\d.*")
_HOUR_TITLE = re.compile(r"h(ou)?r|hh", re.I)


class Line(NamedTuple):
    number: int
    cells: list[str]  # that of the summary itself is empty


class Heard(NamedTuple):
    time_s: int
    is_exact: bool  # otherwise only the day is stated, and this is its end
    lacks_zone: bool  # so it was taken as UTC


class _Form(NamedTuple):
    columns: tuple[int, ...]
    titles: tuple[str, ...]  # one for all the columns if together they make one stamp
    is_exact: bool


def heard_times(lines: list[Line], titles: list[str], hints: Hints) -> dict[int, Heard | UserError]:
    """By line number, for the lines that state a time. One that is unreadable costs no other."""
    titled = (
        sorted(time_columns(Table(titles, Rows([lines[0].cells]))))
        if _fits(lines[0], titles)
        else []
    )
    groups = defaultdict(list)
    for line in lines:
        form = (
            _form(line.cells, titles, titled) if _fits(line, titles) else _form(line.cells, [], [])
        )
        if form:
            groups[form].append(line)
    return {
        number: heard
        for form, group in groups.items()
        for number, heard in _read(form, group, hints)
    }


def _fits(line: Line, titles: list[str]) -> bool:
    return len(line.cells) == len(titles)


def _form(cells: list[str], titles: list[str], titled: list[int]) -> _Form | None:
    def first(pattern: re.Pattern[str]) -> list[int]:
        order = [*titled, *range(len(cells))]
        return [index for index in order if pattern.fullmatch(cells[index])][:1]

    def joined(columns: list[int], is_exact: bool) -> _Form:
        title = " ".join(titles[each] for each in columns) if titles else "time"
        return _Form(tuple(columns), (title,), is_exact)

    # Under any other title, a sheet's count of days could as well be a count of frames.
    serials = [each for each in titled if titles[each] and _SERIAL.fullmatch(cells[each])]
    date, clock = first(_DATE) or serials[:1], first(_CLOCK)
    if date and clock:
        return joined(date + clock, is_exact=True)
    if whole := [each for each in first(_WHOLE) if each not in date] or clock:
        return joined(whole, is_exact=True)
    # Such as year, month, day and hour; an untitled column is only a row's number.
    if filled := [each for each in titled if cells[each] and titles[each]]:
        names = tuple(titles[each] for each in filled)
        return _Form(tuple(filled), names, any(map(_HOUR_TITLE.match, names)))
    return joined(date, is_exact=False) if date else None


def _read(form: _Form, lines: list[Line], hints: Hints) -> Iterator[tuple[int, Heard | UserError]]:
    """All at once if possible, as other lines can settle the order of day and month."""
    try:
        times_s = _seconds(form, lines, hints, UTC)
        lacks_zone = _seconds(form, lines, hints, fixed_zone(HOUR_S)) != times_s
    except UserError as error:
        if len(lines) == 1:
            yield lines[0].number, error
        else:
            yield from _read(form, lines[: len(lines) // 2], hints)
            yield from _read(form, lines[len(lines) // 2 :], hints)
        return
    for line, time_s in zip(lines, times_s, strict=True):
        yield (
            line.number,
            Heard(time_s + (0 if form.is_exact else DAY_S), form.is_exact, lacks_zone),
        )


def _seconds(form: _Form, lines: list[Line], hints: Hints, default_zone: tzinfo) -> list[int]:
    rows = [[line.cells[each] for each in form.columns] for line in lines]
    if len(form.titles) == 1:
        rows = [[" ".join(row)] for row in rows]
    table = Table(list(form.titles), Rows(rows), [line.number for line in lines])
    return read_timing(table, hints, Layout(zone=None if hints.zone else default_zone)).stamps_s
