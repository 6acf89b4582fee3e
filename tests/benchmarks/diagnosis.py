"""The diagnosis benchmark: faults planted on the simulated board, and what `report` makes of them.

docs/report.md gives its method.
"""

import argparse
import random
import sys
import tempfile
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date
from functools import cache, partial
from itertools import product
from multiprocessing import get_context
from operator import mul
from pathlib import Path
from typing import NamedTuple

from sunpace_host.basics.units import HOUR_S
from sunpace_host.forecasts.geometry.sun import clear_sky
from sunpace_host.forecasts.series import Hints
from sunpace_host.profiles import schema
from sunpace_host.profiles.cells import joules_per_rated_unit
from sunpace_host.profiles.loading import load_profile
from sunpace_host.profiles.real_cells import RESTING_MV, chemistry_of
from sunpace_host.report.diagnosis import diagnose
from sunpace_host.report.findings.finding import Cause
from sunpace_host.report.reading import read_history
from sunpace_host.simulation.exposure import past_frost
from sunpace_host.simulation.weather import from_series, load_weather, local_midnight_hour
from tests.benchmarks.weather import require_data
from tests.support.data import DATA, SITES
from tests.support.planting import Fault, on_esp32, plant

STARTS = {"winter": (1, 10), "summer": (6, 20), "February": (2, 1), "December": (12, 5)}
FROSTY = list(product(("psu", "fpk"), ("winter", "February", "December")))
DAYS = (7, 21)  # at which the log is collected
VIEWS = list(product(reversed(DAYS), (True, False)))  # the day, and whether --board is given
FROST, CLEAR_SKY = "frost", "none, on clear-sky forecasts"
HEALTHY = ("none", CLEAR_SKY)
FAULTS = {
    "shade": Cause.SHADE,
    "dirt": Cause.DIRT,
    "dead panel": Cause.DEAD_PANEL,
    "wrong cost": Cause.TASK_COST,
    "low capacity": Cause.CAPACITY,
    "gauge error": Cause.GAUGE,
    "failing task": Cause.TASK,
    "reset loop": Cause.RESETS,
    "stale forecast": Cause.FORECAST,
    "wrong clock": Cause.CLOCK,
    FROST: Cause.FROST,
    "stuck gauge": Cause.GAUGE,
    "drifting clock": Cause.CLOCK,
}
_ALL_FAULTS = "**all faults**"


class Case(NamedTuple):
    year: int
    site: str
    season: str
    name: str


def draw_fault(name, dice):
    between, one_of = dice.uniform, dice.choice
    from_day = between(2, 3.5)
    spell = {"from_day": from_day, "to_day": from_day + one_of([3, 3, 30])}
    if name == "shade":
        first = one_of([7, 9, 11, 13])
        return Fault(light=between(0.1, 0.3), hours=(first, first + one_of([3, 4])))
    if name == "dirt":
        return Fault(light=between(0.35, 0.6))
    if name == "dead panel":
        return Fault(light=0, **spell)
    if name == "wrong cost":
        return Fault((("task_factor", between(1.8, 2.5)),))
    if name == "low capacity":
        return Fault((("capacity_factor", between(0.35, 0.55)),))
    if name == "gauge error":
        gain = one_of([between(0.92, 0.95), between(1.05, 1.08)])
        stuck = Fault(gauge_v=one_of([0.0, 0.0, 3.3 + between(0, 0.5)]), **spell)
        return one_of([Fault((("adc_gain", gain),))] * 2 + [stuck])
    if name == "failing task":
        return Fault(task=one_of(["raise OSError(113)"] * 2 + ["time.sleep(60)"]), **spell)
    if name == "reset loop":
        loops = [{"set_up": "machine.reset()"}, {"set_up": "time.sleep(10**6)"}]
        cuts = {"cut_every_s": dice.randint(200, 2000)}
        return Fault(**one_of([*loops, cuts]), **spell | {"to_day": from_day + 3})
    if name == "stale forecast":
        return Fault(is_host_silent=True, **spell)
    if name == "wrong clock":
        return Fault(clock_ahead_s=one_of([-1, 1]) * dice.randint(2, 8) * HOUR_S)
    if name == FROST:
        return Fault(min_charge_c=0)
    if name == "stuck gauge":
        return Fault(is_gauge_frozen=True, **spell)
    if name == "drifting clock":
        drift = one_of([-1, 1]) * between(0.005, 0.03)
        return Fault(drift=drift, is_host_silent=one_of([False, False, True]), from_day=from_day)
    return Fault()


def draw_node(site, dice):
    """The shipped `pico`, on parts that are only as far from their ratings as sound ones are."""
    between, profile = dice.uniform, site_weather(site)[0]
    cell, ohm = dice.choice(list(RESTING_MV)), between(0.1, 0.3)
    storage = profile.storage
    if cell == "lfp":
        storage = replace(storage, chemistry=chemistry_of(cell), empty_v=None, full_v=None)
    mah = dice.choice([1000, 2000])
    real = schema.Simulation(
        cell=cell,
        initial_fraction=between(0.5, 0.9),
        harvest_sensor=dice.random() < 0.25,
        capacity_factor=between(0.9, 1.05),
        series_ohm=ohm,
        polarisation_ohm=ohm / 2,
        recharge_v=dice.choice([None, 3.3 if cell == "lfp" else 4.05]),
        adc_gain=between(0.985, 1.015),
        adc_noise_v=between(0.004, 0.012),
        task_factor=between(0.9, 1.1),
        panel_factor=between(0.9, 1.05),
    )
    storage = replace(storage, capacity_j=mah * joules_per_rated_unit(storage))
    return replace(profile, storage=storage, simulation=real)


