"""A wrong clock: the sun comes at another hour than the node expects."""

from collections import defaultdict
from itertools import takewhile
from statistics import fmean, median

from sunpace.storage import record

from ...basics.units import DAY_S, HOUR_S
from ...telemetry.learned import clock_doubt
from ...telemetry.steps import end_s, start_s
from ..history import History
from ..spans import flagged
from ..sunlight import Hour, Sunlight, quantile, share_of_expected
from .finding import Cause, Finding

_DAYS = 10
_LEAST_SHIFT_H = 1.5  # the estimated harvest lags the sun, and a forecast is hourly
_MOST_TURN_H = 3  # by which a panel that faces east or west can move its day
_UNDUE = 0.05  # of the energy
_BETTER_FIT = 0.5
_LOW_SUN = 0.4  # of the day's best hour
_LEAST_MORNINGS = 4
_CHECK = (
    "Compare the time in sunpace status with UTC, and check your computer's clock. If both are "
    "right, check the profile's longitude and the forecast's time zone"
)


def wrong_hours(sun: Sunlight) -> Finding | None:
    return (
        _doubted_clock(sun.history)
        or _misplaced_forecast(sun)
        or _shifted_sun(sun)
        or _early_mornings(sun)
    )


def mistaken_doubt(sun: Sunlight) -> Finding | None:
    """The node doubts its clock, yet the harvest fits the site's daylight better by that clock."""
    learned, hours = sun.history.learned, [hour for day in sun.days[-4:] for hour in day]
    if not (learned and sun.history.profile and (doubt := clock_doubt(learned))):
        return None
    usual_day = [[hour for hour in hours if hour.of_day == of_day] for of_day in range(24)]
    if not all(usual_day):
        return None
    clear_w = [fmean(hour.clear_w or 0.0 for hour in each) for each in usual_day]
    got_w = [max(0.0, median(map(_received_w, each))) for each in usual_day]
    doubted_w = _later(clear_w, round(2 * learned["clock_ahead_s"] / HOUR_S))
    is_open = [True] * 24
    if _misfit(got_w, clear_w, is_open) > _misfit(got_w, doubted_w, is_open):
        return None
    text = (
        f"The node reports that {doubt}, and so plans for other hours. But the logged harvest "
        "does not bear that out. Compare the time in sunpace status with UTC. If it is right, the "
        "node has misread its battery, and you need not set the clock."
    )
    return Finding((Cause.CLOCK,), "The node doubts its clock", text, 0.15, False)


def is_misplaced(hours: list[Hour]) -> bool:
    """Whether much of their forecast falls in the site's night."""
    told = [hour for hour in hours if hour.is_forecast]
    night_w = sum(hour.expected_w for hour in told if hour.clear_w == 0)
    return night_w > _UNDUE * sum(hour.expected_w for hour in told)


def _doubted_clock(history: History) -> Finding | None:
    """The node's own finding."""
    if not (history.learned and (doubt := clock_doubt(history.learned))):
        return None
    text = (
        f"The sun comes {'later' if history.learned['clock_ahead_s'] > 0 else 'earlier'} than the "
        f"node expected, so {doubt}. The node plans by the sun instead, but its log and "
        "node.time_s follow the clock. Set the clock with sunpace push. If it was right, check the "
        "profile's longitude."
    )
    return Finding((Cause.CLOCK,), "The clock is wrong", text, 0.9, True)


def _misplaced_forecast(sun: Sunlight) -> Finding | None:
    if not is_misplaced([hour for day in sun.days[-_DAYS:] for hour in day]):
        return None
    text = (
        "The forecast has much of its sun at hours when it is night at the site. Check the "
        "forecast's time zone, and [site] in the profile."
    )
    return Finding((Cause.FORECAST,), "The forecast does not fit the site", text, 0.85, True)


def _shifted_sun(sun: Sunlight) -> Finding | None:
    """Shade only takes sun away. A wrong clock also brings it when little or none is due."""
    if sun.history.is_simulated or not sun.top_w:
        return None
    # A node that is much surprised comes to distrust its gauge, and then logs what it expected.
    # So the days just after its clock was first set are looked at alone.
    steps = sun.history.steps
    sets_s = [start_s(steps[0]), *map(end_s, flagged(steps, record.TIME_UNKNOWN))]
    first = [
        [day] for day in sun.days if any(-DAY_S < day[0].start_s - s < 2 * DAY_S for s in sets_s)
    ]
    for days in (sun.days[-_DAYS:], sun.days[-3:], *first):
        if shift := _shift(sun, days):
            return _wrong_clock(sun, days, *shift)
    return None


def _early_mornings(sun: Sunlight) -> Finding | None:
    """Where the battery is full by noon, a clock that is behind shows only in the low sun."""
    mornings = [share for day in sun.days[-_DAYS:] if (share := _morning_share(sun, day))]
    if sun.history.is_simulated or len(mornings) < _LEAST_MORNINGS or quantile(mornings, 0.25) < 2:
        return None
    text = (
        f"Day after day, the early morning brought {median(mornings):.0f} times the sun that the "
        f"node expected, so it plans for the wrong hours. {_CHECK}"
    )
    return _clock_or_panel(text)


