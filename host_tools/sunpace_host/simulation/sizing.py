"""Which panels and batteries carry the minimum load through the weather."""

import math
from collections import defaultdict
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime

from sunpace.storage import record

from ..basics.units import DAY_S, HOUR_S
from ..profiles.cells import joules_per_rated_unit
from ..profiles.device import device_config
from ..profiles.schema import Profile, Simulation
from ..telemetry.steps import mean_w
from .board_run import run_on_board
from .controller_run import simulate
from .score import clairvoyant, flagged_hours
from .weather import Weather

_SIZES = 7  # of each, in steps of 1, 2, 5
_IDLE_SHARE = 0.1  # of the highest weight
_YEAR_HOURS = 365 * 24
_LEAP_CYCLE_HOURS = 1461 * 24
_Y2005_HOUR = 306816
# What a careful buyer could meet, all at once. A profile's own [simulation] keys go first.
_WRONG_PARTS = {
    "panel_factor": 0.9,
    "capacity_factor": 0.8,
    "task_factor": 1.2,
    "sleep_factor": 1.2,
    "adc_gain": 1.01,
    "adc_noise_v": 0.008,
}
_WRONG_CELLS = {"li-ion": "lco", "lifepo4": "lfp"}
_WRONG_OHM_W = 0.15  # over max_w, up to 0.3 Ω: a larger load comes with heavier wiring


@dataclass(frozen=True)
class Trial:
    panel_w: float
    rating: float  # mAh, or farads
    capacity_j: float
    outage_h: float | None = None  # None: ruled out without a run
    mean_w: float = 0.0
    best_month_w: float = 0.0
    worst_month_w: float = 0.0
    on_board: bool = False  # its outage is that of the whole firmware, on wrong parts


def candidates(profile: Profile, weather: Weather) -> list[Trial]:
    """From a panel that only just covers the drain, and storage for about half a day of it."""
    drain_w = profile.load.min_w + profile.storage.leak_w
    yield_per_w = weather.mean_w / profile.panel.peak_w
    unit_j = joules_per_rated_unit(profile.storage)
    return [
        Trial(panel_w, rating, rating * unit_j)
        for panel_w in _round_sizes(drain_w / yield_per_w)
        for rating in _round_sizes(drain_w * DAY_S / 2 / unit_j)
    ]


def _round_sizes(least: float) -> list[float]:
    power = math.floor(math.log10(least))
    sizes = [float(f"{digit}e{power + decade}") for decade in range(4) for digit in (1, 2, 5)]
    return [size for size in sizes if size >= least][:_SIZES]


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
    return max(years, key=lambda year: _deepest_draw_j(year.actual_w, load_w, 1.0))


def _twice(year: Weather) -> Weather:
    forecast_w = year.forecast_w and year.forecast_w[:_YEAR_HOURS] * 2
    air_c = year.air_c and year.air_c * 2
    return replace(year, actual_w=year.actual_w * 2, forecast_w=forecast_w, air_c=air_c)


def is_hopeless(trial: Trial, profile: Profile, weather: Weather) -> bool:
    """The taut string has the highest lowest power of any plan, so none can beat it."""
    factor = trial.panel_w / profile.panel.peak_w
    harvest = [(float(HOUR_S), power_w * factor) for power_w in weather.actual_w]
    kept_w = weather.mean_w * factor * profile.storage.charge_efficiency
    if kept_w < profile.load.min_w + profile.storage.leak_w:
        return True  # a large battery would only hide this for a while
    initial_j = profile.simulation.initial_fraction * trial.capacity_j
    pieces = clairvoyant(harvest, initial_j, 0.0, trial.capacity_j)
    return min(power_w for _, power_w in pieces) < profile.load.min_w


def own_size(profile: Profile) -> Trial:
    capacity_j = profile.storage.capacity_j
    rating = float(f"{capacity_j / joules_per_rated_unit(profile.storage):.3g}")
    return Trial(profile.panel.peak_w, rating, capacity_j)


def _sized(trial: Trial, profile: Profile) -> Profile:
    return replace(
        profile,
        panel=replace(profile.panel, peak_w=trial.panel_w),
        storage=replace(profile.storage, capacity_j=trial.capacity_j),
    )


def wrong_parts(profile: Profile) -> Simulation:
    storage, ideal = profile.storage, asdict(Simulation())
    wrong: dict[str, object] = {
        **_WRONG_PARTS,
        "series_ohm": min(0.3, _WRONG_OHM_W / profile.load.max_w),
    }
    if not storage.curve:
        wrong["cell"] = _WRONG_CELLS.get(storage.chemistry)
    stated = {key: each for key, each in asdict(profile.simulation).items() if each != ideal[key]}
    return Simulation(**(wrong | stated))  # type: ignore[arg-type]


