"""The field benchmark: the whole firmware on parts that differ from their labels.

docs/benchmarks.md gives its method.
"""

import argparse
import json
import math
import os
import random
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from statistics import mean

from sunpace_host.profiles import schema
from sunpace_host.profiles.cells import joules_per_rated_unit
from sunpace_host.profiles.real_cells import RESTING_MV, chemistry_of
from sunpace_host.simulation.parts import real_parts
from sunpace_host.simulation.run import Run
from sunpace_host.simulation.score import BOARD_MEAN_S, score_of
from sunpace_host.simulation.visits import requests_in
from sunpace_host.telemetry.steps import Step
from tests.benchmarks.field_year import LONGEST_S, SHORTEST_S, TASK_J
from tests.benchmarks.weather import require_data, site_year
from tests.support.data import ROOT, SITES

PEAK_W, MAX_W, SLEEP_W = 0.3, TASK_J / SHORTEST_S, 0.0055
LOAD = schema.Load(SLEEP_W + TASK_J / LONGEST_S, MAX_W)
PICO = schema.Board("pico", wake_every_s=900, watchdog=False)
TYPICAL = {
    "cell": "lco",
    "initial_fraction": 0.6,
    "charge_efficiency": 1.0,
    "series_ohm": 0.2,
    "polarisation_ohm": 0.1,
    "recharge_v": 4.05,
    "adc_noise_v": 0.008,
}
LFP = {"cell": "lfp", "recharge_v": 3.3}
CASES = {
    "pouch": {},
    "nmc": {"cell": "nmc"},
    "lfp": LFP,
    "adc-high": {"adc_gain": 1.025},
    "adc-low": {"adc_gain": 0.975},
    "worn": {"capacity_factor": 0.55, "series_ohm": 0.5, "polarisation_ohm": 0.3},
    "dear": {"task_factor": 1.6, "sleep_factor": 1.2},
    "cheap": {"task_factor": 0.5},
    "all-wrong": {
        "capacity_factor": 0.7,
        "adc_gain": 1.015,
        "task_factor": 1.3,
        "panel_factor": 0.8,
        "series_ohm": 0.35,
    },
}
RULES = [(gain, power) for gain in (0.04, 0.07, 0.12, 0.2) for power in (1, 3)]
HALVINGS = 6  # of the range of intervals, which finds the best to within 7%
HEADING = "Score / outage hours / brown-outs / runs a day\n"


def random_parts(seed):
    """A site, a label in mAh, and parts, within what a careful buyer could meet."""
    dice = random.Random(seed)
    between = dice.uniform
    cell = dice.choice([*RESTING_MV, "lfp"])
    charge_v = (3.6 if cell == "lfp" else 4.2) * between(0.993, 1.007)
    ohm = 0.1 * 5 ** dice.random()
    real = {
        "cell": cell,
        "initial_fraction": between(0.4, 0.9),
        "capacity_factor": between(0.55, 1.1),
        "charge_efficiency": between(0.95, 1.0),
        "series_ohm": ohm,
        "polarisation_ohm": ohm * between(0.3, 0.7),
        "charge_v": charge_v,
        "recharge_v": dice.choice([None, charge_v - (0.3 if cell == "lfp" else 0.15)]),
        "adc_gain": between(0.97, 1.03),
        "adc_noise_v": between(0.004, 0.016),
        "task_factor": 0.5 * 3.2 ** dice.random(),
        "sleep_factor": between(0.9, 1.25),
        "panel_factor": between(0.75, 1.1),
    }
    return list(SITES)[seed % 3], dice.choice([500, 1000, 2000]), real


def bench(site, year, mah, real):
    """The profile, with the labels that the node is given, and the weather."""
    real = schema.Simulation(**(TYPICAL | real))
    profile, weather = site_year(site, year)
    storage = schema.Storage(1, 0.95, chemistry=chemistry_of(real.cell))
    weather = weather.scaled(PEAK_W / profile.panel.peak_w)
    # A temperate climate, from -7 to 29 °C, for the cell's resistance.
    air_c = [
        11
        - 13 * math.cos((hour / 24 - 20) / 365 * math.tau)
        - 5 * math.cos((hour - 3) / 24 * math.tau)
        for hour in range(len(weather.actual_w))
    ]
    actual_w = [real.panel_factor * each for each in weather.actual_w]
    return replace(
        profile,
        panel=schema.Panel(PEAK_W),
        storage=replace(storage, capacity_j=mah * joules_per_rated_unit(storage)),
        load=LOAD,
        board=PICO,
        gauge=schema.Gauge("adc", 29, 3),
        simulation=real,
    ), replace(weather, actual_w=actual_w, air_c=air_c)


