"""Time zones by name, offset or abbreviation. The host's own zone is never used."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo

from ..basics.errors import UserError
from ..basics.units import HOUR_S

OFFSET = r"(?:UTC|GMT)?\s*([+-])(\d{1,2}):?(\d{2})?"
PLACE = r"(?:Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Etc)"

_NAMES_BY_HOURS = {
    -10: "HST",
    -9: "AKST",
    -8: "PST AKDT",
    -7: "MST PDT",
    -6: "MDT",
    -5: "EST CDT",
    -4: "EDT",
    -3: "BRT ART ADT",
    0: "UTC UT GMT Z WET",
    1: "CET MEZ BST WEST WAT",
    2: "CEST MESZ EET SAST CAT",
    3: "EEST MSK EAT",
    5: "PKT",
    7: "WIB ICT",
    8: "AWST HKT SGT",
    9: "JST KST",
    9.5: "ACST",
    10: "AEST",
    10.5: "ACDT",
    11: "AEDT",
    12: "NZST",
    13: "NZDT",
}
_HOURS = {name: hours for hours, names in _NAMES_BY_HOURS.items() for name in names.split()}
ABBREVIATIONS = (*_HOURS, "CST", "IST", "AST")  # the last three each name several zones


def fixed_zone(offset_s: float) -> tzinfo:
    return timezone(timedelta(seconds=offset_s))


def parse_zone(name: str) -> tzinfo:
    """As --timezone gives it."""
    if name.upper() in ("UTC", "GMT", "Z"):
        return UTC
    if (match := re.fullmatch(OFFSET, name, re.I)) and int(match[2]) < 15:
        sign, hours, minutes = match.groups("0")
        offset_s = HOUR_S * int(hours) + 60 * int(minutes)
        return fixed_zone(-offset_s if sign == "-" else offset_s)
    from zoneinfo import ZoneInfo, available_timezones

    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        for known in available_timezones():
            if known.lower() == name.lower():
                return ZoneInfo(known)
    if name.upper() in _HOURS:
        return fixed_zone(HOUR_S * _HOURS[name.upper()])
    raise UserError(
        f"unknown time zone {name[:40]!r}; give --timezone a name such as Europe/Berlin, "
        "UTC, or an offset such as +02:00"
    )


def written_zone(name: str, hint: tzinfo | None) -> tzinfo:
    """As a file writes it. An abbreviation is one offset all year: CET is never summer time."""
    if not name.isalpha():
        return parse_zone(name)
    name = name.upper()
    for moment in _both_seasons(hint) if hint else ():
        if moment.tzname() == name:
            return timezone(moment.utcoffset() or timedelta())
    if name in _HOURS:
        return fixed_zone(HOUR_S * _HOURS[name])
    if hint is None:
        raise UserError(
            f"{name!r} does not name one time zone; say which it is with --timezone, "
            "such as --timezone America/Chicago or --timezone +05:30"
        )
    return hint


def standard_time(zone: tzinfo) -> tzinfo:
    """The zone without its summer time."""
    return timezone(min(moment.utcoffset() or timedelta() for moment in _both_seasons(zone)))


def _both_seasons(zone: tzinfo) -> list[datetime]:
    return [datetime(2025, month, 1, tzinfo=zone) for month in (1, 7)]
