"""Caps values that no sky can give."""

from collections.abc import Callable
from dataclasses import replace

from ..basics.units import HOUR_S, iso
from ..profiles.schema import Profile
from .geometry.daylight import Daylight, hours_of
from .series import SUN_FIELDS, Column, Series

# As shares of full sun, which is 1000 W/m².
_BRIGHTEST = 1.5  # with snow, or the edge of a cloud
_LEAP = 0.3  # a value this far over twice both its neighbours is checked against the clear sky
_TWILIGHT = 0.1
_ABOVE_THE_AIR = 1.3  # times the clear sky below it
_ENOUGH_SUNNY_ROWS = 10  # for each spike that only its time of day gives away


def capped(
    series: Series, profile: Profile, full_sun: float, complain: Callable[[str], None]
) -> Series:
    """Many wild values mean a wrong unit or zone, which capping would hide, so they stay."""
    skies = [Daylight(profile), Daylight(profile, tilted=series.quantity != "ghi")]

    def clear(row: int, margin_s: int = 0) -> float:
        hours = hours_of(series.starts_s[row] - margin_s, series.ends_s[row] + margin_s)
        top_w = max(sky.clear_w(hour) for sky in skies for hour in hours)
        return top_w / profile.panel.peak_w * full_sun

    def spikes(values: list[float]) -> list[int]:
        sunny = len(values) - values.count(0)
        wild = [row for row, value in enumerate(values) if value > _BRIGHTEST * full_sun]
        # The unit of power is more often wrong than that of irradiance, so one row proves little.
        is_power = series.quantity in ("power", "array")
        if len(wild) > max(1, sunny // (3 if is_power else 2)) or (is_power and len(wild) == sunny):
            return []
        rise = _LEAP * full_sun
        beside = zip(values, [0.0, *values], [*values[1:], 0.0], strict=False)
        lone = [
            row
            for row, (value, before, after) in enumerate(beside)
            if value > rise + 2 * before and value > rise + 2 * after
        ]
        lone = [row for row in lone if values[row] > 2 * clear(row, HOUR_S) + _TWILIGHT * full_sun]
        return sorted({*wild, *(lone if _ENOUGH_SUNNY_ROWS * len(lone) <= sunny else ())})

    columns: dict[str, Column] = dict(series.columns)
    found: set[int] = set()
    for field in filter(columns.get, SUN_FIELDS):
        if rows := spikes([value or 0.0 for value in columns[field]]):
            columns[field] = list(columns[field])
            for row in rows:
                columns[field][row] = min(_ABOVE_THE_AIR * clear(row), _BRIGHTEST * full_sun)
            found.update(rows)
    if found:
        first = iso(series.starts_s[min(found)])
        subject = (
            f"{len(found):,} values, from {first}, are"
            if len(found) > 1
            else f"the value at {first} is"
        )
        complain(f"{subject} beyond what the sky can give, and capped to that")
    return replace(series, columns=columns)
