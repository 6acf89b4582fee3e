"""The time of day, from the hours at which the battery gains.

It gains only in sun. Shade, snow and a full battery can hide sun, but nothing puts it into the
night. So a clock is doubted only if much of the gain comes in what it calls night. The hour is
then read from when the gain begins, since a battery that is full by noon shows no evening.
`Twilight` finds the smaller errors, more slowly.

The dial has 24 bins on a day of its own, which is uptime with the drift of the ticks taken out.
"""

from array import array

from ..._compat import TYPE_CHECKING, clamp, const
from .clear_sky import ClearSky
from .twilight import Twilight

if TYPE_CHECKING:
    from ..._types import Config, Sequence, Values

_DAY_S = const(86400)
_NEVER = const(-1)
_DAILY_KEPT = const(0.75)
_SURE_LOAD = const(0.6)  # the share of the counted load that is added back to a gain
_ONSET = const(0.15)  # of the day's gain
_HALF_DAY_H = const(12)
_LEAST_FOCUS = const(0.8)  # of the gain, within half a day
_FAINT = const(4)  # times the gauge's noise: a gain that says nothing
_PLAIN = const(20)  # and one that is believed in full
_NIGHT_GAIN = const(0.15)  # the share in a clock's night that tells against it
_NIGHT_NOISE = const(2)  # times the gauge's noise, on top of that
_DAYS_TO_DOUBT = const(2)
_AGREED_S = const(3600)
_LATEST_SHADOW_S = const(6 * 3600)  # a wall to the east has cleared by then
_DRIFT_GAIN = const(0.12)
_STEADY_S = const(500)  # a day
_MOST_DRIFT_S = const(6000)
_MOST_MOVE_S = const(7200)  # more than this in a day is no drift
_DECEMBER_SOLSTICE = const(11677)  # of 2001, in days since 1970
_HALF_YEAR_DAYS = const(182)
_USUAL_CLEARNESS = const(0.62)
_SEASON_DAYS = const(8)  # by which a day of twice the usual sun moves the date


