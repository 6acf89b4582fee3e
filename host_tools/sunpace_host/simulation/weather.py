"""A weather file as hourly power at the panel, and periods cut from it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from operator import mul
from pathlib import Path

from ..basics.errors import UserError, note, warn
from ..basics.units import HOUR_S, iso, standard_offset_s
from ..forecasts.formats.reading import read_series
from ..forecasts.geometry.daylight import Daylight
from ..forecasts.geometry.panel import moved_to
from ..forecasts.hourly import hourly_w
from ..forecasts.obtaining import checked_powers
from ..forecasts.sanity import is_elsewhere
from ..forecasts.series import Hints, Series
from ..profiles.schema import Profile, Site
from ..simboard.circuit import ROOM_C
from .exposure import past_frost, past_snow

_LOOKAHEAD_HOURS = 48  # of forecast, past the end of a period
_MOST_MISSING = 0.5


@dataclass(frozen=True)
class Weather:
    first_hour: int  # since 1970
    actual_w: list[float]
    forecast_w: list[float | None] | None
    typical_year: bool = False
    air_c: list[float | None] | None = None
    weight: Callable[[int], float] | None = None  # what each time is worth, where no program says
    suns: list[float] | None = None  # shares of full sun on the panel, before frost and snow
    box_warming_c: float = 0.0  # in full sun

    @property
    def days(self) -> int:
        return len(self.actual_w) // 24

    @property
    def mean_w(self) -> float:
        return sum(self.actual_w) / len(self.actual_w)

    def period(self, first_hour: int | None = None, days: int | None = None) -> "Weather":
        """By default, every whole day from the first hour."""
        skip = 0 if first_hour is None else first_hour - self.first_hour
        hours = 24 * (days or (len(self.actual_w) - skip) // 24)
        if skip < 0 or hours <= 0 or skip + hours > len(self.actual_w):
            end_s = (self.first_hour + len(self.actual_w)) * HOUR_S
            raise UserError(
                f"the weather runs from {iso(self.first_hour * HOUR_S)} to {iso(end_s)}; "
                "a run needs at least one whole day, inside that, so check --start and --days"
            )
        forecast_w = self.forecast_w and self.forecast_w[skip : skip + hours + _LOOKAHEAD_HOURS]
        actual_w = self.actual_w[skip : skip + hours]
        air_c = self.air_c and self.air_c[skip : skip + hours]
        return replace(
            self,
            first_hour=self.first_hour + skip,
            actual_w=actual_w,
            forecast_w=forecast_w,
            air_c=air_c,
            suns=self.suns and self.suns[skip : skip + hours],
        )

    def sky(self, hour: int) -> tuple[float, float]:
        """Watts, and °C at the cell, in an hour since 1970."""
        index = hour - self.first_hour
        air_c = self.air_c[index] if self.air_c else None
        if air_c is None:
            return self.actual_w[index], ROOM_C
        sun = self.suns[index] if self.suns else 0
        return self.actual_w[index], air_c + self.box_warming_c * sun

    def scaled(self, factor: float) -> "Weather":
        forecast_w = self.forecast_w and [each and each * factor for each in self.forecast_w]
        return replace(
            self, actual_w=[each * factor for each in self.actual_w], forecast_w=forecast_w
        )


def local_midnight_hour(day: date, site: Site) -> int:
    midnight_s = int(datetime(day.year, day.month, day.day, tzinfo=UTC).timestamp())
    return (midnight_s - standard_offset_s(site.longitude)) // HOUR_S


def load_weather(path: Path, hints: Hints, profile: Profile) -> tuple[Weather, Profile]:
    """The weather, and the profile moved to the file's own site if that is elsewhere."""
    series = read_series(path, hints.for_panel(profile.panel))
    if series.location and is_elsewhere(series, profile):
        before, profile = profile, moved_to(profile, Site(*series.location))
        is_turned = profile.panel.tilt_deg and profile.azimuth_deg != before.azimuth_deg
        note(
            "using the weather's own site, {:g}, {:g}".format(*series.location)
            + (f", with the panel turned to azimuth {profile.azimuth_deg:g}" if is_turned else "")
        )
    return from_series(series, profile, hints.source_peak_w), profile


def from_series(series: Series, profile: Profile, source_peak_w: float | None = None) -> Weather:
    unfrozen = replace(profile, storage=replace(profile.storage, min_charge_c=None))
    powers = checked_powers(series, unfrozen, source_peak_w)
    # An hour counts when half of it is known.
    first_hour = (powers.starts_s[0] + HOUR_S // 2 - 1) // HOUR_S
    hours = (powers.ends_s[-1] + HOUR_S // 2) // HOUR_S - first_hour
    actual_w = _filled(
        hourly_w(powers.each_slot(), "value", first_hour, hours), first_hour, profile
    )
    forecast_w, air_c = (
        hourly_w(powers.each_slot(), field, first_hour, hours)
        if any(each is not None for each in powers.columns.get(field, ()))
        else None
        for field in ("forecast", "air_c")
    )
    suns = [power_w / profile.panel.peak_w for power_w in actual_w]
    bare = Weather(first_hour, actual_w, forecast_w, series.typical_year, air_c, suns=suns)
    return _outdoors(bare, suns, profile)


def _outdoors(bare: Weather, suns: list[float], profile: Profile) -> Weather:
    """With the real panel, its snow and the charger's frost. A forecast knows only of the air."""
    real, min_charge_c = profile.simulation, profile.storage.min_charge_c
    shares, forecast_w = [real.panel_factor] * len(suns), bare.forecast_w
    if bare.air_c and real.snow:
        shares = list(map(mul, shares, past_snow(suns, bare.air_c, profile.panel.tilt_deg)))
    if bare.air_c and min_charge_c is not None:
        works = past_frost(suns, bare.air_c, min_charge_c, real.box_warming_c)
        shares = list(map(mul, shares, works))
        told = zip(forecast_w or (), past_frost(suns, bare.air_c, min_charge_c), strict=False)
        forecast_w = forecast_w and [power_w and power_w * is_mild for power_w, is_mild in told]
    actual_w = list(map(mul, bare.actual_w, shares))
    return replace(bare, actual_w=actual_w, forecast_w=forecast_w, box_warming_c=real.box_warming_c)


def _filled(hours_w: list[float | None], first_hour: int, profile: Profile) -> list[float]:
    """A gap is not darkness: it takes the same hour of an earlier day, else of a later one."""
    daylight = Daylight(profile)
    gaps = [
        index
        for index, power_w in enumerate(hours_w)
        if power_w is None and daylight.clear_w(first_hour + index)
    ]
    if len(gaps) > _MOST_MISSING * len(hours_w) / 2:  # half of all hours are daylight
        raise UserError("over half of the weather's daylight is missing; use a complete period")
    if gaps:
        first = iso((first_hour + gaps[0]) * HOUR_S)
        warn(f"{len(gaps)} hours of weather are missing, first at {first}; using nearby days")
    filled_w = [power_w or 0.0 for power_w in hours_w]
    for index in gaps:
        later_w = (power_w for power_w in hours_w[index::24] if power_w is not None)
        filled_w[index] = filled_w[index - 24] if index >= 24 else next(later_w, 0.0)
    return filled_w