def confirm(trial: Trial, profile: Profile, weather: Weather, whole: bool = False) -> Trial:
    """Run the firmware on wrong parts, up to its first outage unless `whole`.

    To be quick, the board wakes only for steps and tasks, and draws its listening in sleep.
    """
    real = wrong_parts(profile)
    board = replace(
        profile.board,
        sleep_w=device_config(profile)["idle_w"],
        deep_sleep=False,
        power_gated=False,
        period_s=None,
        wake_every_s=profile.board.step_s,
        watchdog=False,
        usb_pin=None,
    )
    sized = replace(_sized(trial, profile), board=board, simulation=real)
    weather = weather.scaled(trial.panel_w / profile.panel.peak_w)
    dimming = real.panel_factor / (
        profile.simulation.panel_factor or 1
    )  # the weather has the latter
    weather = replace(weather, actual_w=[dimming * each for each in weather.actual_w])
    # Into the years that a node's clock holds; whole leap cycles keep the seasons.
    cycles = (weather.first_hour - _Y2005_HOUR) // _LEAP_CYCLE_HOURS
    weather = replace(weather, first_hour=weather.first_hour - cycles * _LEAP_CYCLE_HOURS)
    steps = run_on_board(sized, weather, until_outage=not whole).run.steps
    return replace(trial, outage_h=flagged_hours(steps, record.RESTING), on_board=True)


def run_trial(trial: Trial, profile: Profile, weather: Weather) -> Trial:
    weather = weather.scaled(trial.panel_w / profile.panel.peak_w)
    steps = simulate(_sized(trial, profile), weather).steps
    months = defaultdict(list)
    weight = weather.weight or bool
    # The hours that are worth nothing, or next to it, are not those whose pace a user wants.
    least = _IDLE_SHARE * max(weight(step.start_s or 0) for step in steps)
    for step in steps:
        if weight(step.start_s or 0) >= least:
            months[datetime.fromtimestamp(step.start_s or 0, UTC).month].append(step.load_w)
    longest = max(map(len, months.values()))
    # A few hours at the edge of the period are not a month.
    means_w = [sum(each) / len(each) for each in months.values() if len(each) > longest / 4]
    return replace(
        trial,
        outage_h=flagged_hours(steps, record.RESTING),
        mean_w=mean_w(steps, "load_w"),
        best_month_w=max(means_w),
        worst_month_w=min(means_w),
    )


def smallest(trials: list[Trial]) -> list[Trial]:
    """The least sizes without an outage. One that a larger size fails beside was only lucky."""
    kept: list[Trial] = []
    for trial in sorted(trials, key=lambda each: (each.panel_w, each.rating)):
        larger = [t for t in trials if t.panel_w >= trial.panel_w and t.rating >= trial.rating]
        if all(t.outage_h == 0 for t in larger) and (not kept or trial.rating < kept[-1].rating):
            kept.append(trial)
    return kept


def fixed_rate_panel_w(trial: Trial, profile: Profile, weather: Weather) -> float | None:
    """The panel with which this battery would hold the trial's mean power steady, if any."""
    load_w = trial.mean_w + profile.storage.leak_w

    def holds(panel_w: float) -> bool:
        harvest_w = weather.scaled(panel_w / profile.panel.peak_w).actual_w
        draw_j = _deepest_draw_j(harvest_w * 2, load_w, profile.storage.charge_efficiency)
        return draw_j <= trial.capacity_j

    low_w, high_w = trial.panel_w / 4, trial.panel_w * 100
    if not holds(high_w):
        return None
    while high_w > low_w * 1.01:
        middle_w = math.sqrt(low_w * high_w)
        low_w, high_w = (low_w, middle_w) if holds(middle_w) else (middle_w, high_w)
    return high_w


def fixed_rate_rating(trial: Trial, profile: Profile, weather: Weather) -> float:
    """The storage with which this panel would hold the trial's mean power steady for the period."""
    harvest_w = weather.scaled(trial.panel_w / profile.panel.peak_w).actual_w
    load_w = trial.mean_w + profile.storage.leak_w
    draw_j = _deepest_draw_j(harvest_w, load_w, profile.storage.charge_efficiency)
    return draw_j * trial.rating / trial.capacity_j


def _deepest_draw_j(harvest_w: list[float], load_w: float, efficiency: float) -> float:
    """The least storage, starting full, that carries a steady load."""
    draw_j = deepest_j = 0.0
    for power_w in harvest_w:
        net_w = power_w - load_w
        draw_j = max(0.0, draw_j - net_w * HOUR_S * (efficiency if net_w > 0 else 1))
        deepest_j = max(deepest_j, draw_j)
    return deepest_j
