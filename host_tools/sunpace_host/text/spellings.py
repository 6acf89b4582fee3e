"""The many ways to write one date and time. What is ambiguous is decided for a whole column."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta, tzinfo
from functools import cache

from ..basics.errors import UserError
from .zones import OFFSET, PLACE, written_zone

TYPICAL_YEAR = 2019  # for dates without a year of their own; any without a leap day would do

_MOST_CHARACTERS = 100
_SHORT_DATE = re.compile(r"(?<![\d:/.-])(\d{1,2})([/.-])\s?(\d{1,2})\2\s?(\d{4}|\d{2})(?!\d)")
_COMPACT = re.compile(
    r"((?:19|20)\d\d(?:0[1-9]|1[0-2])(?:[0-2]\d|3[01]))"
    r"(?:[ :T_-]?([01]\d|2[0-4])(?::?([0-5]\d))?(?::?([0-5]\d))?)?(?:\.0+)?\s*([A-Za-z+-].*)?"
)
_SHORT_COMPACT = re.compile(r"[2-9]\d(0[1-9]|1[0-2])([0-2]\d|3[01])([01]\d|2[0-3])[0-5][05]")
_EXCEL_SERIAL = re.compile(r"\d{5}([.,]\d+)?")
_EPOCH = re.compile(r"(\d{9,10})((?:\d{3}){1,3}|[.,]\d+)?")
_CLOCK_START = re.compile(r"(?<![\d:+])\d{1,2}:\d\d")
_CLOCK = re.compile(r"(\d+):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([AP])(?:\.? ?M)?\b\.?)?(.*)", re.I)
_NO_ZONE = r"(?:jan|feb|mar|apr|may|ju[nl]|aug|sep|oct|nov|dec|mon|tue|wed|thu|fri|sat|sun|uhr|hrs)"
# The most exact first: an offset is often followed by its zone's name.
_ZONES = (
    re.compile(rf"(?<![\w/-]){OFFSET}(?![\d/-])", re.I),
    re.compile(rf"{PLACE}/[\w/+-]+", re.I),
    re.compile(rf"\b(?!{_NO_ZONE}|[AP]M\b)(?:Z|UT|[A-Z]{{3,5}})\b", re.I),
)
_ASIDE = re.compile(r"\(.*\)|\[.*\]|\b(?:uhr|hrs|h)\b", re.I)
_EXCEL_ZERO = datetime(1899, 12, 30)


def is_compact(cells: list[str]) -> bool:
    """Whether digits alone are like 2026062110, which would also pass for seconds since 1970."""
    sample = cells[:50]
    if all(map(_SHORT_COMPACT.fullmatch, sample)) and not all(map(_COMPACT.fullmatch, sample)):
        raise UserError(
            f"{cells[0]!r} could be a date or seconds since 1970; write it as 2026-06-21T12:00Z"
        )
    return 2 * sum(bool(_COMPACT.fullmatch(cell)) for cell in sample) >= len(sample)


def parser_for(
    cells: list[str], hint: tzinfo | None, date_order: str | None
) -> Callable[[str], datetime]:
    """Reads one of `cells`, or raises ValueError. Each day and time of day is worked out once."""
    day_first, compact = _is_day_first(cells, date_order), is_compact(cells)
    read_day = cache(lambda text: _day(text, day_first))
    read_clock = cache(lambda text: _clock(text, hint))
    read_zone = cache(lambda text: _take_zone(text, hint))

    def parse(cell: str) -> datetime:
        if len(cell) > _MOST_CHARACTERS:
            raise ValueError(cell)
        if compact and (match := _COMPACT.fullmatch(cell)):
            day, *parts, zone_name = match.groups("")
            cell = f"{day} {':'.join(part or '00' for part in parts)} {zone_name}"
        if match := _CLOCK_START.search(cell):
            since_midnight, zone, rest = read_clock(cell[match.start() :])
            moment = read_day(cell[: match.start()] + rest) + since_midnight
        elif (match := _EPOCH.fullmatch(cell)) and not (compact and len(cell) == 10):
            return datetime.fromtimestamp(int(match[1]), UTC)
        elif _EXCEL_SERIAL.fullmatch(cell):
            return _day(cell, day_first)
        elif not re.search(r"\d", cell):  # or the word would be taken for a zone
            raise ValueError(cell)
        else:
            zone, rest = read_zone(re.sub(r"(?<=\d)(?=Z$|\+)", " ", cell))
            moment = read_day(rest)
        return moment.replace(tzinfo=zone) if zone else moment

    return parse


def _clock(text: str, hint: tzinfo | None) -> tuple[timedelta, tzinfo | None, str]:
    """The time of day that starts `text`, its zone, and any of the date that follows."""
    match = _CLOCK.fullmatch(text)
    if match is None:
        raise ValueError(text)
    *digits, am_or_pm, after = match.groups()
    hour, minute, second = (int(part or 0) for part in digits)
    if am_or_pm and hour <= 12:
        hour = hour % 12 + (12 if am_or_pm.upper() == "P" else 0)
    if (hour, minute, second) > (24, 0, 0) or minute > 59 or second > 60:
        raise ValueError(text)
    zone, rest = _take_zone(after, hint)
    return timedelta(hours=hour, minutes=minute, seconds=second), zone, f" {rest}" if rest else ""


def _take_zone(text: str, hint: tzinfo | None) -> tuple[tzinfo | None, str]:
    """Not left to dateutil, which reads GMT+1 as west of Greenwich, and names by the host."""
    names = []
    for pattern in _ZONES:
        if match := pattern.search(text):
            names.append(match[0].strip())
            text = pattern.sub(" ", text)
    return written_zone(names[0], hint) if names else None, _ASIDE.sub("", text).strip()


def _day(text: str, day_first: bool) -> datetime:
    text = re.sub(r"(?<=\d)[T_]$", "", text, flags=re.I).strip(" ,-")
    if _EXCEL_SERIAL.fullmatch(text):
        return _EXCEL_ZERO + timedelta(minutes=round(float(text.replace(",", ".")) * 1440))
    # With six digits the year could be at either end, a year alone is no day, and a second clock
    # would add to the first.
    if re.match(r"\d{6}\b|\d{1,4}$", text) or _CLOCK_START.search(text):
        raise ValueError(text)
    if re.fullmatch(r"\d{4}-\d\d-\d\d.*|\d{8}", text):
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            pass
    from dateutil.parser import parse

    lacks_year = re.fullmatch(r"[a-z]{3,9} \d\d?|\d\d?[ .-]+[a-z]{3,9}", text, re.I)
    default = datetime(TYPICAL_YEAR if lacks_year else 1, 1, 1)
    first = day_first and bool(_SHORT_DATE.search(text))
    return parse(" ".join(text.split()), default=default, dayfirst=first, ignoretz=True)


def _is_day_first(cells: list[str], date_order: str | None) -> bool:
    if date_order:
        return date_order == "dmy"
    doubtful = None
    # Once for each date that starts a cell, and for every cell that starts otherwise.
    for cell in {cell[:10] if cell[:10].count(":") == 0 else cell: cell for cell in cells}.values():
        if match := _SHORT_DATE.search(cell[:_MOST_CHARACTERS]):
            first, second = int(match[1]), int(match[3])
            if second > 12:
                return False
            if first > 12 or match[2] == ".":
                return True
            if first != second:
                doubtful = cell
    if doubtful:
        raise UserError(
            f"{doubtful!r} could have the day or the month first; "
            "say which with --date-order dmy or --date-order mdy"
        )
    return False
