"""The field benchmark: the whole firmware on parts that differ from their labels.

docs/benchmarks.md gives its method.
"""

import argparse
import math
from dataclasses import replace
from multiprocessing import get_context
from statistics import mean

from tests.benchmarks.weather import require_data, site_year
from tests.support import float32
from tests.support.data import SITES

PEAK_W, MAX_W, SLEEP_W, TASK_J, TASK_MS, LONGEST_S = 0.3, 0.2, 0.0055, 6.0, 4000, 2400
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
APPLICATION = f"""
import simulator
from sunpace import Node

node = Node.from_config()

@node.task({TASK_J}, {TASK_J / MAX_W}, {LONGEST_S})
def work():
    simulator.spend(%r, {TASK_MS / 1000})

node.run()
"""
RULES = [(gain, power) for gain in (0.04, 0.07, 0.12, 0.2) for power in (1, 3)]


def bench(site, year, mah, real):
    """The profile, with the labels that the node is given, and the weather."""
    from sunpace_host.profiles import schema
    from sunpace_host.profiles.cells import joules_per_rated_unit
    from sunpace_host.profiles.real_cells import chemistry_of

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
        load=schema.Load(SLEEP_W + TASK_J / LONGEST_S, MAX_W),
        board=schema.Board("pico", wake_every_s=900, watchdog=False),
        gauge=schema.Gauge("adc", 29, 3),
        simulation=real,
    ), replace(weather, actual_w=actual_w, air_c=air_c)


def with_sunpace(site, year, mah, real, forecasts=True):
    """The score in percent, the hours by which the task was late, and the brown-outs."""
    from sunpace_host.simulation.board_run import run_on_board
    from sunpace_host.simulation.score import summarise
    from tests.support.desk import program

    profile, weather = bench(site, year, mah, real)
    main = program(APPLICATION % (TASK_J * profile.simulation.task_factor))
    outcome = run_on_board(
        profile, weather if forecasts else replace(weather, forecast_w=None), main
    )
    late_h = outcome.conduct.tasks["work"].late_s / 3600
    return 100 * summarise(outcome)["score"], late_h, outcome.conduct.brown_outs


def with_rule(site, year, mah, real, _=None):
    """The same for the best of eight voltage rules: fewest outages first, then score."""
    results = [_rule_year(*bench(site, year, mah, real), *rule) for rule in RULES]
    return min(results, key=lambda each: (round(each[1] / 10), -each[0]))


def _rule_year(profile, weather, gain, power):
    from sunpace_host.simboard.board import Board
    from sunpace_host.simboard.tally import TaskTally
    from sunpace_host.simulation.parts import real_parts
    from sunpace_host.simulation.recorder import Recorder
    from sunpace_host.simulation.run import Run
    from sunpace_host.simulation.score import BOARD_MEAN_S, share_of_hindsight

    parts, factor = real_parts(profile), profile.simulation.task_factor
    board = Board(parts, weather.first_hour * 3600, weather.sky)
    recorder, task = Recorder(board, weather, int, False), TaskTally(board.chip.now_ms)
    task.longest_s = LONGEST_S
    empty_v, full_v = (3.1, 3.4) if profile.storage.chemistry == "lifepo4" else (3.4, 4.15)
    machine, simulator = board.load("machine"), board.load("simulator")

    def application():
        adc = machine.ADC(machine.Pin(29))
        while True:
            share = (adc.read_u16() * 9.9 / 65535 - empty_v) / (full_v - empty_v)
            wait_s = 900
            if share > 0:
                task.started(board.chip.now_ms)
                simulator.spend(TASK_J * factor, TASK_MS / 1000)
                wait_s = min(max(TASK_J / (gain * share**power), TASK_J / MAX_W), LONGEST_S)
            machine.lightsleep(round(1000 * wait_s) - TASK_MS)

    board.run(application, len(weather.actual_w) * 3600000)
    run, most_w = Run(parts["initial_j"], recorder.steps), MAX_W * factor + SLEEP_W
    score = share_of_hindsight([run], parts["capacity_j"], most_w, BOARD_MEAN_S)
    return 100 * score, task.late_s(board.chip.now_ms) / 3600, board.stops.get("brown-out", 0)


def cell(results):
    return "{:.1f} / {:.1f} / {:.1f}".format(*map(mean, zip(*results)))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--year", type=int, default=2019)
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--no-forecast", action="store_true")
    parser.add_argument("--no-rule", action="store_true", help="leave out the voltage rule")
    parser.add_argument("--float32", action="store_true", help="round the firmware's floats")
    options = parser.parse_args()
    require_data()
    policies = {"sunpace": with_sunpace} | ({} if options.no_rule else {"Rule": with_rule})
    columns = [(name, mah) for mah in (500, 2000) for name in policies]
    print("Score / outage hours / brown-outs\n")
    print("| Case |", " | ".join(f"{name}, {mah} mAh" for name, mah in columns), "|")
    print("|---" * (len(columns) + 1) + "|")
    results = {name: [] for name in policies}
    with get_context("spawn").Pool(None, float32.install if options.float32 else None) as pool:
        rows = {
            case: [
                pool.starmap_async(
                    policies[name],
                    [
                        (site, options.year, mah, CASES[case], not options.no_forecast)
                        for site in SITES
                    ],
                    1,
                )
                for name, mah in columns
            ]
            for case in options.only
        }
        for case, row in rows.items():
            for (name, _), each in zip(columns, row):
                results[name] += each.get()
            print(f"| {case} |", " | ".join(cell(each.get()) for each in row), "|", flush=True)
    print()
    for name, each in results.items():
        print(f"{name}, over all cases: {cell(each)}")


if __name__ == "__main__":
    main()
