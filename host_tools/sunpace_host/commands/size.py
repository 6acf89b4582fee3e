import json
import textwrap
import time
from argparse import ArgumentParser, Namespace
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..basics.errors import UserError, warn
from ..basics.units import duration
from ..flags.application import add_main
from ..flags.basic import add_board, add_json
from ..flags.weather import add_archive, add_weather, chosen_weather
from ..installing.application import gather
from ..profiles.advice import concerns
from ..profiles.cells import SAFE_C_RATE
from ..profiles.climate import SEE_SIZE, climate_concerns
from ..profiles.device import device_config
from ..profiles.schema import Climate, Profile
from ..simulation import sizing
from ..simulation.climate import LEAST_DAYS, climate_of
from ..simulation.demand import Demand, EveryYear
from ..simulation.size_limits import limits
from ..simulation.size_search import search
from ..simulation.sizing import Trial
from ..simulation.spells import hardest_year
from ..simulation.weather import Weather

_TRUSTED_YEARS = 10
_TEXT_COLUMNS = 96
_RATING_KEYS = {"mAh": "mah", "F": "farads"}


def add_flags(parser: ArgumentParser) -> None:
    add_board(parser)
    add_weather(parser)
    add_archive(parser, _TRUSTED_YEARS)
    add_main(parser, "allow for the times of day at which this application works most")
    add_json(parser)
    parser.add_argument(
        "--plot",
        type=Path,
        default="sunpace-size.png",
        metavar="FILE",
        help="the heat map to write (default: %(default)s)",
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
    climate = profile.climate
    if not climate and weather.days >= LEAST_DAYS:
        climate = climate_of(weather, profile)
    year = hardest_year(profile, weather)
    sizes = sizing.candidates(profile, year, climate)
    trials, own = search(sizes, profile, year, weather)
    unit = "F" if profile.storage.chemistry == "supercap" else "mAh"
    best = sizing.smallest(trials)
    rows = [_describe(trial, profile, year, unit) for trial in best]
    own_limits = limits(own, profile, year, climate)
    caveat = _caveat(weather, profile, climate)
    if arguments.json:
        yours = {"panel_w": own.panel_w, "capacity_j": own.capacity_j, "outage_h": own.outage_h}
        parts = asdict(sizing.wrong_parts(profile))
        answer = {"sizes": rows, "caveat": caveat, "own": yours, "confirmed_on": parts}
        print(json.dumps(answer | {"limits": own_limits}))
    else:
        _print_table(rows, profile, unit)
        for paragraph in (_verdict(own, profile, unit), " ".join(own_limits), caveat):
            print("\n" + textwrap.fill(paragraph, _TEXT_COLUMNS))
    for concern in concerns(profile) + (climate_concerns(profile) if profile.climate else []):
        warn(concern.removesuffix(SEE_SIZE))
    figure = heat_map(trials, best, own, unit, profile.panel.charger_share)
    save(figure, arguments.plot, arguments.weather)
    if not arguments.json:
        print(f"\nHeat map: {arguments.plot}")


def _printed_w(panel_w: float, profile: Profile) -> float:
    return float(f"{panel_w / profile.panel.charger_share:.3g}")


def _describe(trial: Trial, profile: Profile, year: Weather, unit: str) -> dict[str, Any]:
    config = device_config(profile)
    rating = _RATING_KEYS[unit]

    def interval_s(power_w: float) -> float | None:
        spare_w = power_w - config["idle_w"]
        return (profile.load.task_cost_j + config["wake_j"]) / spare_w if spare_w > 0 else None

    return {
        "panel_w": trial.panel_w,
        "printed_panel_w": _printed_w(trial.panel_w, profile),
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
        print(
            "No size that was tried can supply min_w all the time; lower min_w or tilt the panel."
        )
        return
    print(
        f"Smallest sizes that always supply min_w, for a task of {profile.load.task_cost_j:g} J:\n"
    )
    layout = "{:>8} {:>11} {:>12} {:>12}   {}"
    print(layout.format("panel", "storage", "best month", "worst month", "a fixed rate would need"))
    for row in rows:
        rating, fixed_w = _RATING_KEYS[unit], row["fixed_rate_panel_w"]
        fixed = f"{row['fixed_rate_' + rating]:,.0f} {unit}"
        if fixed_w:
            fixed += f", or {_printed_w(fixed_w, profile):g} W"
        intervals_s = row["best_month_interval_s"], row["worst_month_interval_s"]
        intervals = [duration(each) if each else "paused" for each in intervals_s]
        parts = f"{row['printed_panel_w']:g} W", f"{row[rating]:,g} {unit}"
        print(layout.format(*parts, *intervals, fixed))
    share = profile.panel.charger_share
    notes = [
        "The months show the time between runs of the task.",
        "The last column is the larger storage, or else the larger panel, that the same work "
        "would take at a fixed interval.",
        f"Watts are as printed on the panel; your charger delivers {share:.0%} of them."
        if share < 1
        else "Watts are delivered, after the charger; set charger_share to see them as printed.",
    ]
    if rate := SAFE_C_RATE.get(profile.storage.chemistry):
        notes.append(f"No listed size charges its cell faster than {rate:g} C.")
    print("\n" + textwrap.fill(" ".join(notes), _TEXT_COLUMNS))


def _verdict(own: Trial, profile: Profile, unit: str) -> str:
    real = sizing.wrong_parts(profile)
    outage = f"{own.outage_h:g} h of outage" if own.outage_h else "no outage"
    return (
        f"In the hardest season, your own {_printed_w(own.panel_w, profile):g} W and "
        f"{own.rating:,g} {unit} have {outage}. All sizes were simulated on parts worse than "
        f"rated: {real.panel_factor:.0%} of the panel, {real.capacity_factor:.0%} of the "
        f"storage, tasks at {real.task_factor:.0%} and sleep at {real.sleep_factor:.0%} of their "
        f"cost, and a battery reading that is {real.adc_gain - 1:+.1%} off."
    )


def _caveat(weather: Weather, profile: Profile, climate: Climate | None) -> str:
    if weather.typical_year:
        basis = "one typical year, which leaves out the worst winters"
    elif weather.days < 365:
        basis = f"{weather.days} days, which may hold no winter at all"
    else:
        basis = f"{weather.days / 365:.1f} years of weather"
    if weather.days >= _TRUSTED_YEARS * 365:
        text = f'"Always" is based on {basis}. Leave room for ageing and dirt.'
    else:
        text = (
            f'This is too little to promise "always": it is based on {basis}. Go up a size, '
            f"or use {_TRUSTED_YEARS} years or more, as `size` fetches without --weather."
        )
    if profile.climate:
        return f"{text} Each size also holds what the profile's climate asks for."
    if climate:
        return (
            f"{text} Each size also holds enough for a colder and duller year, but the node only "
            "saves for one if its profile has a climate; `sunpace climate` adds it."
        )
    return text
