"""How well a series fits its site's sky, in time and in size.

Clouds hide how bright a day was, but not when it began and ended: the ratio of a series to the
clear sky leaps at dawn and dusk unless their clocks agree. So the series is slid in time until
that ratio is smoothest. The thresholds come from measured weather; the benchmarks count the
false alarms.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, log
from statistics import median_low

from ..basics.units import DAY_S, HOUR_S
from ..profiles.schema import Profile
from .geometry.sun_path import Curve, SunPath
from .series import Series

_WEEK_S = 7 * DAY_S
_MOST_WEEKS = 12
_MOST_ROWS_A_WEEK = 700
_QUARTER_S = HOUR_S // 4
_TWILIGHT_W_M2 = 10.0
_DARK_W_M2 = 3.0
# How much smoother the ratio must get, in its logarithm: once, and for each day.
_GAIN, _GAIN_A_DAY = 2.3, 0.8
_OTHER_PLANE = 3  # times the light that a low sun gives to the profile's
_TOO_BRIGHT, _SPARE_W_M2 = 1.25, 30.0  # over the light above the air
_UNSURE_RATING = 1.3  # for watts, which rest on a nameplate as well
# The brightest row's share of a clear sky that no weather stays under for so many days.
_DIMMEST_BY_DAYS = ((28, 0.45), (6, 0.15))

Row = tuple[int, int, float]  # start, end and W/m²


@dataclass(frozen=True)
class SkyFit:
    """Each is zero unless the evidence is clear."""

    late_s: int = 0  # negative if the series is early
    late_from_s: int = 0
    times_clear: float = 0.0  # at its brightest, if no weather could give that


def sky_fit(series: Series, profile: Profile, full_sun: float) -> SkyFit:
    """From up to twelve weeks, spread over the series."""
    is_level = series.quantity == "ghi"
    weeks = [_Week(rows, profile, is_level) for rows in _sampled_weeks(series, 1000 / full_sun)]
    late = [week for week in weeks if week.late_s]
    if 4 * len(late) < len(weeks):  # summer time, wrongly taken, spoils only a part of the year
        late = []
    is_irradiance = series.quantity in ("ghi", "tilted")
    bright = [week for week in weeks if week.is_too_bright(1 if is_irradiance else _UNSURE_RATING)]
    times_clear = 0.0
    if bright and 6 * len(bright) >= len(weeks):
        times_clear = median_low(week.times_clear for week in bright)
    elif is_level:  # snow or shade can darken a panel for months
        sunlit = [week for week in weeks if week.times_clear]
        days = sum(week.days for week in sunlit)
        # In a long series, a week or two of glare off snow would hide that the rest is dim.
        top = sorted(week.times_clear for week in sunlit)[-1 - len(sunlit) // 6] if sunlit else 0.0
        if any(days >= least_days and top < share for least_days, share in _DIMMEST_BY_DAYS):
            times_clear = top
    if not late:
        return SkyFit(times_clear=times_clear)
    return SkyFit(median_low(week.late_s for week in late), late[0].start_s, times_clear)


def _sampled_weeks(series: Series, scale: float) -> Iterator[list[Row]]:
    """Only those with light."""
    starts_s, ends_s, values = series.starts_s, series.ends_s, series.columns["value"]
    firsts = [0]
    while firsts[-1] < len(starts_s):
        firsts.append(bisect_left(starts_s, starts_s[firsts[-1]] + _WEEK_S))
    weeks = list(pairwise(firsts))
    for first, end in weeks[:: ceil(len(weeks) / _MOST_WEEKS)]:
        rows = range(first, end, ceil((end - first) / _MOST_ROWS_A_WEEK))
        if any(values[row] for row in rows):
            yield [(starts_s[row], ends_s[row], (values[row] or 0.0) * scale) for row in rows]


class _Week:
    def __init__(self, rows: list[Row], profile: Profile, is_level: bool) -> None:
        self.start_s, end_s = rows[0][0], rows[-1][1]
        self.days = max(1, len({start_s // DAY_S for start_s, _, _ in rows}) - 1)
        path = SunPath(profile, self.start_s - 13 * HOUR_S, end_s + 13 * HOUR_S)
        self._rows, self._is_level = rows, is_level
        self._clear, self._most = path.clear(), path.above_the_air(tilted=not is_level)
        self.late_s = self._late_s()
        clears = self._means(self._clear, self.late_s)
        high_w_m2 = max(max(clears) / 2, 5 * _TWILIGHT_W_M2)
        means = zip(rows, clears, self._means(self._most, self.late_s), strict=True)
        self._noons = [
            (value, clear, most) for (_, _, value), clear, most in means if clear >= high_w_m2
        ]
        ratios = sorted(value / clear for value, clear, _ in self._noons)
        self.times_clear = ratios[len(ratios) * 49 // 50] if ratios else 0.0

    def is_too_bright(self, margin: float) -> bool:
        over = sum(
            value > margin * _TOO_BRIGHT * most + _SPARE_W_M2 for value, _, most in self._noons
        )
        return over >= max(3, len(self._noons) / 6)

    def _late_s(self) -> int:
        """Zero unless some light falls in the dark, and sliding the series cures that too."""
        values = self._as_if_clear()
        stray = self._stray_light(values, 0)
        if not stray:
            return 0
        logs = [log(value + _TWILIGHT_W_M2) for value in values]

        def roughness(late_s: int) -> float:
            clears = self._means(self._clear, late_s)
            ratios = (a - log(b + _TWILIGHT_W_M2) for a, b in zip(logs, clears, strict=True))
            return sum(abs(after - before) for before, after in pairwise(ratios))

        hour_s = min(range(-12 * HOUR_S, 12 * HOUR_S, HOUR_S), key=roughness)
        late_s = min(range(hour_s - 3 * _QUARTER_S, hour_s + HOUR_S, _QUARTER_S), key=roughness)
        step_s = median_low(end_s - start_s for start_s, end_s, _ in self._rows)
        # Half a row's length takes more days to tell than a whole one.
        least_s = 2 * _QUARTER_S if self.days >= 6 or step_s < HOUR_S else 3 * _QUARTER_S
        is_sure = (
            abs(late_s) >= least_s
            and roughness(0) - roughness(late_s) > _GAIN + _GAIN_A_DAY * self.days
            and self._stray_light(values, late_s) < stray / 2
        )
        return late_s if is_sure else 0

    def _as_if_clear(self) -> list[float]:
        """Without a sensor's offset, its spikes or its unit, none of which bears on the time."""
        values = [value for _, _, value in self._rows]
        lit = sorted(filter(None, values))
        top = lit[len(lit) * 9 // 10]
        floor = min(min(values), top / 30)
        scale = max(self._means(self._clear, 0)) / top
        return [(min(value, top) - floor) * scale for value in values]

    def _stray_light(self, values: list[float], late_s: int) -> float:
        """How much exceeds what the sun's height allows."""
        times = 1 if self._is_level else _OTHER_PLANE
        rows = zip(values, self._means(self._most, late_s), strict=True)
        return sum(max(0.0, value - times * most - _DARK_W_M2) for value, most in rows)

    def _means(self, curve: Curve, late_s: int) -> list[float]:
        return [curve.mean(start_s - late_s, end_s - late_s) for start_s, end_s, _ in self._rows]
