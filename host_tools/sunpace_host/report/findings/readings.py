"""How large the sun and the battery seem beside their ratings, and how far that can be trusted."""

from itertools import groupby
from math import hypot, log
from statistics import fmean
from typing import NamedTuple

from ...basics.units import HOUR_S
from ..sunlight import Hour, Sunlight, quantile, share_of_expected

# Standard deviations of the readings' logarithms, for sound parts.
_SUN_SPREAD = 0.11
_SIZE_SPREAD = 0.16  # a cell's curve is not the rated one, and part of it is never seen
_PLATEAU_SPREAD = 0.15  # more of both, on LiFePO4
_YOUNG, _YOUNG_PLATEAU = 0.5, 2.0  # more of the size, over the nights that it rests on
_SOUND = 0.95  # ratings flatter


class Reading(NamedTuple):
    factor: float
    spread: float
    cloud: float = 0.0  # the chance that it shows only dull weather

    def fit(self, factor: float) -> float:
        miss = log(self.factor / (_SOUND * factor)) / self.spread
        # The tails are heavier than normal: forecasts and cells have their odd cases.
        fit = (1 + miss**2 / 30) ** -15.5 / (2.53 * self.spread)
        cloudy_fit = 0.5 if miss < 0 else 0.0  # cloud only ever takes sun away
        return float((1 - self.cloud) * fit + self.cloud * cloudy_fit)


def size_reading(sun: Sunlight, days: list[list[Hour]]) -> tuple[Reading | None, float]:
    """The battery over its rating, and what turns an estimated harvest into counted joules."""
    history, learned = sun.history, sun.history.learned
    spread = hypot(_SIZE_SPREAD, _PLATEAU_SPREAD if sun.is_plateau else 0)
    if learned and learned["nights"] is not None:
        if not learned["capacity_factor"]:
            return None, 1.0
        unseen = max(0.0, 0.3 - learned["seen_fraction"])
        young = (_YOUNG_PLATEAU if sun.is_plateau else _YOUNG) / max(1, learned["nights"])
        return Reading(learned["capacity_factor"], hypot(spread, unseen, young)), 1.0
    # A node that does not learn keeps the rated joules, so its nights show the difference.
    leak_w = history.profile.storage.leak_w if history.profile else 0.0
    hours = [hour for day in days for hour in day]
    nights = [
        list(group)[1:-1]
        for dark, group in groupby(hours, lambda h: not (h.expected_w or h.harvest_w))
        if dark
    ]
    spent_j = sum(hour.load_w + leak_w for night in nights for hour in night) * HOUR_S
    lost_j = sum(hour.load_w - hour.gain_w for night in nights for hour in night) * HOUR_S
    if history.is_simulated or min(spent_j, lost_j) < 0.1 * history.capacity_j:
        return None, 1.0
    is_measured = hours[-1].is_measured
    return Reading(spent_j / lost_j, spread), 1.0 if is_measured else spent_j / lost_j


def sun_reading(
    sun: Sunlight, lit: list[list[Hour]], days: list[list[Hour]], scale: float
) -> Reading | None:
    """Cloud takes from some days, and dirt from all, so the best days tell."""
    if len(lit) < 3:
        return None
    shares = sorted(scale * share_of_expected(hours) for hours in lit)
    knows_weather = sun.knows_weather(days)
    level = quantile(shares, 0.8 if knows_weather else 0.9)
    if level > 1:  # more than is due needs most days to show it
        level = max(1.0, quantile(shares, 0.5))
    if level <= 0:
        return None
    # Clear days agree with each other and from hour to hour, while cloudy ones scatter.
    agreeing = sum(
        abs(scale * share_of_expected(hours) / level - 1) < 0.12
        and all(scale * hour.ratio < 1.35 * level for hour in hours)
        for hours in lit
    )
    scatter = fmean(abs(each / level - 1) for each in shares[len(shares) // 2 :])
    is_estimate = sun.is_plateau and not lit[-1][0].is_measured
    spread = hypot(_SUN_SPREAD, scatter / 2, _PLATEAU_SPREAD if is_estimate else 0)
    cloud = min(0.3, 3 * 0.35**agreeing) * 0.85 ** (len(shares) - agreeing)
    if not knows_weather:
        cloud = 0.6 if level < 0.3 else 0.6 ** max(1, agreeing - 1)
    return Reading(level, spread, cloud)
