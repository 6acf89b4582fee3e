"""Which panels and batteries carry the minimum load through the weather."""

import math
from collections import defaultdict
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime

from sunpace.storage import record

from ..basics.units import DAY_S, HOUR_S
from ..profiles.cells import joules_per_rated_unit, safe_capacity_j
from ..profiles.climate import hardest_spell
from ..profiles.device import device_config
from ..profiles.schema import Climate, Profile, Simulation
from ..telemetry.steps import mean_w
from .board_run import run_on_board
from .controller_run import simulate
from .demand import LEAP_CYCLE_DAYS
from .score import clairvoyant, flagged_hours
from .spells import deepest_spell, hardest_season
from .weather import Weather

TOO_SMALL, TOO_FAST = "too small", "charges too fast"

_SIZES = 7  # of each, in steps of 1, 2, 5
_IDLE_SHARE = 0.1  # of the highest weight
_WINTER_START_SHARE = 0.9  # of its capacity, where a node goes into the winter full
_LEAP_CYCLE_HOURS = LEAP_CYCLE_DAYS * 24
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
    panel_w: float  # delivered
    rating: float  # mAh, or farads
    capacity_j: float
    outage_h: float | None = None  # None until it is run
    mean_w: float = 0.0  # until then, that of the best plan
    best_month_w: float = 0.0
    worst_month_w: float = 0.0
    on_board: bool = False  # its outage is that of the whole firmware, on wrong parts
    ruled_out: str | None = None  # why it needs no run
    days_charge: tuple[float, ...] = ()  # the share that was stored as each day of its run began


def candidates(profile: Profile, year: Weather, climate: Climate | None) -> list[Trial]:
    """From a printed panel that only just covers the drain, and storage that the largest needs."""
    share, unit_j = profile.panel.charger_share, joules_per_rated_unit(profile.storage)
    least_w = profile.least_w * profile.panel.peak_w / year.mean_w
    panels_w = [printed_w * share for printed_w in _round_sizes(least_w / share)]
    needs_j = [least_storage_j(panel_w, profile, year, climate) for panel_w in panels_w]
    least_j = max(needs_j[-1], safe_capacity_j(profile.storage, panels_w[0]))
    ratings = _round_sizes(max(least_j, profile.least_w * DAY_S) / 2 / unit_j)
    return [
        _screened(Trial(panel_w, rating, rating * unit_j), need_j, profile, year)
        for panel_w, need_j in zip(panels_w, needs_j, strict=True)
        for rating in ratings
    ]


def least_storage_j(
    panel_w: float, profile: Profile, year: Weather, climate: Climate | None
) -> float:
    """What the minimum load needs: in this year on wrong parts, or in the climate's worst."""
    real, storage = wrong_parts(profile), profile.storage
    harvest_w = _dimmed(year, panel_w, profile).actual_w
    spell = deepest_spell(harvest_w, _wrong_least_w(profile), storage.charge_efficiency)
    need_j = spell.depth_j / real.capacity_factor
    if climate:
        planned = replace(profile, panel=replace(profile.panel, peak_w=panel_w), climate=climate)
        need_j = max(need_j, hardest_spell(planned).need_j / _WINTER_START_SHARE)
    return need_j


def _wrong_least_w(profile: Profile) -> float:
    real, min_w = wrong_parts(profile), profile.load.min_w
    idle_w = min(device_config(profile)["idle_w"], min_w)
    return idle_w * real.sleep_factor + (min_w - idle_w) * real.task_factor + profile.storage.leak_w


def _screened(trial: Trial, need_j: float, profile: Profile, year: Weather) -> Trial:
    storage = profile.storage
    kept = trial.panel_w / profile.panel.peak_w * storage.charge_efficiency
    if trial.capacity_j < safe_capacity_j(storage, trial.panel_w):
        return replace(trial, ruled_out=TOO_FAST)
    # A large battery would only hide a panel that is too small for a while.
    mean_kept_w = _dimmed(year, trial.panel_w, profile).mean_w * storage.charge_efficiency
    if trial.capacity_j < need_j or mean_kept_w < _wrong_least_w(profile):
        return replace(trial, ruled_out=TOO_SMALL)
    harvest = [(float(HOUR_S), power_w * kept) for power_w in year.actual_w]
    half_j = trial.capacity_j / 2
    spent_j = sum(
        span_s * min(power_w - storage.leak_w, profile.load.max_w)
        for span_s, power_w in clairvoyant(harvest, half_j, half_j, trial.capacity_j)
    )
    return replace(trial, mean_w=max(profile.load.min_w, spent_j / (len(harvest) * HOUR_S)))


