"""What can be made to go wrong in a simulation, and when."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta, timezone
from itertools import count
from typing import NamedTuple

from ..basics.errors import UserError
from ..basics.units import HOUR_S, iso, standard_offset_s
from ..profiles.schema import Site
from .weather import Weather

KINDS = ("dead-panel", "power-cut", "silent-host", "dead-network")
DEAD_PANEL, POWER_CUT, SILENT_HOST, DEAD_NETWORK = KINDS


class Mishap(NamedTuple):
    kind: str
    from_s: int
    to_s: int


def read_mishap(words: list[str], site: Site, weather: Weather) -> Mishap:
    """From a kind and two dates or times. Both dates count whole, in local standard time."""
    kind, first, last = words
    if kind not in KINDS:
        raise UserError(f"there is no mishap {kind!r}; use one of {', '.join(KINDS)}")
    mishap = Mishap(kind, _moment_s(first, site, is_end=False), _moment_s(last, site, is_end=True))
    if mishap.to_s < mishap.from_s:
        raise UserError(f"--mishap {kind} ends before it starts; swap {first} and {last}")
    start_s = weather.first_hour * HOUR_S
    end_s = start_s + len(weather.actual_w) * HOUR_S
    if mishap.to_s <= start_s or mishap.from_s >= end_s:
        raise UserError(
            f"--mishap {kind} falls outside the run, which is from {iso(start_s)} to {iso(end_s)}; "
            "change its dates, or --start and --days"
        )
    return mishap


def _moment_s(text: str, site: Site, is_end: bool) -> int:
    try:
        moment = datetime.fromisoformat(text)
        if is_end and _is_date(text):
            moment += timedelta(days=1)
        local = timezone(timedelta(seconds=standard_offset_s(site.longitude)))
        return int(moment.replace(tzinfo=moment.tzinfo or local).astimezone(UTC).timestamp())
    except (ValueError, OverflowError):
        raise UserError(
            f"--mishap needs dates such as 2019-12-01 or 2019-12-01T14:30, not {text!r}"
        ) from None


def _is_date(text: str) -> bool:
    try:
        return bool(date.fromisoformat(text))
    except ValueError:
        return False


def is_during(mishaps: list[Mishap], kind: str, unix_s: int) -> bool:
    return any(each.kind == kind and each.from_s <= unix_s < each.to_s for each in mishaps)


def with_dead_panel(weather: Weather, mishaps: list[Mishap]) -> Weather:
    """The forecast stays as sunny as it was. An hour is dead if its middle is."""
    middles_s = count(weather.first_hour * HOUR_S + HOUR_S // 2, HOUR_S)
    actual_w = [
        0.0 if is_during(mishaps, DEAD_PANEL, middle_s) else power_w
        for middle_s, power_w in zip(middles_s, weather.actual_w, strict=False)
    ]
    return replace(weather, actual_w=actual_w)