def _morning_share(sun: Sunlight, day: list[Hour]) -> float | None:
    """Of the forecast, on a fair day, and less what a stronger panel would explain."""
    best_w = max(hour.expected_w for hour in day)
    early = takewhile(lambda hour: hour.expected_w < _LOW_SUN * best_w, day)
    morning = [hour for hour in early if hour.expected_w]
    if best_w < sun.top_w / 2 or len(morning) < 2:
        return None
    return share_of_expected(morning) / max(1.0, max(hour.harvest_w for hour in day) / best_w)


def _shift(sun: Sunlight, days: list[list[Hour]]) -> tuple[float, bool] | None:
    """The hours by which the sun came late, and whether some of it came in the dark."""
    by_hour = defaultdict(list)
    daytime = {hour.of_day for day in sun.days[-3 * _DAYS :] for hour in sun.lit(day)}
    for hour in (hour for day in days for hour in day):
        if (
            hour.expected_w
            or (hour.is_night and hour.of_day not in daytime)
            or _is_twilight(sun, hour)
        ):
            by_hour[hour.of_day].append(hour)
    usual_day = [by_hour[of_day] for of_day in range(24)]
    expected_w = [median([hour.expected_w for hour in hours] or [0.0]) for hours in usual_day]
    got_w = [median([_received_w(hour) for hour in hours] or [0.0]) for hours in usual_day]
    if sum(map(bool, usual_day)) < 16 or not any(expected_w):
        return None
    scale = max(
        1.0,
        *(
            got / told
            for got, told in zip(got_w, expected_w, strict=True)
            if told > 0.8 * max(expected_w)
        ),
    )
    noise_w = 0.04 * sun.top_w + 0.25 * fmean(hour.load_w for day in days for hour in day)
    undue_w = [
        max(0.0, got - 2 * scale * told - noise_w)
        for got, told in zip(got_w, expected_w, strict=True)
    ]
    is_in_dark = any(undue_w[at] and not expected_w[at] for at in range(24))
    if sum(undue_w) < _UNDUE * sum(got for got in got_w if got > 0) or not any(undue_w):
        return None
    # A node that is learning corrects its charge before dawn, but that takes a single step.
    is_lasting = any(undue_w[at] and undue_w[at - 1] for at in range(24))
    if not (is_lasting or any(undue_w[at] and expected_w[at] for at in range(24))):
        return None
    is_open = [any(hours) and fmean(h.is_open for h in hours) > 0.5 for hours in usual_day]
    got_w = [max(0.0, got) for got in got_w]
    misfits = {
        half / 2: _misfit(got_w, _later(expected_w, half), is_open) for half in range(-23, 25)
    }
    shift_h = min(misfits, key=lambda each: misfits[each])
    if median(map(len, usual_day)) >= 4:
        # What an estimate was not allowed to count before dawn, it counts at dawn.
        dawn = [at for at in range(24) if not expected_w[at - 2] and expected_w[at]]
        if any(undue_w[at] > 3 * expected_w[at] + sun.top_w / 4 for at in dawn):
            shift_h = min(shift_h, -_LEAST_SHIFT_H)
        return (shift_h, is_in_dark) if abs(shift_h) >= _LEAST_SHIFT_H else None
    fits = abs(shift_h) >= 2 * _LEAST_SHIFT_H and misfits[shift_h] < _BETTER_FIT * misfits[0]
    return (shift_h, is_in_dark) if is_in_dark and is_lasting and fits else None


def _wrong_clock(
    sun: Sunlight, days: list[list[Hour]], shift_h: float, is_in_dark: bool
) -> Finding:
    seen = (
        f"On {sun.history.local.day(days[0][len(days[0]) // 2].start_s)}"
        if len(days) == 1
        else "Day after day"
    )
    text = (
        f"{seen}, the sun came about {abs(shift_h):.0f} h {'later' if shift_h > 0 else 'earlier'} "
        f"than the node expected, so it plans for the wrong hours. {_CHECK}"
    )
    if abs(shift_h) > _MOST_TURN_H or is_in_dark:
        return Finding((Cause.CLOCK,), "The clock is wrong", f"{text}.", 0.85, True)
    return _clock_or_panel(text)


def _clock_or_panel(text: str) -> Finding:
    headline = "The clock is wrong, or the panel faces another way"
    causes = (Cause.CLOCK, Cause.PANEL_RATING)
    return Finding(
        causes, headline, f"{text}, and that azimuth_deg is where the panel faces.", 0.85, True
    )


def _is_twilight(sun: Sunlight, hour: Hour) -> bool:
    return hour.clear_w is not None and hour.clear_w < sun.top_w / 20


def _received_w(hour: Hour) -> float:
    return hour.harvest_w if hour.is_measured or hour.expected_w else hour.gain_w


def _later(day_w: list[float], half_hours: int) -> list[float]:
    early, late = half_hours // 2, (half_hours + 1) // 2
    return [(day_w[(at - early) % 24] + day_w[(at - late) % 24]) / 2 for at in range(24)]


def _misfit(got_w: list[float], expected_w: list[float], is_open: list[bool]) -> float:
    """Scales near 1 are the likelier. A full battery may take less than the sun at no misfit."""

    def misfit(scale: float) -> float:
        return sum(
            abs(got - scale * told) if was_open else max(0.0, got - scale * told)
            for got, told, was_open in zip(got_w, expected_w, is_open, strict=True)
        )

    return min(misfit(1.1**power) * (1 + abs(power) / 5) for power in range(-14, 16))
