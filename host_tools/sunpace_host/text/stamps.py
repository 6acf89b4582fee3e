"""Time stamps in their many spellings, as Unix seconds. The host's own zone is never used."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo

from ..errors import UserError

_OFFSET = r"(?:UTC|GMT)?\s*([+-])(\d{1,2}):?(\d{2})?"
_TRAILING_ZONE = re.compile(rf"(.*:\d\d(?:[.,]\d+)?(?:\s*[AP]M)?)\s*(?:Z|UTC|GMT|{_OFFSET})", re.I)
_SHORT_DATE = re.compile(r"(\d{1,2})([/.-])\s?(\d{1,2})\2\s?(\d{4}|\d{2})(?!\d)")
_SERIAL = re.compile(r"\d{5}([.,]\d+)?")
_EPOCH = re.compile(r"(\d{9,10})(\d{3}|\.\d+)?")
_MIDNIGHT = re.compile(r"(?<=[ T])24:00")
_EXCEL_ZERO = datetime(1899, 12, 30)


def parse_zone(name: str) -> tzinfo:
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if (match := re.fullmatch(_OFFSET, name, re.I)) and int(match[2]) < 15:
        return _fixed_zone(*match.groups())
    from zoneinfo import ZoneInfo

    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise UserError(
            f"unknown time zone {name!r}; give --timezone a name such as Europe/Berlin, "
            "UTC, or an offset such as +02:00"
        ) from None


def read_stamps(
    cells: list[str],
    zone: tzinfo | None,
    date_order: str | None = None,
    line_numbers: list[int] | None = None,
) -> list[int]:
    """`zone` places stamps without an offset; `date_order` is `dmy` or `mdy`."""
    day_first = _is_day_first(cells, date_order)
    moments = []
    for index, cell in enumerate(cells):
        try:
            moment = _parse(cell, day_first)
            if not 1970 <= moment.year < 2100:
                raise ValueError
        except (ValueError, OverflowError):
            where = f"line {line_numbers[index]}: " if line_numbers else ""
            raise UserError(
                f"{where}{cell[:40]!r} is not a date and time from 1970 to 2099; "
                "write it as 2026-06-21T12:00Z"
            ) from None
        if moment.tzinfo is None and zone is None:
            raise UserError(
                f"{cell!r} has no time zone; state it with --timezone, such as "
                "--timezone Europe/Berlin or --timezone UTC"
            )
        moments.append(moment)
    return _place(moments, zone)


def _place(moments: list[datetime], zone: tzinfo | None) -> list[int]:
    """When the clocks go back, a stamp's second appearance is the later hour."""
    walls = [moment.replace(tzinfo=None) for moment in (moments[:1] + moments[-1:])]
    newest_first = bool(walls) and walls[0] > walls[1]
    seen = set()
    stamps_s = []
    for moment in reversed(moments) if newest_first else moments:
        if moment.tzinfo is None:
            repeated = moment in seen
            seen.add(moment)
            moment = moment.replace(tzinfo=zone, fold=repeated)
        stamps_s.append(round(moment.timestamp()))
    return stamps_s[::-1] if newest_first else stamps_s


def _parse(cell: str, day_first: bool) -> datetime:
    if match := _EPOCH.fullmatch(cell):
        return datetime.fromtimestamp(int(match[1]), UTC)
    if _SERIAL.fullmatch(cell):
        return _EXCEL_ZERO + timedelta(minutes=round(float(cell.replace(",", ".")) * 1440))
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        pass
    zone = None
    cell = " ".join(cell.split())
    if match := _TRAILING_ZONE.fullmatch(cell):
        # Taken off first, since dateutil reads GMT+1 as west of Greenwich.
        cell, zone = match[1], _fixed_zone(*match.groups()[1:]) if match[2] else UTC
    cell, days = _MIDNIGHT.subn("00:00", cell)
    from dateutil.parser import parse

    first = day_first and bool(_SHORT_DATE.match(cell))
    moment = parse(cell, default=datetime(1, 1, 1), dayfirst=first, ignoretz=True)
    return moment.replace(tzinfo=zone) + timedelta(days=days)


def _is_day_first(cells: list[str], date_order: str | None) -> bool:
    if date_order:
        return date_order == "dmy"
    doubtful = None
    for cell in cells:
        if match := _SHORT_DATE.match(cell):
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


def _fixed_zone(sign: str, hours: str, minutes: str | None) -> tzinfo:
    offset = timedelta(hours=int(hours), minutes=int(minutes or 0))
    return timezone(-offset if sign == "-" else offset)
