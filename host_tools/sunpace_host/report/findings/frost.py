"""A charger that is too cold to charge.

The log has no temperatures. But a forecast that was made with them is zero in frost, and frost
that nobody forecast stops the harvest dead and then lets it start again.
"""

from itertools import takewhile

from ...basics.units import DAY_S, HOUR_S, duration
from ..sunlight import Hour, Sunlight
from .finding import Cause, Finding

_NEARBY_S = 10 * DAY_S  # in which the hours of daylight hardly move
_HIGH_SUN = 0.25  # of the brightest hour
_DAYLIGHT = 0.02
_NO_SUN = 0.002  # a logged forecast is not always exactly zero in the dark
_STOPPED = 0.07  # of the sun; a shadow or a cloud leaves more
_RESUMED = 0.5  # of the forecast
_LEAST_HOURS = 4
_LEAST_MORNINGS = 2
_LOW_CHARGE = 0.25
_FROST_LATITUDE = 30
_WINTER_DAYLIGHT_H = 11  # the tropics have 12
_ADVICE = (
    "A lithium cell must not be charged in frost, so that protects it. Run sunpace climate and "
    "then sunpace flash, so that the node saves up for such spells."
)


def may_freeze(sun: Sunlight, unix_s: int) -> bool:
    """Whether that is in the cold season, and the charger may be one that stops in frost."""
    profile = sun.history.profile
    if not profile:
        hours = _hours_near(sun, unix_s)
        daylight = {hour.of_day for hour in hours if hour.expected_w > _DAYLIGHT * sun.top_w}
        return 0 < len(daylight) <= _WINTER_DAYLIGHT_H
    if profile.storage.min_charge_c is None or abs(profile.site.latitude) < _FROST_LATITUDE:
        return False
    cold_months = (11, 12, 1, 2, 3) if profile.site.latitude > 0 else (5, 6, 7, 8, 9)
    return sun.history.local.moment(unix_s).month in cold_months


def frost(sun: Sunlight, days: list[list[Hour]]) -> tuple[Finding | None, list[list[Hour]]]:
    """The finding, and the days that it leaves as evidence of anything else."""
    profile = sun.history.profile
    if profile and profile.storage.min_charge_c is None:
        return None, days
    frozen = [hour for day in days for hour in _forecast_frost(sun, day)]
    if len(frozen) >= _LEAST_HOURS:
        return _stopped_charger(sun, frozen), [day for day in days if not _starts_late(sun, day)]
    late = [day for day in days if _starts_late(sun, day) and may_freeze(sun, day[0].start_s)]
    prompt = [day for day in days if any(hour.ratio > _RESUMED for hour in sun.lit(day)[:2])]
    # A wall to the east takes every morning, and frost only the cold ones.
    if min(len(late), len(prompt)) < _LEAST_MORNINGS:
        return None, days
    text = (
        f"On {len(late)} mornings, first on {sun.history.local.day(sun.lit(late[0])[0].start_s)}, "
        "nothing came in for hours under a sunny forecast, and then charging began. Fog or snow "
        f"can also do this. If it was freezing, the charger had stopped. {_ADVICE}"
    )
    finding = Finding((Cause.FROST,), "Frost may have stopped the charger", text, 0.55, False, 0.6)
    return finding, [day for day in days if day not in late]


def _stopped_charger(sun: Sunlight, frozen: list[Hour]) -> Finding:
    history = sun.history
    least = max(0.0, min(hour.stored_j for hour in frozen) / history.capacity_j)
    text = (
        f"For {duration(len(frozen) * HOUR_S)} of daylight, first on "
        f"{history.local.day(frozen[0].start_s)}, the forecast was for frost and nothing came in. "
        f"The battery's lowest charge then was {least:.0%}. {_ADVICE}"
    )
    is_alarm = least < _LOW_CHARGE
    return Finding((Cause.FROST,), "Frost stopped the charger", text, 0.7, is_alarm)


def _forecast_frost(sun: Sunlight, day: list[Hour]) -> list[Hour]:
    """The hours of high sun for which the forecast was zero, and in which nothing came in."""
    sky_w = {hour.of_day: hour.clear_w or 0.0 for hour in day}
    if sun.history.is_simulated or not sun.history.profile:  # no sky that is known to be the site's
        sky_w = dict.fromkeys(range(24), 0.0)
        for hour in _hours_near(sun, day[0].start_s):
            sky_w[hour.of_day] = max(sky_w[hour.of_day], hour.expected_w)
    top_w = max(sky_w.values())
    return [
        hour
        for hour in day
        if hour.is_forecast
        and hour.expected_w < _NO_SUN * top_w
        and sky_w[hour.of_day] > _HIGH_SUN * top_w
        and hour.harvest_w < _STOPPED * top_w
    ]


def _starts_late(sun: Sunlight, day: list[Hour]) -> bool:
    lit = sun.lit(day)
    stopped = list(takewhile(lambda hour: hour.is_open and hour.ratio < _STOPPED, lit))
    return len(stopped) >= 2 and any(hour.ratio > _RESUMED for hour in lit)


def _hours_near(sun: Sunlight, unix_s: int) -> list[Hour]:
    return [hour for day in sun.days if abs(day[0].start_s - unix_s) <= _NEARBY_S for hour in day]
