"""Speed and memory against their targets; docs/benchmarks.md gives the methods."""

import ast
import gc
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

from sunpace import max_throughput
from tests.benchmarks import emulated, overhead
from tests.benchmarks.targets import missed, show
from tests.benchmarks.workloads import SHAPES, arrivals, best_ms
from tests.support.convex import convex_bits
from tests.support.interpreters import micropython

MINUTE_MAIN = """
from sunpace import Node

node = Node.from_config()
node.task(0.12, 60, 60)(lambda: print("budget", node.power_w, "W"))
node.run()
"""
ALONE = """
import time
from sunpace_host.profiles.loading import load_profile
from sunpace_host.simulation.run import simulate
from sunpace_host.simulation.weather import Weather

board, hour, powers_w = eval(input())
profile, started_s = load_profile(board), time.process_time()
simulate(profile, Weather(hour, powers_w, powers_w))
print(time.process_time() - started_s)
"""


def under_micropython():
    print("MicroPython on this computer, 336 arrivals")
    code = "from tests.benchmarks.workloads import compare; print(compare(%r, 200))"
    times = {shape: ast.literal_eval(micropython(code % shape).stdout) for shape in SHAPES}
    solar = [each for shape, each in times.items() if shape.startswith("solar")]
    for shape, (ours, printed, _, _) in times.items():
        show(
            f"speed over printed A1, {shape}",
            printed / ours,
            "x",
            40 if shape == "rising" else None,
        )
    together = sum(each[1] for each in solar) / sum(each[0] for each in solar)
    show("speed over printed A1, solar days together", together, "x", 1.5)
    growth = max(each[3] for each in times.values())
    show("cost of ten times the arrivals, worst shape", growth, "x", at_most=13)
    show("cost of A2 over A1, worst shape", max(each[2] / each[0] for each in times.values()), "x")


def under_cpython():
    print("CPython")
    problem = arrivals("solar", 336)
    ours, convex = best_ms([(max_throughput, problem), (convex_bits, problem)], 10)
    show("speed over CVXPY, 336 solar arrivals", convex / ours, "x", 100)
    million = max(best_ms([(max_throughput, arrivals(shape, 10**6))], 1)[0] for shape in SHAPES)
    show("a million arrivals, worst shape", million / 1000, "s")


def start_up(folder):
    from sunpace_host.basics.units import iso
    from sunpace_host.profiles.loading import load_profile
    from sunpace_host.simulation.launcher import virtual_node

    print("Start-up, over a bare python that imports serial")
    forecast = folder / "forecast.csv"
    hours = range(int(time.time()) // 3600, int(time.time()) // 3600 + 168)
    forecast.write_text("time,ghi\n" + "".join(f"{iso(hour * 3600)},100\n" for hour in hours))

    def run(*words):
        subprocess.run([sys.executable, *words], check=True, capture_output=True)

    with virtual_node(load_profile("virtual")) as node:
        push = ("push", str(forecast), "--board", "virtual", "--port", node.port)
        commands = [
            ("-c", "import serial"),
            ("-m", "sunpace_host", "--help"),
            ("-m", "sunpace_host", *push),
        ]
        bare, helped, pushed = best_ms([(run, words) for words in commands], 10)
    show("sunpace --help", helped / bare, "x", at_most=10)
    show("a whole push of a plain CSV", pushed / bare, "x", at_most=10)


def simulated_year(folder):
    """By processor time, so that a busy machine counts for less."""
    from sunpace_host.profiles.loading import load_profile
    from sunpace_host.simulation.board_run import run_on_board
    from sunpace_host.simulation.weather import Weather
    from tests.support.desk import program
    from tests.support.release import unpack_release
    from tests.support.site import SPRING_S, sun_w

    print("A simulated year with a one-minute task, over release 1.0's controller alone")
    if not (release := unpack_release(folder / "release")):
        return print("  skipped: it needs the repository's history")
    hours = range(SPRING_S // 3600, SPRING_S // 3600 + 365 * 24)
    powers_w = [sun_w(hour - 5) * (0.4 + hour // 24 * 37 % 11 / 10) for hour in hours]
    year = Weather(hours[0], powers_w, powers_w)
    main = program(MINUTE_MAIN)

    def alone_s(board, weather):
        job = repr((board, weather.first_hour, weather.actual_w)).encode()
        return float(subprocess.check_output([sys.executable, "-c", ALONE], input=job, env=release))

    def peak_bytes(days):
        gc.collect()
        tracemalloc.start()
        run_on_board(load_profile("pico"), year.period(days=days), main)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak

    for board, days, at_most in (("pico", 365, 15), ("virtual", 365, 15), ("esp32", 30, None)):
        profile, weather = load_profile(board), year.period(days=days)
        before_s, started_s = alone_s(board, weather), time.process_time()
        run_on_board(profile, weather, main)
        whole_s = time.process_time() - started_s
        ratio = 2 * whole_s / (before_s + alone_s(board, weather))
        show(f"{board}, {days} days", ratio, "x", at_most=at_most)
    # A step of the trace is a tuple of eight, five of them new numbers, and its journal record.
    show("memory for each further step", (peak_bytes(12) - peak_bytes(2)) / 960, "B", at_most=400)


def endurance(folder):
    from tests.support.endurance import endure

    print("A seeded year of power cuts, hangs and a lossy link")
    for board in ("pico", "esp32"):
        ordeal = endure(board, 365, 1010, folder / f"{board}.db")
        show(f"{board}: power cuts", ordeal.cuts, at_least=1000)
        show(f"{board}: watchdog resets", ordeal.hangs)
        show(f"{board}: frames dropped, repeated or corrupted", ordeal.link_faults)
        show(
            f"{board}: hangs, losses and doubles {ordeal.wrongs[:1]}", len(ordeal.wrongs), at_most=0
        )
        show(f"{board}: time in the log", 100 * ordeal.logged_share, "%")
        show(f"{board}: longest wait of the 10-minute task", ordeal.sensor_gap_s, "s")


def main():
    warnings.filterwarnings("ignore", "Solution may be inaccurate")  # only its time is used
    under_micropython()
    under_cpython()
    with tempfile.TemporaryDirectory() as folder:
        simulated_year(Path(folder))
        start_up(Path(folder))
        endurance(Path(folder))
        overhead.measure()
        emulated.measure(Path(folder))
    if missed:
        sys.exit(f"missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
