"""What each mechanism of the controller is worth; see docs/benchmarks.md."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import mean

from sunpace_host.profiles import schema
from tests.benchmarks import field, wild
from tests.benchmarks.switches import SWITCHES, without
from tests.benchmarks.weather import require_data
from tests.support.data import ROOT

YEAR = 2018
FIELD = [
    ("lfp", "psu", 2018, 500),
    ("worn", "fpk", 2018, 500),
    ("all-wrong", "psu", 2017, 500),
    ("adc-high", "fpk", 2017, 2000),
]
RANDOM_SEEDS = range(4)
BLACKOUTS = f"from tests.benchmarks.weather import *; print(blackouts_failed(1, 3, {YEAR})[0])"
WILD = ["true-500", "no-time-lfp", "path-500", "mild-alone"]


def field_year(case, site, year, mah):
    return field.bench(site, year, mah, field.CASES[case])


def random_year(seed):
    site, mah, real = field.random_parts(seed)
    return field.bench(site, YEAR, mah, real)


def wild_years(*names):
    return [wild.node_bench(wild.CASES[name], YEAR) for name in names]


def usual_years():
    fields = [field_year(*each) for each in FIELD]
    return fields + [random_year(seed) for seed in RANDOM_SEEDS] + wild_years(*WILD)


def monitored_years():
    monitor = schema.Monitor("ina219", 0.1)
    years = [field_year("dear", "psu", YEAR, 500), field_year("cheap", "fpk", YEAR, 500)]
    return [(replace(profile, harvest_monitor=monitor), weather) for profile, weather in years]


def pouch_years(mah):
    return [field_year("pouch", site, YEAR, mah) for site in ("psu", "fpk")]


def covered_years():
    """The panel gives nothing for three days in each month, and no forecast says so."""
    years = []
    for profile, weather in pouch_years(500) + pouch_years(1000):
        sun_w = [each * (hour // 24 % 30 < 27) for hour, each in enumerate(weather.actual_w)]
        years.append((profile, replace(weather, actual_w=sun_w)))
    return years


def shrinking_years(shrinks):
    return [(*year, {"shrinks": shrinks}) for year in pouch_years(2000)]


def swapped_years():
    return shrinking_years([(310.5, 0.25)])


def ageing_years():
    return shrinking_years([(day, 0.99) for day in range(0, 365, 7)])


def sagging_years():
    """A cell behind 1.3 ohms, which a task pulls down by half a volt."""
    real = {"cell": "nmc", "series_ohm": 1.0, "polarisation_ohm": 0.3}
    return [field.bench(site, YEAR, 500, real) for site in ("psu", "fpk")]


def drifting_years():
    return wild_years("fast", "slow")


def undated_years():
    return wild_years("no-time", "no-time-lfp")


def power_path_years():
    return wild_years("path-500", "path-2000")


# These cannot act in the usual years.
ONLY_YEARS = {
    "monitor's worth": monitored_years,
    "drift": drifting_years,
    "season": undated_years,
    "hidden spell's sun": power_path_years,
}
# A safeguard is also measured with the trouble that it is there for.
TROUBLED_YEARS = {
    "panel trust": covered_years,
    "remembered spells": covered_years,
    "learner's reserve": covered_years,
    "brown-out level": sagging_years,
    "swap": swapped_years,
    "ageing": ageing_years,
}


def results_of(years, switched_off, jobs):
    workers = field.Workers(*switched_off)
    with ThreadPoolExecutor(jobs) as pool:
        results = list(pool.map(lambda each: workers.year(*each), years))
    workers.close()
    return results


def failed_blackouts(switched_off=None):
    """Of the weather benchmark's trials with three dark days, on a copy of the firmware."""
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "firmware", folder, dirs_exist_ok=True)
        for path in Path(folder).rglob("*.py") if switched_off else ():
            source = path.read_text("utf-8")
            path.write_text(without(switched_off, source, path.as_posix()), "utf-8")
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([folder, str(ROOT)])}
        return int(subprocess.check_output([sys.executable, "-c", BLACKOUTS], env=environment))


def row(name, years_name, with_it, lacking):
    points = [on[0] - off[0] for on, off in zip(with_it, lacking)]
    outage_h = sum(off[1] - on[1] for on, off in zip(with_it, lacking))
    years = f"{len(points)} {years_name.removesuffix('_years').replace('_', ' ')}"
    return f"| {name} | {years} | {mean(points):.2f} | {max(points):.2f} | {outage_h:.0f} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="*", choices=SWITCHES, default=list(SWITCHES))
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    require_data()
    wild.require_winters()
    print("| Mechanism | Years | Points, mean | Points, best year | Outage hours saved |", end="")
    print(" Blackouts saved |\n" + "|---" * 6 + "|")
    baselines, failed = {}, failed_blackouts()
    for name in options.only:
        for years_of in filter(None, [ONLY_YEARS.get(name, usual_years), TROUBLED_YEARS.get(name)]):
            if years_of not in baselines:
                years = years_of()
                baselines[years_of] = years, results_of(years, [], options.jobs)
            years, with_it = baselines[years_of]
            lacking = results_of(years, [name], options.jobs)
            saved = failed_blackouts(name) - failed if years_of is usual_years else ""
            print(row(name, years_of.__name__, with_it, lacking), saved, "|", flush=True)


if __name__ == "__main__":
    main()
