"""A history by the hour and the solar day, as evidence of what the panel gave.

An hour is `open` if all the sun on offer must have shown in it: the battery had room, and the
node could see. Only open hours say anything against a panel.
"""

from bisect import bisect
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from statistics import median

from sunpace.control.sun.clear_sky import ClearSky
from sunpace.storage import record

from ..basics.units import DAY_S, HOUR_S
from ..profiles.device import device_config
from ..telemetry.steps import Step, end_s, start_s
from .history import History
from .local_time import solar_noon_s
from .spans import flagged, is_coarse, total_s
from .stops import held_steps

_NEARLY_FULL = 0.92  # a charger tapers from about here, and a new node has not found its top
_MAY_BE_FULL, _OFF = 0.8, 0.02  # from here, a harvest that stops dead was stopped by the charger
_BRIGHT = 0.25  # of the brightest hours; in lower sun, small errors make wild ratios
_SAME_FORECAST = 0.03  # from one day to the next, which no weather manages for long
_PLATEAU_V = (3.0, 3.39)  # where plans end on LiFePO4; on Li-ion they end higher
_BLIND = record.GAUGE_FAULT | record.TIME_UNKNOWN | record.BOOTED | record.CLOCK_MOVED


@dataclass(frozen=True)
class Hour:
    start_s: int
    expected_w: float  # the forecast, or failing that the clear sky
    is_forecast: bool
    clear_w: float | None  # None without a profile
    harvest_w: float
    gain_w: float  # by the charge and the load; a node logs no estimated harvest at night
    load_w: float
    stored_j: float  # at the end
    is_measured: bool
    is_open: bool

    @property
    def of_day(self) -> int:
        return self.start_s % DAY_S // HOUR_S

    @property
    def is_night(self) -> bool:
        """As far as is known: a forecast is also zero where frost is to stop the charger."""
        return not (self.expected_w or self.clear_w) and (
            self.is_forecast or self.clear_w is not None
        )

    @property
    def ratio(self) -> float:
        return self.harvest_w / self.expected_w


def share_of_expected(hours: list[Hour]) -> float:
    return sum(hour.harvest_w for hour in hours) / sum(hour.expected_w for hour in hours)


def quantile(values: list[float], share: float) -> float:
    return sorted(values)[round(share * (len(values) - 1))]