def _round_sizes(least: float) -> list[float]:
    power = math.floor(math.log10(least))
    sizes = [float(f"{digit}e{power + decade}") for decade in range(4) for digit in (1, 2, 5)]
    return [size for size in sizes if size >= least][:_SIZES]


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


def _dimmed(weather: Weather, panel_w: float, profile: Profile) -> Weather:
    """On a wrong panel of that size. The weather already has the profile's own `panel_factor`."""
    dimming = wrong_parts(profile).panel_factor / (profile.simulation.panel_factor or 1)
    weather = weather.scaled(panel_w / profile.panel.peak_w)
    return replace(weather, actual_w=[dimming * each for each in weather.actual_w])


def confirm(trial: Trial, profile: Profile, weather: Weather, whole: bool = False) -> Trial:
    """Run the firmware on wrong parts, up to its first outage unless `whole`.

    To be quick, it runs only the hardest season, from the charge that `run_trial` had then. The
    board wakes only for steps and tasks, and draws its listening in sleep.
    """
    season = hardest_season(_dimmed(weather, trial.panel_w, profile), profile.least_w)
    charge = trial.days_charge[(season.first_hour - weather.first_hour) // 24]
    real = replace(wrong_parts(profile), initial_fraction=charge)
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
    # Into the years that a node's clock holds; whole leap cycles keep the seasons.
    cycles = (season.first_hour - _Y2005_HOUR) // _LEAP_CYCLE_HOURS
    season = replace(season, first_hour=season.first_hour - cycles * _LEAP_CYCLE_HOURS)
    steps = run_on_board(sized, season, until_outage=not whole, runs_a_step=1).run.steps
    return replace(trial, outage_h=flagged_hours(steps, record.RESTING), on_board=True)


def run_trial(trial: Trial, profile: Profile, weather: Weather) -> Trial:
    weather = weather.scaled(trial.panel_w / profile.panel.peak_w)
    run = simulate(_sized(trial, profile), weather)
    steps, stored_j = run.steps, [run.initial_j, *(step.stored_j for step in run.steps)]
    months = defaultdict(list)
    weight = weather.weight or (lambda unix_s: 1.0)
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
        days_charge=tuple(
            each / trial.capacity_j for each in stored_j[:: DAY_S // profile.board.step_s]
        ),
    )


def smallest(trials: list[Trial]) -> list[Trial]:
    """The least sizes that may hold. One that a larger size fails beside was only lucky."""
    failed = [trial for trial in trials if trial.outage_h]
    kept: list[Trial] = []
    for trial in sorted(trials, key=lambda each: (each.panel_w, each.rating)):
        is_lucky = any(t.panel_w >= trial.panel_w and t.rating >= trial.rating for t in failed)
        if not (trial.ruled_out or is_lucky) and (not kept or trial.rating < kept[-1].rating):
            kept.append(trial)
    return kept


def fixed_rate_panel_w(trial: Trial, profile: Profile, weather: Weather) -> float | None:
    """The panel with which this battery would hold the trial's mean power steady, if any."""
    load_w = trial.mean_w + profile.storage.leak_w

    def holds(panel_w: float) -> bool:
        harvest_w = weather.scaled(panel_w / profile.panel.peak_w).actual_w
        spell = deepest_spell(harvest_w * 2, load_w, profile.storage.charge_efficiency)
        return spell.depth_j <= trial.capacity_j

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
    draw_j = deepest_spell(harvest_w, load_w, profile.storage.charge_efficiency).depth_j
    return draw_j * trial.rating / trial.capacity_j
