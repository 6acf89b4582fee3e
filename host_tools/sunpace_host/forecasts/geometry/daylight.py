"""What a clear sky would give at a site, by the node's own model, which is quick to load."""

from dataclasses import replace

from sunpace.control.sun.clear_sky import ClearSky

from ...basics.units import HOUR_S
from ...profiles.device import device_config
from ...profiles.schema import Profile
from ..intervals import WHOLE_DAY_S
from ..series import Column, Series


class Daylight:
    """On level ground, unless `tilted`."""

    def __init__(self, profile: Profile, tilted: bool = False) -> None:
        config = device_config(profile)
        self._sky = ClearSky(config if tilted else {**config, "tilt_deg": 0})

    def clear_w(self, hour: int) -> float:
        return self._sky.hourly_w(hour // 24)[hour % 24]


def hours_of(start_s: int, end_s: int) -> range:
    """The hours, counted from 1970, that an interval touches."""
    return range(start_s // HOUR_S, (end_s - 1) // HOUR_S + 1)


def days_as_hours(series: Series, profile: Profile) -> Series:
    """A whole day's mean, shared among its hours as under a clear sky. Energy is conserved."""
    daylight = Daylight(profile, tilted=series.quantity != "ghi")
    pieces: list[tuple[int, int, int, float]] = []  # row, start, end, and share of the mean
    for row, (start_s, end_s) in enumerate(zip(series.starts_s, series.ends_s, strict=True)):
        hours = hours_of(start_s, end_s) if end_s - start_s >= WHOLE_DAY_S else ()
        parts = [
            (max(start_s, hour * HOUR_S), min(end_s, (hour + 1) * HOUR_S), daylight.clear_w(hour))
            for hour in hours
        ]
        mean_w = sum((to_s - from_s) * w for from_s, to_s, w in parts) / (end_s - start_s)
        if mean_w:
            pieces += [(row, from_s, to_s, w / mean_w) for from_s, to_s, w in parts]
        else:
            pieces.append((row, start_s, end_s, 1.0))

    def shared(field: str, column: Column) -> Column:
        if field == "air_c":
            return [column[row] for row, *_ in pieces]
        return [(value := column[row]) and value * share for row, _, _, share in pieces]

    return replace(
        series,
        starts_s=[start_s for _, start_s, _, _ in pieces],
        ends_s=[end_s for _, _, end_s, _ in pieces],
        columns={field: shared(field, column) for field, column in series.columns.items()},
    )