class Sunlight:
    def __init__(self, history: History) -> None:
        self.history = history
        profile = history.profile
        self._sky = ClearSky(device_config(profile)) if profile else None
        self._full = flagged(history.steps, record.BATTERY_FULL)
        self._most_planned_w = max(step.planned_w for step in history.steps)
        noon_s = solar_noon_s(history.steps)
        if noon_s is None:
            noon_s = DAY_S * (0.5 - (profile.site.longitude if profile else 0) / 360)
        self.midnight_s = round(noon_s / HOUR_S + 12) % 24 * HOUR_S  # past UTC midnight

    @cached_property
    def days(self) -> list[list[Hour]]:
        """From one solar midnight to the next."""
        history = self.history
        held = set(held_steps(history))
        pairs = [
            (before, step)
            for stretch in history.stretches
            for before, step in pairwise(stretch.steps)
            if not (is_coarse(step) or step in held or step.flags & _BLIND)
        ]
        days = []
        for _, day in groupby(pairs, lambda pair: (start_s(pair[1]) - self.midnight_s) // DAY_S):
            pairs_today = list(day)
            open_until_s = self._open_until_s([step for _, step in pairs_today])
            groups = groupby(pairs_today, lambda pair: start_s(pair[1]) // HOUR_S)
            hours = [self._hour(list(group), open_until_s) for _, group in groups]
            days.append([hour for hour in hours if hour])
        return [day for day in days if day]

    @cached_property
    def top_w(self) -> float:
        """What the brightest hours were told to give."""
        expected_w = [hour.expected_w for day in self.days for hour in day if hour.expected_w]
        return quantile(expected_w, 0.95) if expected_w else 0.0

    @property
    def is_plateau(self) -> bool:
        """Whether the cell is LiFePO4, whose voltage says little about its charge."""
        profile, learned = self.history.profile, self.history.learned
        if profile:
            return profile.storage.chemistry == "lifepo4"
        return bool(
            learned and learned["empty_v"] and _PLATEAU_V[0] < learned["empty_v"] < _PLATEAU_V[1]
        )

    def lit(self, day: list[Hour]) -> list[Hour]:
        """The hours that were to be bright. Where one is not open, its harvest is a lower bound."""
        return [hour for hour in day if hour.expected_w > _BRIGHT * self.top_w]

    def bright(self, day: list[Hour]) -> list[Hour]:
        return [hour for hour in self.lit(day) if hour.is_open]

    def knows_weather(self, days: list[list[Hour]]) -> bool:
        """False if these days were mostly told of a clear sky, which is only an upper bound."""
        told = {hour.start_s: hour for day in days for hour in day}
        changes = [
            abs(hour.expected_w / before.expected_w - 1) if hour.is_forecast else 0.0
            for hour in told.values()
            if (before := told.get(hour.start_s - DAY_S)) and before.expected_w > self.top_w / 2
        ]
        return bool(changes) and quantile(changes, 0.9) > _SAME_FORECAST

    def _open_until_s(self, steps: list[Step]) -> float:
        """Once the battery is full, a charger may stay off until the next morning."""
        if self.history.is_simulated:
            return end_s(steps[-1])
        full_j, has_charged = self._full_j(start_s(steps[0])), False
        for step in steps:
            is_full = step.flags & record.BATTERY_FULL or step.stored_j > _NEARLY_FULL * full_j
            has_stopped = has_charged and step.harvest_w <= _OFF * (step.forecast_w or 0.0)
            if has_stopped and step.stored_j > _MAY_BE_FULL * full_j:
                return start_s(step)
            if is_full and (step.harvest_w or step.forecast_w):
                return start_s(step)
            has_charged |= step.harvest_w > 2 * step.load_w + (step.forecast_w or 0.0) / 2
        return end_s(steps[-1])

    def _full_j(self, unix_s: int) -> float:
        """What full was about then: a node's joules change as it learns its battery."""
        first, last = (bisect(self._full, unix_s + s, key=start_s) for s in (-2 * DAY_S, 3 * DAY_S))
        near_j = [step.stored_j for step in self._full[first:last]]
        return quantile(near_j, 0.8) if near_j else self.history.capacity_j

    def _hour(self, pairs: list[tuple[Step, Step]], open_until_s: float) -> Hour | None:
        steps = [step for _, step in pairs]
        span_s, hour = total_s(steps), start_s(steps[0]) // HOUR_S
        if span_s < HOUR_S / 2:
            return None
        # Summed in one pass, as `fleet` does this for each hour of each node's week.
        is_forecast, forecast_j, harvest_j, load_j, charge_j = True, 0.0, 0.0, 0.0, 0.0
        for before, step in pairs:
            is_forecast &= step.forecast_w is not None
            forecast_j += (step.forecast_w or 0.0) * step.span_s
            harvest_j += step.harvest_w * step.span_s
            load_j += step.load_w * step.span_s
            charge_j += step.stored_j - before.stored_j
        harvest_w, load_w, charge_w = harvest_j / span_s, load_j / span_s, charge_j / span_s
        clear_w = self._sky.hourly_w(hour // 24)[hour % 24] if self._sky else 0.0
        # USB gives the whole budget, and spares the battery; the node then logs no sun.
        if (
            not (harvest_w or self.history.is_simulated)
            and abs(charge_w) < load_w / 4
            and all(step.forecast_w or clear_w for step in steps)
            and median(step.planned_w for step in steps) == self._most_planned_w
        ):
            return None
        return Hour(
            hour * HOUR_S,
            forecast_j / span_s if is_forecast else clear_w,
            is_forecast,
            clear_w if self._sky else None,
            harvest_w,
            charge_w + load_w,
            load_w,
            steps[-1].stored_j,
            self.history.is_simulated or flagged(steps, record.HARVEST_MEASURED) == steps,
            end_s(steps[-1]) <= open_until_s,
        )
