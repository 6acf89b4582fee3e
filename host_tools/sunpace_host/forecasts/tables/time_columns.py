"""Which columns tell the time, and their cells joined into stamps."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from itertools import repeat

from ...basics.errors import UserError
from ...text.numbers import plain_integer
from ...text.spellings import TYPICAL_YEAR
from ...text.table import Table, column_key
from ...text.zones import ABBREVIATIONS, PLACE

_EDGE = (
    "(period|interval|time(stamp)?|date|datetime|valid|obs?|observation)?({})(time|date|datetime)?"
)
_SIDES = {
    "start": _EDGE.format("start(ing)?|begin(ning)?|from"),
    "time": "time|timestamp|date(and)?time|valid|validtime|(obs?|observation)time|unixtime|epoch"
    "|date|yyyymmdd|(mess)?datum|(uhr)?zeit",
    "end": _EDGE.format("end(ing)?|stop|finish|to|until"),
}
# What may follow a name: a zone, or the way that it is written.
_REMARK = (
    rf"(?:(?:{'|'.join(ABBREVIATIONS)})\d*|{PLACE}\w+|local|lst|iso|iso8601|unix|unixtime|epoch"
    r"|m?s|ts|yy|mm|dd|hh|ss|t(?=hh)){0,9}"
)
_TITLES = {side: re.compile(f"({names}){_REMARK}", re.I) for side, names in _SIDES.items()}
_PARTS = {
    "year": "year|yr|yyyy",
    "month": "month|mo|mm",
    "day": "day|dy|dd",
    "doy": "doy|dayofyear",
    "hour": "hour|hr|hh|hourending|he|hourofday|stunde|heure|hora|uur",
    "minute": "minute|min",
    "second": "second|sec",
}
_PART_TITLES = {part: re.compile(f"(?:{names}){_REMARK}", re.I) for part, names in _PARTS.items()}
_ROWS_COMPARED = 200
INDEX_KEYS = ("", "unnamed0", "index")  # as pandas saves its index
_CLOCK_ONLY = re.compile(r"\d{1,2}:\d\d(?![\d:.]*\s+\d).*|\d{1,4}|0[.,]\d+|\d{1,2}\s*[AP]M", re.I)
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?:\s*[AP]M)?", re.I)
_MIDNIGHT = re.compile(r"[ T](0?0:00(:00(\.0+)?)?(?![:\d])|12:00(:00)?\s*AM)", re.I)
# As in 10h00, or 1000 UTC.
_WITHOUT_COLON = re.compile(r"^(\d\d?)(?:h|(?=\d\d ?(?:UTC|GMT|Z)$))(\d\d)", re.I)
_DATED = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{10}")


@dataclass(frozen=True)
class Stamps:
    cells: list[str]
    columns: list[int]  # that they were made from
    is_yearless: bool = False
    counts_from_one: bool = False  # hours run from 1 to 24, and so end their interval


def names_time(keys: list[str]) -> bool:
    """Whether a line with these keys could head a table of times."""
    parts = {part for part, title in _PART_TITLES.items() if any(map(title.fullmatch, keys))}
    return (
        {"month", "day"} <= parts
        or {"year", "doy"} <= parts
        or any(title.fullmatch(key) for title in _TITLES.values() for key in keys)
    )


def is_stamp(cell: str) -> bool:
    return bool(_DATED.match(cell))


def holds_stamps(table: Table, column: int) -> bool:
    return is_stamp(table.first_cell(column))


def time_columns(table: Table) -> set[int]:
    """All that tell the time in some way, used or not."""
    # A lone `min` is more likely a minimum.
    has_hours = bool(_columns_titled(table, _PART_TITLES["hour"]))
    titles = [title for part, title in _PART_TITLES.items() if has_hours or part != "minute"]
    titles.append(_TITLES["time"])
    edges = _columns_titled(table, _TITLES["start"]) + _columns_titled(table, _TITLES["end"])
    return {
        column
        for column, key in enumerate(map(column_key, table.names))
        if key in INDEX_KEYS or any(title.fullmatch(key) for title in titles)
    } | {each for each in edges if _has_clock(table, each) or holds_stamps(table, each)}


def find_stamps(table: Table) -> dict[str, Stamps]:
    """By what their titles say that they mark: `start`, `end`, or only `time`."""
    named = {side: _columns_titled(table, title) for side, title in _TITLES.items()}
    parts = {
        part: at[0] for part, title in _PART_TITLES.items() if (at := _columns_titled(table, title))
    }
    keys = list(map(column_key, table.names))
    if {"yyyymmdd", "h"} <= set(keys):  # anywhere else, a lone H is more likely radiation
        parts.setdefault("hour", keys.index("h"))
    # A `from` or a `valid` may as well hold words.
    timed = {
        side: [each for each in columns if re.search(r"\d", table.first_cell(each))]
        for side, columns in named.items()
    }
    stamps = {}
    for side, columns in timed.items():
        if columns and (found := _joined(table, columns, timed["time"] + timed["start"], parts)):
            stamps[side] = found
    if stamps:
        return _without_ranges(stamps)
    for column in range(len(table.names)):
        if holds_stamps(table, column) and (found := _joined(table, [column], [], parts)):
            return {"time": found}
    if found := _joined(table, [], [], parts):
        return {"time": found}
    # With no date anywhere, reading the likeliest column names a cell that is at fault.
    column = next((columns[0] for columns in named.values() if columns), 0)
    return {"time": Stamps(table.cells(column), [column])}


def _without_ranges(stamps: dict[str, Stamps]) -> dict[str, Stamps]:
    """A start or an end that stands still while the time moves on is that of a whole query."""
    if "time" not in stamps:
        return stamps
    counts = {side: len(set(each.cells[:_ROWS_COMPARED])) for side, each in stamps.items()}
    return {side: each for side, each in stamps.items() if counts[side] >= counts["time"]}


def _columns_titled(table: Table, title: re.Pattern[str]) -> list[int]:
    """The matching columns, best first.

    A valid time leads, since a `time` beside it is when a model ran. Next are those in UTC, which
    need no flag.
    """
    keys = [column_key(name) for name in table.names]
    found = sorted(
        filter(title.fullmatch, keys),
        key=lambda key: (not key.startswith("validtime"), not key.endswith(("utc", "gmt"))),
    )
    return [table.find(key) or 0 for key in found]


def _joined(
    table: Table, columns: list[int], shared: list[int], parts: dict[str, int]
) -> Stamps | None:
    """A whole stamp from `columns`, else a day and a time of day from wherever they are."""
    clocks = [each for each in columns if _CLOCK_ONLY.fullmatch(table.first_cell(each))]
    days = [each for each in columns + shared if not _CLOCK_ONLY.fullmatch(table.first_cell(each))]
    for column in columns:
        if column in days and _has_clock(table, column):
            return Stamps(table.cells(column), [column])
    if days and clocks and _has_clock(table, days[0]):
        return _with_clock_from(table, days[0], clocks[0])
    if days and not clocks and "hour" not in parts:
        clocks = _untitled_clocks(table, days[0])
        if not clocks:
            return Stamps(table.cells(days[0]), days[:1])
    day = _days(table, days[:1], parts)
    clock = _clocks(table, clocks[:1], parts)
    if day is None:
        return None
    cells = list(map("{} {}".format, day.cells, clock.cells))
    return Stamps(cells, day.columns + clock.columns, day.is_yearless, clock.counts_from_one)


def _untitled_clocks(table: Table, day: int) -> list[int]:
    """Where a date repeats, what holds a time of day that does not, in whatever language."""
    dates = table.first_cells(day, _ROWS_COMPARED)
    return [
        column
        for column in range(len(table.names))
        if _CLOCK.match(_WITHOUT_COLON.sub(r"\1:\2", table.first_cell(column)))
        and len(set(zip(dates, table.each_cell(column), strict=False))) > len(set(dates))
    ]


def _with_clock_from(table: Table, stamp: int, clock: int) -> Stamps | None:
    """A time of day that takes its date and zone from a whole stamp beside it."""
    if not (_CLOCK.search(table.first_cell(stamp)) and _CLOCK.fullmatch(table.first_cell(clock))):
        return None
    rows = zip(table.cells(stamp), table.cells(clock), strict=True)
    cells = [own and own.join(_CLOCK.split(whole, maxsplit=1)) for whole, own in rows]
    return Stamps(cells, [stamp, clock])


def _has_clock(table: Table, column: int) -> bool:
    """Some sheets repeat midnight in every cell of a date, and leave it out of a whole stamp."""
    first = table.first_cells(column, 3)
    is_date = len(first) > len(set(first)) and all(map(_MIDNIGHT.search, first))
    return not is_date and any(":" in cell or re.match(r"\d{9}|\d{5}[.,]", cell) for cell in first)


def _days(table: Table, columns: list[int], parts: dict[str, int]) -> Stamps | None:
    if columns:
        cells = table.cells(columns[0])
        days = {cell: _bare_day(cell) for cell in set(cells)}
        return Stamps([days[cell] for cell in cells], columns)
    names = ("month", "day") if {"month", "day"} <= parts.keys() else ("doy",)
    if not set(names) <= parts.keys():
        return None
    used = [parts[name] for name in ("year", *names) if name in parts]
    years = [] if "year" in parts else [repeat(str(TYPICAL_YEAR))]
    cells = list(
        map(cache(_written_day), *years, *(_integer_cells(table, column) for column in used))
    )
    return Stamps(cells, used, is_yearless=bool(years))


def _bare_day(cell: str) -> str:
    """A sheet gives a midnight to a date, and decimals to one like 20260613."""
    if re.fullmatch(r"\d{8}", whole := plain_integer(cell)):
        return whole
    return re.sub(f"{_MIDNIGHT.pattern}$", "", cell, flags=re.I)


def _written_day(year: str, *rest: str) -> str:
    if len(year) == 2:
        year = ("19" if year >= "70" else "20") + year
    if len(rest) == 2:
        return "-".join([year, *(part.zfill(2) for part in rest)])
    try:
        return f"{datetime.strptime(f'{year} {rest[0]}', '%Y %j'):%Y-%m-%d}"
    except ValueError:
        raise UserError(f"{year[:9]} has no day {rest[0][:9]!r}; correct that row") from None


def _clocks(table: Table, columns: list[int], parts: dict[str, int]) -> Stamps:
    used = columns or [parts[name] for name in ("hour", "minute", "second") if name in parts]
    if not columns and "hour" not in parts:
        return Stamps(["00:00"] * len(table.rows), [])
    hours = {int(cell) for cell in set(_integer_cells(table, used[0])) if cell.isdecimal()}
    is_hhmm = max(hours, default=0) > 24 and all(hour % 100 < 60 for hour in hours)
    is_hhmm = is_hhmm and (max(hours) >= 100 or bool(columns))

    def written(first: str, *rest: str) -> str:
        if re.fullmatch(r"0[.,]\d+", first):  # a sheet's share of a day
            return "{:02}:{:02}".format(*divmod(round(1440 * float(first.replace(",", "."))), 60))
        first = _WITHOUT_COLON.sub(r"\1:\2", first)
        if is_hhmm:
            return f"{first.zfill(4)[:2]}:{first.zfill(4)[2:]}"
        if not first.isdecimal():
            return re.sub(r"^(\d+)\s*(?=[AP]M)", r"\1:00 ", first, flags=re.I)
        return ":".join(part.zfill(2) for part in (first, *(rest or ["0"])))

    cells = list(map(cache(written), *(_integer_cells(table, column) for column in used)))
    says_ending = re.search(r"ending|^he\b", table.names[used[0]], re.I)
    is_ending = bool(says_ending) or (24 in hours and 0 not in hours)
    return Stamps(cells, used, counts_from_one=is_ending and not is_hhmm)


def _integer_cells(table: Table, column: int) -> Iterator[str]:
    return map(cache(plain_integer), table.each_cell(column))
