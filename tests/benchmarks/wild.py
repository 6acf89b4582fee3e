"""The wild benchmark: the whole firmware with a wrong clock, a lying gauge or frost.

docs/benchmarks.md gives its method.
"""

import argparse
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

from sunpace_host.forecasts.series import Hints
from sunpace_host.profiles import schema
from sunpace_host.profiles.cells import joules_per_rated_unit
from sunpace_host.profiles.real_cells import chemistry_of
from sunpace_host.simulation.climate import climate_of
from sunpace_host.simulation.weather import load_weather, local_midnight_hour
from tests.benchmarks.field import HEADING, LFP, LOAD, PEAK_W, PICO, SLEEP_W, TYPICAL, Workers, cell
from tests.support.data import DATA, SITES

OUTDOORS = {"cell": "nca", "hysteresis_v": 0.01, "cold_loss_per_c": 0.003, "box_warming_c": 8}
# Only an ESP32's clock drifts by percents. This one draws what the Pico does.
DRIFTING = replace(PICO, kind="esp32", sleep_w=SLEEP_W, awake_w=0.078, listen_ms=0)
CHARGER_V, DECLARED_CHARGER_V = 4.22, 4.4


@dataclass(frozen=True)
class Case:
    site: str
    mah: int
    real: dict = field(default_factory=dict)
    clock: dict | None = None
    gauge: dict | None = None
    has_host: bool = False
    has_frost: bool = False
    peak_w: float = PEAK_W


GROUPS = {
    "true": {"true-500": Case("psu", 500), "true-2000": Case("fpk", 2000)},
    "clock": {
        "ahead": Case("psu", 500, clock={"ahead_h": 9}),
        "behind": Case("fpk", 2000, clock={"ahead_h": -7}),
        "fast": Case("psu", 500, clock={"drift": 0.015}),
        "slow": Case("fpk", 2000, clock={"drift": -0.03}),
        "no-time": Case("psu", 500, clock={"ahead_h": None}),
        "no-time-lfp": Case("fpk", 2000, LFP, clock={"ahead_h": None}),
    },
    "gauge": {
        "glitches": Case("psu", 500, gauge={"glitches": 0.02}, has_host=True),
        "stuck": Case("psu", 1000, gauge={"stuck_days": (70.6, 130)}, has_host=True),
        "high": Case("fpk", 8000, {"adc_gain": 1.08}, has_host=True, peak_w=2.0),
        "coarse": Case("fpk", 2000, {"adc_noise_v": 0}, gauge={"step_v": 0.015}, has_host=True),
        "path-500": Case("psu", 500, {"power_path_v": CHARGER_V}, has_host=True),
        "path-2000": Case("fpk", 2000, {"power_path_v": CHARGER_V}, has_host=True),
    },
    "frost": {
        "mild": Case("psu", 2000, has_frost=True, has_host=True),
        "mild-alone": Case("psu", 2000, has_frost=True),
        "mild-lfp": Case("psu", 2600, LFP | {"box_warming_c": 0}, has_frost=True, has_host=True),
        "hard": Case("fpk", 6000, has_frost=True, has_host=True),
        "hard-alone": Case("fpk", 6000, has_frost=True),
    },
}
CASES = {name: case for group in GROUPS.values() for name, case in group.items()}


def require_winters():
    if not (DATA / "winters/psu.csv").is_file():
        sys.exit("set DATA to a folder with winters/psu.csv and fpk.csv; see docs/benchmarks.md")


def profile_of(case):
    real = schema.Simulation(**(TYPICAL | OUTDOORS | case.real), snow=case.has_frost)
    storage = schema.Storage(1, 0.95, chemistry=chemistry_of(real.cell))
    return schema.Profile(
        schema.Site(*SITES[case.site]),
        schema.Panel(case.peak_w),
        replace(
            storage,
            capacity_j=case.mah * joules_per_rated_unit(storage),
            min_charge_c=0 if case.has_frost else None,
        ),
        LOAD,
        PICO,
        schema.Gauge("adc", 29, 3, power_path_v=real.power_path_v and DECLARED_CHARGER_V),
        simulation=real,
    )


def bench(case, year):
    """The profile, the weather for a year from 1 August, and the faults to plant."""
    profile = profile_of(case)
    record, _ = load_weather(DATA / "winters" / f"{case.site}.csv", Hints(), profile)
    first_hour = local_midnight_hour(date(year, 8, 1), profile.site)
    if case.has_frost:
        before = record.period(days=(first_hour - record.first_hour) // 24)
        profile = replace(profile, climate=climate_of(before, profile))
    weather = record.period(first_hour, 365)
    if not case.has_host:
        weather = replace(weather, forecast_w=None)
    faults = {"clock": case.clock, "gauge": case.gauge}
    return profile, weather, {name: fault for name, fault in faults.items() if fault}


def node_bench(case, year):
    """As `bench`, on the board that the fault needs. The rivals run on the Pico."""
    profile, weather, faults = bench(case, year)
    if case.clock and "drift" in case.clock:
        profile = replace(profile, board=DRIFTING, gauge=replace(profile.gauge, pin=34))
    return profile, weather, faults


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--year", type=int, default=2019)
    parser.add_argument("--only", nargs="*", choices=GROUPS, default=list(GROUPS))
    parser.add_argument("--no-rule", action="store_true", help="leave out the rivals")
    options = parser.parse_args()
    require_winters()
    workers = Workers()
    policies = {"sunpace": workers.year} | ({} if options.no_rule else workers.rivals())

    def run(name, case):
        return policies[name](*(node_bench if name == "sunpace" else bench)(case, options.year))

    print(HEADING)
    print("| Case |", " | ".join(policies), "|")
    print("|---" * (len(policies) + 1) + "|")
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        for group in options.only:
            cases = GROUPS[group]
            columns = [list(pool.map(partial(run, name), cases.values())) for name in policies]
            for name, *results in zip(cases, *columns):
                print(f"| {name} |", " | ".join(cell([each]) for each in results), "|")
            print(f"| **All {group}** |", " | ".join(map(cell, columns)), "|", flush=True)


if __name__ == "__main__":
    main()
