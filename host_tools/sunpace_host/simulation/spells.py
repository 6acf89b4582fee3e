"""The hardest part of some weather: where a steady load digs deepest into storage."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import accumulate

from ..basics.units import HOUR_S
from ..profiles.schema import Profile
from .weather import Weather

_YEAR_HOURS = 365 * 24
_DARK_DAYS = 90
_LEAD_DAYS = 21  # for a new node to learn its cell


@dataclass(frozen=True)
class Spell:
    depth_j: float
    first: int  # hours into the weather
    last: int


def deepest_spell(harvest_w: list[float], load_w: float, efficiency: float) -> Spell:
    """Its depth is the least storage, starting full, that carries the load."""
    draw_j = deepest_j = 0.0
    began = first = last = 0
    for hour, power_w in enumerate(harvest_w):
        net_w = power_w - load_w
        draw_j -= net_w * HOUR_S * (efficiency if net_w > 0 else 1)
        if draw_j <= 0:
            draw_j, began = 0.0, hour
        elif draw_j > deepest_j:
            deepest_j, first, last = draw_j, began, hour
    return Spell(deepest_j, first, last)


def hardest_year(profile: Profile, weather: Weather) -> Weather:
    """The summer-to-summer year that needs most storage, so that one whole winter is inside."""
    if weather.days < 365:
        return weather
    summer_month = 7 if profile.site.latitude >= 0 else 1
    if weather.days < 2 * 365:
        weather = _twice(weather.period(days=365))
    starts = [
        hour
        for hour in range(weather.first_hour, weather.first_hour + 24 * (weather.days - 364), 24)
        if datetime.fromtimestamp(hour * HOUR_S, UTC).timetuple()[1:3] == (summer_month, 1)
    ]
    load_w = weather.mean_w / 4
    years = [weather.period(hour, 365) for hour in starts]
    return max(years, key=lambda year: deepest_spell(year.actual_w, load_w, 1.0).depth_j)


def hardest_season(year: Weather, load_w: float) -> Weather:
    """The darkest three months, widened to hold the deepest spell and some weeks before it."""
    if year.days <= _DARK_DAYS + _LEAD_DAYS:
        return year
    totals_w = [0.0, *accumulate(year.actual_w)][::24]
    darkest = min(
        range(year.days - _DARK_DAYS), key=lambda day: totals_w[day + _DARK_DAYS] - totals_w[day]
    )
    spell = deepest_spell(year.actual_w, load_w, 1.0)
    first = max(0, min(darkest, spell.first // 24 - _LEAD_DAYS))
    last = min(year.days, max(darkest + _DARK_DAYS, spell.last // 24 + 3))
    return year.period(year.first_hour + 24 * first, last - first)


def _twice(year: Weather) -> Weather:
    return replace(
        year,
        actual_w=year.actual_w * 2,
        forecast_w=year.forecast_w and year.forecast_w[:_YEAR_HOURS] * 2,
        air_c=year.air_c and year.air_c * 2,
        suns=year.suns and year.suns * 2,
    )
