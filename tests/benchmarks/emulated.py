"""Time and heap on the emulated Pico."""

import ast
from pathlib import Path

from sunpace_host.installing.installation import compile_source
from sunpace_host.link.client import connect
from tests.benchmarks.on_pico import START_S, long_forecast
from tests.benchmarks.targets import show
from tests.benchmarks.workloads import SHAPES
from tests.support.on_device import PATIENCE, board_files, preload
from tests.support.pico_field import FieldPico

HEAP_MAIN = """
import gc
from sunpace import Node

node = Node.from_config()
node.set_time(%d)
end_s = node.time_s + 3 * 3600

@node.task(0.12, 600, 900)
def work():
    if node.time_s > end_s:
        gc.collect()
        print(gc.mem_alloc())
        raise KeyboardInterrupt

try:
    node.run()
except KeyboardInterrupt:
    pass
"""
PLAIN_MAIN = "from sunpace import Node\nNode.from_config().run()"
GATED_MAIN = """
import time
from sunpace import Node

node = Node.from_config()

@node.task(0.05, 300, 300)
def work():
    global started_ms
    started_ms = time.ticks_ms()

node.run_once()
with open("starts.txt", "a") as file:
    file.write("%d " % started_ms)
"""


def fed_pico(image, folder, is_frozen=False):
    """With the benchmarks' modules, the time and a seven-day forecast."""
    pico = FieldPico(image, folder, monitor=False)
    files = board_files(pico, PLAIN_MAIN)
    for name in ("workloads", "on_pico", "idle_day"):
        source = Path(__file__).with_name(f"{name}.py")
        files[f"{name}.mpy"] = compile_source(source)
    preload(pico, {name: files[name] for name in files if not (is_frozen and "lib/" in name)})
    feed(pico)
    return pico


def feed(pico):
    with connect(pico.port, PATIENCE, quiet=True) as client:
        client.set_clock(lambda: START_S)
        client.push(long_forecast(START_S, 7))


def heap_kib(pico):
    return int(pico.execute(HEAP_MAIN % START_S)) / 1024


def solver(pico):
    def solve_ms(shape, count):
        call = f"best_ms([(max_throughput, arrivals({shape!r}, {count}))], 1)[0]"
        return float(pico.execute(f"from workloads import *; print({call})"))

    times_ms = {shape: solve_ms(shape, 336) for shape in SHAPES}
    solar_ms = max(each for shape, each in times_ms.items() if shape.startswith("solar"))
    show("336 solar arrivals", solar_ms, "ms", at_most=35)
    show("336 arrivals, worst shape", max(times_ms.values()), "ms", at_most=80)
    show("1,000 arrivals, worst shape, within memory", max(solve_ms(s, 1000) for s in SHAPES), "ms")


def month(pico):
    day_s, awake_s = ast.literal_eval(pico.execute("import idle_day"))
    show("time awake for the scheduler itself, a day", awake_s * 86400 / day_s, "s")
    mean_ms, slowest_ms, heaps, block_bytes = ast.literal_eval(
        pico.execute("import on_pico; print(on_pico.month())", 1800)
    )
    show("control step with a 16-day forecast, mean", mean_ms, "ms", at_most=18)
    show("control step, slowest of a month", slowest_ms, "ms", at_most=40)
    show("largest free block after a month of pushes", block_bytes / 1024, "KiB", at_least=100)
    # On day 13 the millisecond counters outgrow small integers, once and for good.
    show("heap growth over the month", max(heaps[-7:]) - max(heaps[:7]), "B")
    show("heap growth after day 13", max(heaps[-7:]) - max(heaps[13:20]), "B", at_most=0)


def first_task(image, folder):
    """Under a timer with a wake every 5 minutes, where each third one closes a step."""
    pico = FieldPico(image, folder, monitor=False, name="pico-gated")
    pico.plug(True)
    preload(pico, board_files(pico, GATED_MAIN))
    feed(pico)
    pico.execute("import os; os.rename('main.py', 'app.py')")
    pico.plug(False)
    pico.execute("import os; os.rename('app.py', 'main.py')")
    pico.skip(5)
    for _ in range(9):
        pico.cut_power()
        pico.skip(1.5)
    starts_ms = sorted(map(int, pico.execute("print(open('starts.txt').read())").split()[-6:]))
    show("reset to first task, on a wake that needs no replan", starts_ms[3], "ms", at_most=250)
    show("the same, with a step and a replan", starts_ms[-1], "ms")
    pico.close()


def measure(image, frozen_image, folder):
    print("Emulated Pico")
    pico = fed_pico(image, folder)
    solver(pico)
    show("heap of a running node with a seven-day forecast", heap_kib(pico), "KiB", at_most=58)
    month(pico)
    pico.close()
    first_task(image, folder)
    if not frozen_image:
        return print("  frozen: skipped; set PICO_FROZEN_UF2 to an image with firmware/manifest.py")
    pico = fed_pico(frozen_image, folder, is_frozen=True)
    show("heap of the same node, frozen", heap_kib(pico), "KiB", at_most=26)
    pico.close()