@cache
def site_weather(site, folder="weather"):
    """The profile, and sun that no frost has stopped. Only `winters` has temperatures."""
    pico = load_profile("pico")
    profile = replace(pico, site=schema.Site(*SITES[site]))
    unfrozen = replace(profile, storage=replace(pico.storage, min_charge_c=None))
    path = (DATA / folder if (DATA / folder).is_dir() else DATA) / f"{site}.csv"
    return profile, load_weather(path, Hints(), unfrozen)[0]


def draw_weather(case, profile, dice):
    first_hour = local_midnight_hour(date(case.year, *STARTS[case.season]), profile.site)
    weather = draw_winter(case.site, dice) if case.name == FROST else site_weather(case.site)[1]
    weather = weather.period(first_hour, max(DAYS) + 1)
    factor = profile.simulation.panel_factor
    weather = replace(weather, actual_w=[factor * each for each in weather.actual_w])
    if case.name != CLEAR_SKY:
        return weather
    hours = (first_hour, first_hour + len(weather.forecast_w))
    series = clear_sky(profile.site, *(hour * HOUR_S for hour in hours))
    return replace(weather, forecast_w=from_series(series, site_weather(case.site)[0]).actual_w)


def draw_winter(site, dice):
    """Half of the forecasts come with temperatures, and so are zero in frost."""
    weather = replace(site_weather(site, "winters")[1], box_warming_c=dice.uniform(0, 8))
    if dice.random() < 0.5:
        return weather
    is_mild = past_frost(weather.suns, weather.air_c, 0)
    return replace(weather, forecast_w=list(map(mul, weather.forecast_w, is_mild)))


def cases_of(year):
    for name in (*FAULTS, *HEALTHY):
        for site, season in FROSTY if name == FROST else product(SITES, ("winter", "summer")):
            yield Case(year, site, season, name)


def run_case(case, folder):
    """The node's profile, and its logs by day. Logs that are already in `folder` are kept."""
    title = "-".join(map(str, case))
    dice = random.Random(title)
    profile, fault = draw_node(case.site, dice), draw_fault(case.name, dice)
    if fault.drift:
        profile = on_esp32(profile)
    logs = {day: folder / f"{title}-{day}.db" for day in DAYS}
    if not all(path.is_file() for path in logs.values()):
        plant(fault, profile, draw_weather(case, profile, dice), logs)
    return replace(profile, simulation=schema.Simulation()), logs


def findings_by_view(case, folder):
    profile, logs = run_case(case, folder)
    return {
        (day, has_board): diagnose(read_history(logs[day], None, profile if has_board else None))
        for day, has_board in VIEWS
    }


def judge(name, findings):
    """The columns in which a case counts."""
    alarms = [each for each in findings if each.is_alarm]
    if name in HEALTHY:
        return {"cases": 1, "right": not alarms, "note": bool(findings) and not alarms}
    is_right = bool(findings) and FAULTS[name] in findings[0].causes
    return {
        "cases": 1,
        "right": is_right,
        "two": is_right and len(findings[0].causes) > 1,
        "note": is_right and not alarms,
        "wrong alarm": bool(alarms) and not is_right,
    }


def main(year, folder, jobs):
    require_data()
    if not (DATA / "winters").is_dir():
        sys.exit("set DATA to a folder that also has winters/; see docs/benchmarks.md")
    cases = list(cases_of(year))
    with get_context("spawn").Pool(jobs) as pool:
        results = pool.map(partial(findings_by_view, folder=folder), cases, chunksize=1)
    counts, misses = {view: defaultdict(Counter) for view in VIEWS}, []
    for case, by_view in zip(cases, results):
        for (day, has_board), findings in by_view.items():
            verdict = judge(case.name, findings)
            for row in (case.name, _ALL_FAULTS) if case.name in FAULTS else (case.name,):
                counts[day, has_board][row].update(verdict)
            if not verdict["right"] and has_board:
                first = findings[0].headline if findings else "no finding"
                misses.append(f"{case.name}, {case.site} in {case.season}, day {day}: {first}")
    print_table(counts)
    print("\nA healthy node is right if it gets no alarm. The misses:", *misses, sep="\n")


def print_table(counts):
    print(
        f"| Planted | Right after {DAYS[1]} days | Of those, with two causes | Only as a note "
        f"| Wrong alarm first | Right without --board | Right after {DAYS[0]} days "
        "| And without --board |\n" + "|---" * 8 + "|"
    )
    for row in (*FAULTS, _ALL_FAULTS, *HEALTHY):
        first, *others = (counts[view][row] for view in VIEWS)
        cells = [f"{first['right']} of {first['cases']}"]
        cells += [first.get(key, "") for key in ("two", "note", "wrong alarm")]
        cells += [each["right"] for each in others]
        print(f"| {row} |", " | ".join(map(str, cells)), "|")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--year", type=int, default=2019)
    parser.add_argument("--logs", type=Path, help="a folder in which to keep and reuse the logs")
    parser.add_argument("--jobs", type=int, help="processes (default: one for each core)")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        (arguments.logs or Path(scratch)).mkdir(parents=True, exist_ok=True)
        main(arguments.year, arguments.logs or Path(scratch), arguments.jobs)
