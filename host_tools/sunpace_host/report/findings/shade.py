"""Shade: the same hours fall short of the rest of their day, on nearly every fair day."""

from collections import defaultdict
from itertools import groupby, pairwise
from statistics import fmean, median

from ...basics.units import DAY_S, HOUR_S
from ..sunlight import Hour, Sunlight, quantile, share_of_expected
from .finding import Cause, Finding

_RECENT_DAYS = (30, 10)  # a shadow moves with the season, and may be new
_FAIR = 0.5  # of the best days; under cloud there is no shadow to see
_CLEAR = 0.6  # of a clear sky
_SHADED, _DEEP = 0.55, 0.38  # of the other hours
_LEAST_DAYS = 3
_LEAST_HOURS = 6  # in all those days
_SURE_DAYS = 4
_NO_SKY = 0.07  # a shadow leaves more of the light than this


def shade(sun: Sunlight, days: list[list[Hour]]) -> tuple[Finding | None, set[int]]:
    """The finding, and the UTC hours of the day that are shaded."""
    counts = sorted({min(count, len(days)) for count in _RECENT_DAYS}, reverse=True)
    found = (_shade(sun, days[-count:]) for count in counts)
    return next((each for each in found if each), (None, set()))


def _shade(sun: Sunlight, days: list[list[Hour]]) -> tuple[Finding, set[int]] | None:
    shares = _shares_by_hour(sun, days)
    fair_days = max(map(len, shares.values()), default=0)
    is_estimated = not any(day[-1].is_measured for day in days[-1:])
    is_rough = (sun.is_plateau and is_estimated) or not sun.knows_weather(days)

    def is_low(each: list[float]) -> bool:
        # An hour that a full battery mostly hides is seen just when cloud has kept it from filling.
        is_doubtful = is_rough or len(each) < max(_LEAST_DAYS, fair_days / 2)
        return len(each) > 1 and quantile(each, 0.85) < (_DEEP if is_doubtful else _SHADED)

    # One hour alone may be a habit of the local weather, and two days may be chance.
    shaded = {}
    in_order = sorted(shares, key=lambda of_day: (of_day * HOUR_S - sun.midnight_s) % DAY_S)
    for is_short, group in groupby(in_order, lambda of_day: is_low(shares[of_day])):
        spell = {of_day: shares[of_day] for of_day in group}
        seen = [each for values in spell.values() for each in values]
        if is_short and len(seen) >= _LEAST_HOURS and (len(spell) > 1 or median(seen) < _DEEP):
            shaded.update(spell)
    if not shaded:
        return None
    hours = [of_day for of_day in in_order if of_day in shaded]
    share = median(each for of_day in hours for each in shaded[of_day])
    seen_days = max(map(len, shaded.values()))
    text = (
        f"{_periods(sun, hours, days[-1][0].start_s)}, the panel gave only {share:.0%} of what the "
        f"rest of the day would suggest, on {seen_days} sunny days. Look for a shadow at that time"
    )
    is_at_edge = hours[0] == in_order[0] or hours[-1] == in_order[-1]
    text += ", and check that azimuth_deg is where the panel faces." if is_at_edge else "."
    is_sure = seen_days >= _SURE_DAYS * (1 if len(hours) > 1 else 3)
    if hours[0] == in_order[0] and min(map(median, shaded.values())) < _NO_SKY:
        text += " Frost on the charger or a clock that is ahead also makes mornings this dark."
        headline = "The panel is shaded, or the clock is ahead"
        return Finding((Cause.SHADE, Cause.CLOCK), headline, text, 0.65, is_sure), set(hours)
    headline = "The panel is shaded" if is_sure else "The panel may be shaded"
    return Finding((Cause.SHADE,), headline, text, 0.65, is_sure, 1 if is_sure else 0.5), set(hours)


def _shares_by_hour(sun: Sunlight, days: list[list[Hour]]) -> dict[int, list[float]]:
    """Each open hour against the best of its own day, so that no scale or weather matters."""
    lit = [hours for day in days if len(hours := sun.lit(day)) >= 3]
    levels = [max(share_of_expected(list(pair)) for pair in pairwise(hours)) for hours in lit]
    least = _FAIR * min(1.0, quantile(levels or [0.0], 0.75))
    if not sun.knows_weather(days):  # overcast has another shape than a clear sky
        least = max(least, _CLEAR)
    fair = [(hours, level) for hours, level in zip(lit, levels, strict=True) if level > least]
    ratios = defaultdict(list)
    for hour in (hour for hours, _ in fair for hour in hours):
        ratios[hour.of_day].append(hour.ratio)
    # A day's best may be luck or an estimate catching up, so it counts only as far as is usual.
    usual = sorted(median(each) for each in ratios.values() if len(each) >= _LEAST_DAYS)
    most = min(fmean(usual[-2:] or [0.0]), 1.1)
    shares = defaultdict(list)
    for hours, level in fair if most else ():
        for hour in sun.bright(hours):
            shares[hour.of_day].append(hour.ratio / min(level, most))
    return shares


def _periods(sun: Sunlight, hours: list[int], near_s: int) -> str:
    def clock(of_day: int) -> str:
        return sun.history.local.clock(near_s - near_s % DAY_S + of_day * HOUR_S)

    starts = [each for each in hours if (each - 1) % 24 not in hours]
    ends = [each + 1 for each in hours if (each + 1) % 24 not in hours]
    periods = (f"{clock(a)} to {clock(b)}" for a, b in zip(starts, ends, strict=True))
    return "From " + " and from ".join(periods)