class Sundial:
    LAYOUT = "<24f2q3i3f3B" + Twilight.LAYOUT

    def __init__(self, config: "Config", lead_s: int) -> None:
        """The gauge shows a gain `lead_s` before the charge has it."""
        self._sky = ClearSky(config)
        self._lead_s = lead_s
        self._gains_j = array("f", bytes(4 * 24))
        self._read_s = _NEVER  # the uptime of the last daily reading
        self._clock_s = 0  # from uptime to the clock, when that was last judged
        self._dial_s = 0  # from uptime to the dial, at the last reading
        self._sun_s = 0  # from the dial to UTC
        self._drift_s = 0  # a day
        # With no date, it is always taken to be the half of the year in which the days shorten.
        self._winter_day = _DECEMBER_SOLSTICE + (0 if config["latitude"] > 0 else _HALF_YEAR_DAYS)
        self._days_to_winter = _HALF_YEAR_DAYS / 2
        self._noise_j = 0.0
        self._harvest_j, self._was_full = 0.0, False  # since the last reading
        self._is_set = False
        self._days_against = 0  # the clock, in a row
        self._twilight = Twilight()

    def save(self) -> "Values":
        times = self._read_s, self._clock_s, self._dial_s, self._sun_s, self._drift_s
        sums = self._days_to_winter, self._noise_j, self._harvest_j
        flags = self._was_full, self._is_set, self._days_against
        return tuple(self._gains_j) + times + sums + flags + self._twilight.save()

    def load(self, values: "Values", resumed: bool) -> None:
        read_s, clock_s, dial_s, sun_s, drift_s, days_to_winter, *rest = values[24:]
        self._drift_s = int(clamp(drift_s, -_MOST_DRIFT_S, _MOST_DRIFT_S))
        self._days_to_winter = clamp(days_to_winter, 0, _HALF_YEAR_DAYS)
        if resumed:  # or else uptime has a hole
            self._gains_j = array("f", values[:24])
            self._read_s, self._clock_s, self._dial_s, self._sun_s = read_s, clock_s, dial_s, sun_s
            self._noise_j, self._harvest_j, self._was_full, self._is_set, *rest = rest
            self._days_against, *twilight = rest
            self._twilight.load(twilight)

    def add(
        self, end_s: int, span_s: float, gain_j: float, load_w: float, noise_j: float, is_full: bool
    ) -> None:
        """Take in a step that has ended at the uptime `end_s`."""
        middle_s, load_j = end_s - int(span_s) // 2, load_w * span_s
        self._gains_j[self._on_dial_s(middle_s) // 3600] += gain_j + _SURE_LOAD * load_j
        self._harvest_j += gain_j + load_j
        clock_hour = (middle_s + self._clock_s) // 3600
        self._twilight.add(clock_hour, span_s, gain_j + load_j, noise_j, is_full)
        self._noise_j += (noise_j - self._noise_j) * span_s / (span_s + _DAY_S)
        self._was_full = self._was_full or is_full

    def doubts_clock(self) -> bool:
        return self._days_against >= _DAYS_TO_DOUBT

    def is_night(self, day: int, hour: int) -> bool:
        """With an hour to spare on each side, as twilight can carry a small load."""
        clear_w = self._sky.hourly_w(day)
        return not (clear_w[(hour - 1) % 24] or clear_w[hour % 24] or clear_w[(hour + 1) % 24])

    def time_s(self, uptime_s: int, clock_s: "int | None", least_s: int) -> "int | None":
        """The time to plan by. `least_s` gives the date if the clock has none, or is 0."""
        if self._read_s == _NEVER:
            self._read_s = uptime_s
        is_new_day = uptime_s - self._read_s >= _DAY_S
        if is_new_day:
            self._read(uptime_s, least_s)
        if clock_s is not None:
            self._hear_clock(uptime_s, clock_s, is_new_day)
        if not self._is_set or (clock_s is not None and not self.doubts_clock()):
            return clock_s
        of_day_s = self._on_dial_s(uptime_s) + self._sun_s
        if least_s:
            return least_s + _nearest_s(of_day_s - least_s)
        return self._day(0) * _DAY_S + of_day_s % _DAY_S

    def _on_dial_s(self, uptime_s: int) -> int:
        drifted_s = self._drift_s * ((uptime_s - self._read_s) // 60) // 1440
        return (uptime_s + self._dial_s + drifted_s) % _DAY_S

    def _day(self, least_s: int) -> int:
        return least_s // _DAY_S or self._winter_day - int(self._days_to_winter)

    def _read(self, uptime_s: int, least_s: int) -> None:
        self._dial_s, self._read_s = (self._on_dial_s(uptime_s) - uptime_s) % _DAY_S, uptime_s
        clear_w = self._sky.hourly_w(self._day(least_s))
        mean_w = sum(clear_w) / 24
        onset_h, focus, gain_j = _shape(self._gains_j)
        if mean_w and focus > _LEAST_FOCUS and gain_j > _FAINT * self._noise_j:
            clear_onset_h = _shape([each - (1 - _SURE_LOAD) * mean_w for each in clear_w])[0]
            sun_s = round(3600 * (clear_onset_h - onset_h)) - self._lead_s
            self._follow_sun(sun_s, gain_j / max(gain_j, _PLAIN * self._noise_j))
        if not least_s:
            self._follow_season(_USUAL_CLEARNESS * mean_w * _DAY_S)
        self._harvest_j, self._was_full = 0.0, False
        for hour in range(24):
            self._gains_j[hour] *= _DAILY_KEPT

    def _follow_sun(self, sun_s: int, weight: float) -> None:
        if not self._is_set:
            self._sun_s, self._is_set = sun_s, True
            return
        moved_s = _nearest_s(sun_s - self._sun_s)
        self._sun_s = (self._sun_s + round(weight * moved_s)) % _DAY_S
        if abs(moved_s) < _MOST_MOVE_S:
            drift_s = self._drift_s + _DRIFT_GAIN * weight * moved_s
            self._drift_s = round(clamp(drift_s, -_MOST_DRIFT_S, _MOST_DRIFT_S))

    def _follow_season(self, usual_j: float) -> None:
        """Move toward the date that usually gives as much. A full battery may have hidden more."""
        more = self._harvest_j / usual_j - 1 if usual_j else 1
        days = self._days_to_winter + _SEASON_DAYS * clamp(more, 0 if self._was_full else -1, 1)
        self._days_to_winter = clamp(days, 0, _HALF_YEAR_DAYS)

    def _hear_clock(self, uptime_s: int, clock_s: int, is_new_day: bool) -> None:
        """Judge it once a day, and again at once if it has been set to another hour."""
        was_set = abs(clock_s - uptime_s - self._clock_s) > _AGREED_S
        if not (is_new_day or was_set):
            return
        self._clock_s, ahead_s = clock_s - uptime_s, clock_s - self._on_dial_s(uptime_s)
        if was_set:
            self._twilight = Twilight()
        day, twilight = clock_s // _DAY_S, self._twilight
        apart_s = _nearest_s(ahead_s - self._sun_s)
        twilight.start_day(self._sky.hourly_w(day), apart_s > 0)
        # A battery that is full by noon shows no gain in the clock's night, only a late start.
        is_too_late = apart_s > _LATEST_SHADOW_S and sum(self._gains_j) > self._noise_j
        if abs(apart_s) < _AGREED_S:
            is_steady = abs(self._drift_s) < _STEADY_S and not twilight.has_sun
            if was_set or is_steady or not self.doubts_clock():
                self._days_against = 0
        elif self._is_set and (
            is_too_late or twilight.has_sun or self._gains_by_night(day, ahead_s)
        ):
            self._days_against = min(self._days_against + 1, _DAYS_TO_DOUBT)
        elif was_set or not self.doubts_clock():
            self._days_against = 0

    def _gains_by_night(self, day: int, ahead_s: int) -> bool:
        if sum(self._gains_j) < _NIGHT_NOISE * self._noise_j:
            return False  # with no sun at all, a coarse gauge's flicker is the only gain
        if _shape(self._gains_j)[1] < _LEAST_FOCUS:
            return False  # a gain at all hours only says that the tasks cost less than they declare
        gains_j, ahead_h = _gains(self._gains_j), (ahead_s + 1800) // 3600
        usual_j = sorted(gains_j)[_HALF_DAY_H - 1]  # on a plateau, even a dark hour seems to gain
        night = [hour for hour in range(24) if self.is_night(day, hour + ahead_h)]
        night_j = sum([max(0.0, gains_j[hour] - usual_j) for hour in night])
        return night_j > _NIGHT_GAIN * sum(gains_j) + _NIGHT_NOISE * self._noise_j


def _nearest_s(span_s: int) -> int:
    """The same time of day, within twelve hours of 0."""
    return (span_s + _DAY_S // 2) % _DAY_S - _DAY_S // 2


def _gains(hourly: "Sequence[float]") -> "list[float]":
    """Without the losses. Noise adds to one hour what it takes from the next, so blur it first."""
    return [
        max(0.0, hourly[(hour - 1) % 24] + 2 * hourly[hour] + hourly[(hour + 1) % 24]) / 4
        for hour in range(24)
    ]


def _shape(hourly: "Sequence[float]") -> "tuple[float, float, float]":
    """Of the half day that gains most: the hour of its onset, its share, and its gain."""
    gains = _gains(hourly) * 2
    total, hour = max([(sum(gains[first : first + _HALF_DAY_H]), first) for first in range(24)])
    if not total:
        return 0.0, 0.0, 0.0
    wanted = _ONSET * total
    while gains[hour] < wanted:
        wanted -= gains[hour]
        hour += 1
    return hour + wanted / gains[hour], 2 * total / sum(gains), total
