"""What each mechanism of the controller is worth; see docs/benchmarks.md."""

import argparse
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from statistics import mean

from sunpace_host.profiles import schema
from tests.benchmarks import field, wild
from tests.benchmarks.switches import SWITCHES
from tests.benchmarks.weather import require_data

YEAR = 2018
FIELD = [
    ("lfp", "psu", 2018, 500),
    ("worn", "fpk", 2018, 500),
    ("all-wrong", "psu", 2017, 500),
    ("adc-high", "fpk", 2017, 2000),
]
RANDOM_SEEDS = range(4)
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


def years_to_spoil():
    return [field_year("pouch", site, YEAR, mah) for site in ("psu", "fpk") for mah in (1000, 2000)]


def cell_years(**fault):
    return [(*year, {"cell": fault}) for year in years_to_spoil()]


def covered_years():
    """The panel gives nothing for three days in each month, and no forecast says so."""
    years = []
    for profile, weather in years_to_spoil():
        sun_w = [each * (hour // 24 % 30 < 27) for hour, each in enumerate(weather.actual_w)]
        years.append((profile, replace(weather, actual_w=sun_w)))
    return years


def swapped_years():
    return cell_years(shrinks=[(320.5, 0.4)])


def ageing_years():
    return cell_years(shrinks=[(day, 0.99) for day in range(0, 365, 7)])


def leaking_years():
    """10 mW that nothing declares, for five days in each month."""
    starts = range(20, 365, 30)
    return cell_years(leaks=[(day, 0.01) for day in starts] + [(day + 5, 0.0) for day in starts])


# These do nothing in the usual years, so they are measured where they act.
OWN_YEARS = {
    "panel trust": covered_years,
    "remembered spells": covered_years,
    "top-up": covered_years,
    "swap": swapped_years,
    "ageing": ageing_years,
    "fall watch": leaking_years,
    "monitor's worth": monitored_years,
    "drift": lambda: wild_years("fast", "slow"),
    "season": lambda: wild_years("no-time", "no-time-lfp"),
    "hidden spell's sun": lambda: wild_years("path-500", "path-2000"),
}


def results_of(years, switched_off, jobs):
    workers = field.Workers(*switched_off)
    with ThreadPoolExecutor(jobs) as pool:
        results = list(pool.map(lambda each: workers.year(*each), years))
    workers.close()
    return results


def row(name, with_it, without):
    points = [on[0] - off[0] for on, off in zip(with_it, without)]
    outage_h = sum(off[1] - on[1] for on, off in zip(with_it, without))
    return f"| {name} | {len(points)} | {mean(points):.2f} | {max(points):.2f} | {outage_h:.0f} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="*", choices=SWITCHES, default=list(SWITCHES))
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    require_data()
    wild.require_winters()
    print("| Mechanism | Years | Points, mean | Points, best year | Outage hours saved |")
    print("|---" * 5 + "|")
    baselines = {}
    for name in options.only:
        years_of = OWN_YEARS.get(name, usual_years)
        if years_of not in baselines:
            years = years_of()
            baselines[years_of] = years, results_of(years, [], options.jobs)
        years, with_it = baselines[years_of]
        print(row(name, with_it, results_of(years, [name], options.jobs)), flush=True)


if __name__ == "__main__":
    main()
