"""A site's climate from its past weather: the usual sun, and the storage that the worst needs.

The worst is the record made colder and duller, the more so the shorter the record is. Frost is
a threshold, so a winter a little colder can stop the charger for several times as long.
"""

from dataclasses import dataclass
from math import ceil, sqrt
from statistics import fmean

from sunpace.control.sun.clear_sky import ClearSky
from sunpace.control.sun.rule_curve import YEAR_HOURS, at_hour

from ..basics.errors import UserError
from ..basics.units import HOUR_S, standard_offset_s
from ..profiles.climate import setting_of
from ..profiles.device import device_config
from ..profiles.schema import MONTHS, MOST_STORE_DAYS, Climate, Profile
from .exposure import past_frost, past_snow
from .weather import Weather

LEAST_DAYS = 360

_LOADS_H = (0.15, 0.3, 0.5, 0.75, 1.0, 1.5, 2.0, 3.0)
# For a record of one year. They shrink with the root of its length.
_COLDER_C = 2.5
_DULLER = 0.2
_NEIGHBOUR_WEIGHT = 0.25  # of each, in a month's usual sun


@dataclass(frozen=True)
class Allowance:
    """How much worse than its record a year is planned to be."""

    colder_c: float
    duller: float

    @classmethod
    def after(cls, years: float) -> "Allowance":
        return cls(_COLDER_C / sqrt(years), _DULLER / sqrt(years))


def climate_of(weather: Weather, profile: Profile) -> Climate:
    if weather.days < LEAST_DAYS:
        raise UserError(
            f"a climate needs a whole year of weather, and this has {weather.days} days; "
            "give a longer file, or leave out --weather to fetch ten years"
        )
    years = max(1.0, round(weather.days / 365.25, 1))
    # Days run from local midnight, so that none is split.
    skip = -(weather.first_hour + standard_offset_s(profile.site.longitude) // HOUR_S) % 24
    usual_h = _days_h(weather, profile, skip, Allowance(0.0, 0.0))
    worst_h = _days_h(weather, profile, skip, Allowance.after(years))
    hours = [weather.first_hour + skip + 24 * day for day in range(len(usual_h))]
    return Climate(
        made_for=setting_of(profile),
        years=years,
        has_temperatures=bool(weather.air_c),
        usual_h=_usual_h(hours, usual_h, profile, years),
        load_h=list(_LOADS_H),
        store_days=[_envelope(hours, _needs_days(worst_h, load_h)) for load_h in _LOADS_H],
    )


def _days_h(weather: Weather, profile: Profile, skip: int, allowance: Allowance) -> list[float]:
    """Each day's hours of full sun that reach the battery, for at least a year."""
    suns = weather.suns or [power_w / profile.panel.peak_w for power_w in weather.actual_w]
    reaching = suns
    if weather.air_c:
        air_c = [None if air is None else air - allowance.colder_c for air in weather.air_c]
        shares = past_snow(suns, air_c, profile.panel.tilt_deg)
        if (min_charge_c := profile.storage.min_charge_c) is not None:
            works = past_frost(suns, air_c, min_charge_c)
            shares = [share * each for share, each in zip(shares, works, strict=True)]
        reaching = [sun * share for sun, share in zip(suns, shares, strict=True)]
    starts = range(skip, len(suns) - 23, 24)
    days_h = [(1 - allowance.duller) * sum(reaching[hour : hour + 24]) for hour in starts]
    return days_h + days_h[: max(0, 365 - len(days_h))]


def _month(hour: int) -> int:
    return hour % YEAR_HOURS * MONTHS // YEAR_HOURS


def _usual_h(hours: list[int], days_h: list[float], profile: Profile, years: float) -> list[float]:
    """One month of one year is mostly chance, so it borrows its neighbours' share of clear sky."""
    sky = ClearSky(device_config(profile))
    got_h, clear_w = [], []
    for month in range(MONTHS):
        days = [day for day, hour in enumerate(hours) if _month(hour) == month]
        got_h.append(fmean(days_h[day] for day in days))
        clear_w.append(fmean(sky.daily_w(hours[day] // 24) for day in days))
    side = _NEIGHBOUR_WEIGHT / sqrt(years)

    def blended(values: list[float], month: int) -> float:
        before, after = values[month - 1], values[(month + 1) % MONTHS]
        return (1 - 2 * side) * values[month] + side * (before + after)

    return [
        round(min(24.0, clear * blended(got_h, month) / (blended(clear_w, month) or 1)), 2)
        for month, clear in enumerate(clear_w)
    ]


def _needs_days(days_h: list[float], load_h: float) -> list[float]:
    """For each day, the days of `load_h` that must be in store as it begins.

    The record may end in midwinter, so it runs on with the same dates of its first year.
    """
    again = max(0, len(days_h) - round(len(days_h) // 365 * 365.25))
    need, needs = 0.0, []
    for day_h in reversed(days_h + days_h[again : again + 365]):
        need = min(max(0.0, need + 1 - day_h / load_h), MOST_STORE_DAYS)
        needs.append(need)
    return needs[::-1][: len(days_h)]


def _envelope(hours: list[int], needs: list[float]) -> list[float]:
    """Values for the months, such that the node's line through them covers every need."""
    months = [0.0] * MONTHS
    for hour, need in zip(hours, needs, strict=True):
        months[_month(hour)] = max(months[_month(hour)], need)
    for hour, need in zip(hours, needs, strict=True):
        if (lack := need - at_hour(months, hour)) > 0:
            # The months on either side rise, each by its weight in this day's interpolation.
            weights = [
                at_hour([each == month for each in range(MONTHS)], hour) for month in range(MONTHS)
            ]
            scale = lack / sum(each * each for each in weights)
            months = [days + scale * each for days, each in zip(months, weights, strict=True)]
    return [min(ceil(days), MOST_STORE_DAYS) if days > 3 else round(days, 1) for days in months]
