"""A column of time stamps as Unix seconds, and back."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import datetime, timezone, tzinfo
from functools import cache

from ..basics.errors import UserError
from ..basics.units import DAY_S, iso
from .spellings import is_compact, parser_for
from .table import place_of

_END_YEAR = 2100
_END_S = 4_102_444_800  # the start of that year
_RANGE = re.compile(r":\d\d-\d\d?:\d\d$")
_UNIX_EPOCH = datetime(1970, 1, 1)


def read_stamps(
    cells: list[str],
    zone: tzinfo | None,
    date_order: str | None = None,
    line_numbers: Sequence[int] = (),
    first_year: int = 1970,
) -> list[int]:
    """`zone` places stamps without an offset; `date_order` is `dmy` or `mdy`."""
    if all(len(cell) == 10 and cell.isdecimal() for cell in cells) and not is_compact(cells):
        stamps_s = list(map(int, cells))
        if max(stamps_s) < _END_S:
            return stamps_s
    moments = _moments(cells, zone, date_order)
    for index, moment in enumerate(moments):
        if not first_year <= moment.year < _END_YEAR:
            raise UserError(
                f"{place_of(index, line_numbers)}: {cells[index][:40]!r} is not a date and time "
                f"from {first_year} to {_END_YEAR - 1}; write it as 2026-06-21T12:00Z"
            )
        if zone is None and moment.tzinfo is None:
            raise UserError(
                f"{cells[index]!r} has no time zone; state it with --timezone, such as "
                "--timezone Europe/Berlin or --timezone UTC"
            )
    # No clock changes twice in three rows, so what passed for an offset is an end.
    if len({moment.utcoffset() for moment in moments[:3]}) == 3 and all(map(_RANGE.search, cells)):
        raise UserError(
            f"{cells[0][:40]!r} looks like a range of times; split it into columns start and end"
        )
    return _unix_seconds(moments, zone)


def write_stamps(stamps_s: Iterable[int]) -> Iterator[str]:
    """As `iso` does, but quickly for many."""
    day = cache(lambda days: iso(days * DAY_S)[:10])
    clock = cache(lambda since_midnight_s: iso(since_midnight_s)[10:])
    return (day(stamp_s // DAY_S) + clock(stamp_s % DAY_S) for stamp_s in stamps_s)


def _moments(cells: list[str], zone: tzinfo | None, date_order: str | None) -> list[datetime]:
    """They end with `datetime.min` at the first cell that is no stamp."""
    if not any(map(str.isdecimal, cells)) and cells[0][4:5] == "-":
        with suppress(ValueError):
            return list(map(datetime.fromisoformat, cells))
    parse = parser_for(cells, zone, date_order)
    moments = []
    try:
        for cell in cells:
            moments.append(parse(cell))
    except (ValueError, OverflowError):
        moments.append(datetime.min)
    return moments


def _unix_seconds(moments: list[datetime], zone: tzinfo | None) -> list[int]:
    """When the clocks go back, a stamp's second appearance is the later hour."""

    @cache
    def steady_offset_s(day: int) -> float | None:
        """None near a change of the clocks."""
        edges = (datetime.fromordinal(day + ahead).replace(tzinfo=zone) for ahead in (-1, 2))
        before, after = (edge.utcoffset() for edge in edges)
        return before.total_seconds() if before is not None and before == after else None

    newest_first = moments[0].replace(tzinfo=None) > moments[-1].replace(tzinfo=None)
    seen = set()
    stamps_s = []
    for moment in reversed(moments) if newest_first else moments:
        own_zone = moment.tzinfo
        if isinstance(own_zone, timezone):
            stamp_s = moment.timestamp()
        elif own_zone is None and (offset_s := steady_offset_s(moment.toordinal())) is not None:
            stamp_s = (moment - _UNIX_EPOCH).total_seconds() - offset_s
        else:
            stamp_s = moment.replace(tzinfo=own_zone or zone, fold=moment in seen).timestamp()
            seen.add(moment)
        stamps_s.append(round(stamp_s))
    return stamps_s[::-1] if newest_first else stamps_s
