import json
import signal
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from multiprocessing.pool import Pool
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..basics.errors import UserError
from ..basics.units import duration
from ..flags.application import add_main
from ..flags.basic import add_board, add_json
from ..flags.weather import add_archive, add_weather, chosen_weather
from ..installing.application import gather
from ..profiles.device import device_config
from ..profiles.schema import Profile, Simulation
from ..simulation import sizing
from ..simulation.demand import Demand, EveryYear
from ..simulation.sizing import Trial
from ..simulation.weather import Weather

_TRUSTED_YEARS = 10
_Test = Callable[..., Trial]


def add_flags(parser: ArgumentParser) -> None:
    add_board(parser)
    add_weather(parser)
    add_archive(parser, _TRUSTED_YEARS)
    add_main(parser, "size for the weights of this application")
    add_json(parser)
    parser.add_argument(
        "--plot", type=Path, default="sunpace-size.png", metavar="FILE", help="default: %(default)s"
    )


def run(arguments: Namespace) -> None:
    # Plots are slow to load, and `--help` needs none.
    from ..report.figures import save
    from ..report.heat_map import heat_map

    weather, profile = chosen_weather(arguments)
    if not any(weather.actual_w):
        raise UserError("this weather has no sun, so no panel can help; choose another period")
    if arguments.main:
        program, start_s = gather(arguments.main, stand_ins=True), int(time.time())
        if demand := Demand.of_program(program, profile, start_s):
            weather = replace(weather, weight=EveryYear(demand, start_s, weather.mean_w))
    year = sizing.hardest_year(profile, weather)
    with Pool(initializer=signal.signal, initargs=(signal.SIGINT, signal.SIG_IGN)) as pool:
        trials, own = _search(pool, profile, year, weather)
    unit = "F" if profile.storage.chemistry == "supercap" else "mAh"
    best = sizing.smallest(trials)
    rows = [_describe(trial, profile, year, unit) for trial in best]
    if arguments.json:
        yours = {"panel_w": own.panel_w, "capacity_j": own.capacity_j, "outage_h": own.outage_h}
        parts = asdict(sizing.wrong_parts(profile))
        print(
            json.dumps(
                {"sizes": rows, "caveat": _caveat(weather), "own": yours, "confirmed_on": parts}
            )
        )
    else:
        _print_table(rows, profile, unit)
        print(_verdict(own, sizing.wrong_parts(profile), unit))
        print(_caveat(weather))
    save(heat_map(trials, best, own, unit), arguments.plot, arguments.weather)
    if not arguments.json:
        print(f"Heat map: {arguments.plot}")


def _search(
    pool: Pool, profile: Profile, year: Weather, weather: Weather
) -> tuple[list[Trial], Trial]:
    """Try every size on the hardest year, and return them with the profile's own.

    The smallest then run through all the weather, and on the simulated board. Where one
    fails, the next take its place.
    """

    def run_all(test: _Test, trials: list[Trial], period: Weather, label: str) -> list[Trial]:
        results = pool.imap(partial(test, profile=profile, weather=period), trials)
        return list(tqdm(results, label, len(trials), leave=False, disable=None))

    own = pool.apply_async(sizing.confirm, (sizing.own_size(profile), profile, year, True))
    sizes = sizing.candidates(profile, year)
    hopeful = [trial for trial in sizes if not sizing.is_hopeless(trial, profile, year)]
    tried = run_all(sizing.run_trial, hopeful, year, "sizes")
    trials = {(each.panel_w, each.rating): each for each in sizes + tried}
    tests: list[tuple[_Test, Weather, str]] = [(sizing.confirm, year, "whole firmware")]
    if weather.days > 366:
        tests.append((sizing.run_trial, weather, "all years"))
    while doubtful := [
        each for each in sizing.smallest(list(trials.values())) if not each.on_board
    ]:
        for test, period, label in tests:
            for trial, result in zip(doubtful, run_all(test, doubtful, period, label), strict=True):
                if result.outage_h:
                    trials[trial.panel_w, trial.rating] = result
            doubtful = [each for each in doubtful if trials[each.panel_w, each.rating] is each]
        for trial in doubtful:
            trials[trial.panel_w, trial.rating] = replace(trial, on_board=True)
    return list(trials.values()), own.get()


def _describe(trial: Trial, profile: Profile, year: Weather, unit: str) -> dict[str, Any]:
    config = device_config(profile)
    rating = {"mAh": "mah", "F": "farads"}[unit]

    def interval_s(power_w: float) -> float | None:
        spare_w = power_w - config["idle_w"]
        return (profile.load.task_cost_j + config["wake_j"]) / spare_w if spare_w > 0 else None

    return {
        "panel_w": trial.panel_w,
        rating: trial.rating,
        "capacity_j": trial.capacity_j,
        "mean_power_w": trial.mean_w,
        "best_month_interval_s": interval_s(trial.best_month_w),
        "worst_month_interval_s": interval_s(trial.worst_month_w),
        "fixed_rate_panel_w": sizing.fixed_rate_panel_w(trial, profile, year),
        f"fixed_rate_{rating}": sizing.fixed_rate_rating(trial, profile, year),
    }


def _print_table(rows: list[dict[str, Any]], profile: Profile, unit: str) -> None:
    if not rows:
        print("No size that was tried carries min_w throughout; lower min_w or tilt the panel.")
        return
    print(f"Smallest sizes that never miss min_w, for a task of {profile.load.task_cost_j:g} J:\n")
    layout = "{:>8} {:>11} {:>12} {:>12}   {}"
    print(layout.format("panel", "storage", "best month", "worst month", "a fixed rate would need"))
    for row in rows:
        panel_w, rating, _, _, best_s, worst_s, fixed_w, fixed_rating = row.values()
        fixed = f"{fixed_rating:,.0f} {unit}" + (f", or {fixed_w:.2g} W" if fixed_w else "")
        intervals = [duration(each) if each else "paused" for each in (best_s, worst_s)]
        print(layout.format(f"{panel_w:g} W", f"{rating:,g} {unit}", *intervals, fixed))
    print(
        "\nMonths show the time between tasks. Watts are delivered at 1000 W/m², after the charger."
        "\nThe last column does the same yearly work at one rate, by changing one of the two parts."
    )


def _verdict(own: Trial, real: Simulation, unit: str) -> str:
    outage = f"{own.outage_h:g} h of outage" if own.outage_h else "no outage"
    return (
        "Sizes are confirmed on the whole firmware with wrong parts: "
        f"{real.panel_factor:.0%} of the panel, {real.capacity_factor:.0%} of the storage,\n"
        f"tasks at {real.task_factor:.0%} and sleep at {real.sleep_factor:.0%} of their cost, "
        f"and a gauge that is {real.adc_gain - 1:+.1%} off.\n"
        f"On those, your own {own.panel_w:g} W and {own.rating:,g} {unit} have {outage}."
    )


def _caveat(weather: Weather) -> str:
    if weather.typical_year:
        basis = "one typical year, which leaves out the worst winters"
    elif weather.days < 365:
        basis = f"{weather.days} days, which may hold no winter at all"
    else:
        basis = f"{weather.days / 365:.1f} years of weather"
    if weather.days >= _TRUSTED_YEARS * 365:
        return f'"Never" rests on {basis}. Leave room for ageing and dirt.'
    return (
        f'This is too little to support "never": it rests on {basis}.\n'
        f"Go up a size, or use {_TRUSTED_YEARS} years or more, as `size` fetches without --weather."
    )