class Workers:
    """A process for each thread that asks: under PyPy if it is installed, for speed."""

    def __init__(self, *options):
        """An option is "float32", or a mechanism to switch off."""
        interpreter = shutil.which("pypy3") or sys.executable
        self._command = [interpreter, "-m", "tests.benchmarks.field_year", *options]
        self._local = threading.local()
        self._processes = []

    def close(self):
        for process in self._processes:
            process.communicate()

    def year(self, profile, weather, faults=None, rule=None):
        """The score in percent, the hours that the task was late, brown-outs, and runs a day."""
        parts = real_parts(profile)
        hours = range(weather.first_hour, weather.first_hour + len(weather.actual_w))
        is_alone = bool(faults and "clock" in faults)  # a host would set the clock
        visits = [requests_in(hour, weather, profile.site.longitude) for hour in hours]
        job = (
            parts,
            weather.first_hour,
            [weather.sky(hour) for hour in hours],
            [[] if is_alone else each for each in visits] + [[]],
            rule,
            faults or {},
        )
        drawn_j, final_j, late_h, brown_outs, task_runs = self._ask(job)
        steps = [
            Step(None, 3600, None, sun_w, 0.0, (after - before) / 3600, max(0.0, final_j), 0)
            for sun_w, before, after in zip(weather.actual_w, drawn_j, drawn_j[1:])
        ]
        most_w = MAX_W * parts["task_factor"] + SLEEP_W
        runs = [Run(parts["initial_j"], steps)]
        score = score_of(runs, parts["capacity_j"], most_w, BOARD_MEAN_S)
        return 100 * score, late_h, brown_outs, task_runs / weather.days

    def best_rule(self, profile, weather, faults=None):
        """The best of eight voltage rules: fewest outages first, then score."""
        results = [self._rule_year(profile, weather, faults, *rule) for rule in RULES]
        return min(results, key=lambda each: (round(each[1] / 10), -each[0]))

    def best_interval(self, profile, weather, faults=None):
        """The shortest fixed interval with no outage, or else the longest that the task allows."""
        failed_s, safe_s, best = SHORTEST_S, LONGEST_S, None
        for _ in range(HALVINGS):
            interval_s = math.sqrt(failed_s * safe_s)
            result = self._rule_year(profile, weather, faults, TASK_J / interval_s, 0)
            if result[1] or result[2]:
                failed_s = interval_s
            else:
                safe_s, best = interval_s, result
        return best or self._rule_year(profile, weather, faults, TASK_J / LONGEST_S, 0)

    def rivals(self):
        return {"Voltage rule": self.best_rule, "Fixed interval": self.best_interval}

    def _rule_year(self, profile, weather, faults, gain_w, power):
        range_v = (3.1, 3.4) if profile.storage.chemistry == "lifepo4" else (3.4, 4.15)
        weather = replace(weather, forecast_w=None)
        return self.year(profile, weather, faults, (gain_w, power, *range_v))

    def _ask(self, job):
        if not hasattr(self._local, "process"):
            folders = os.pathsep.join(str(ROOT / each) for each in ("", "firmware", "host_tools"))
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
            environment = os.environ | {"PYTHONPATH": folders, "PYPY_GC_NURSERY": "48MB"}
            self._local.process = subprocess.Popen(self._command, env=environment, **pipes)
            self._processes.append(self._local.process)
        print(json.dumps(job), file=self._local.process.stdin, flush=True)
        return json.loads(self._local.process.stdout.readline())


def cell(results):
    return "{:.1f} / {:.1f} / {:.1f} / {:.0f}".format(*map(mean, zip(*results)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--year", type=int, default=2019)
    parser.add_argument("--only", nargs="*", choices=CASES, default=list(CASES))
    parser.add_argument("--random", type=int, default=60, metavar="N", help="sets of random parts")
    parser.add_argument("--no-forecast", action="store_true")
    parser.add_argument("--no-rule", action="store_true", help="leave out the rivals")
    parser.add_argument("--float32", action="store_true", help="round the firmware's floats")
    options = parser.parse_args()
    require_data()
    workers = Workers("float32") if options.float32 else Workers()
    policies = {"sunpace": workers.year} | ({} if options.no_rule else workers.rivals())

    def run(name, site, mah, real):
        profile, weather = bench(site, options.year, mah, real)
        return policies[name](
            profile, replace(weather, forecast_w=None) if options.no_forecast else weather
        )

    columns = [(name, mah) for mah in (500, 2000) for name in policies]
    print(HEADING)
    print("| Case |", " | ".join(f"{name}, {mah} mAh" for name, mah in columns), "|")
    print("|---" * (len(columns) + 1) + "|")
    results = {name: [] for name in policies}
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        rows = {
            case: [
                [pool.submit(run, name, site, mah, CASES[case]) for site in SITES]
                for name, mah in columns
            ]
            for case in options.only
        }
        for case, row in rows.items():
            row = [[each.result() for each in sites] for sites in row]
            for (name, _), sites in zip(columns, row):
                results[name] += sites
            print(f"| {case} |", " | ".join(map(cell, row)), "|", flush=True)
        print()
        for name, each in results.items():
            if each:
                print(f"{name}, over all cases: {cell(each)}", flush=True)
        if options.random:
            sets = [random_parts(seed) for seed in range(options.random)]
            print_random(list(pool.map(lambda each: run("sunpace", *each), sets)))


def print_random(results):
    """A year is in the worst tenth by its outage first, then by its score."""
    worst = sorted(results, key=lambda each: (-each[1], each[0]))[: -(-len(results) // 10)]
    print(f"\nsunpace on {len(results)} sets of random parts: {cell(results)}")
    print(f"The worst tenth: {cell(worst)}")
    print(f"Lowest score {min(results)[0]:.1f}; longest outage {worst[0][1]:.1f} h", end="; ")
    print(f"years with an outage: {sum(each[1] > 0 for each in results)}")


if __name__ == "__main__":
    main()
