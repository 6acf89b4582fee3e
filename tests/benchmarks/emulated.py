"""Time and heap on the emulated Pico. Run alone, it takes the names of the parts to measure."""

import os
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from sunpace_host.basics.units import iso
from sunpace_host.installing.installation import compile_source
from sunpace_host.link.client import connect
from tests.benchmarks import on_pico
from tests.benchmarks.pico_week import (
    DAYS,
    FORECAST_DAYS,
    START_S,
    OutOfMemory,
    WeekPico,
    long_forecast,
)
from tests.benchmarks.targets import missed, show
from tests.benchmarks.workloads import SHAPES
from tests.support.on_device import PATIENCE, board_files, preload, status
from tests.support.pico_field import FieldPico


def solver(image: str, folder: Path) -> None:
    pico = FieldPico(image, folder, monitor=False)
    workloads = compile_source(Path(__file__).with_name("workloads.py"))
    preload(pico, board_files(pico, "") | {"workloads.mpy": workloads})

    def solve_ms(shape, count):
        call = f"best_ms([(max_throughput, arrivals({shape!r}, {count}))], 1)[0]"
        return float(pico.execute(f"from workloads import *; print({call})"))

    times_ms = {shape: solve_ms(shape, 336) for shape in SHAPES}
    solar_ms = max(each for shape, each in times_ms.items() if shape.startswith("solar"))
    show("336 solar arrivals", solar_ms, "ms", at_most=35)
    show("336 arrivals, worst shape", max(times_ms.values()), "ms", at_most=80)
    show("1,000 arrivals, worst shape, within memory", max(solve_ms(s, 1000) for s in SHAPES), "ms")
    pico.close()


def first_task(image: str, folder: Path) -> None:
    """Under a timer with a wake every 5 minutes, where each third one closes a step."""
    pico = FieldPico(image, folder, monitor=False, name="pico-gated")
    pico.plug(True)
    preload(pico, board_files(pico, on_pico.GATED_MAIN))
    with connect(pico.port, PATIENCE, quiet=True) as client:
        client.set_clock(lambda: START_S)
        client.push(long_forecast(START_S, 7))
    pico.execute("import os; os.rename('main.py', 'app.py')")
    pico.plug(False)
    pico.execute("import os; os.rename('app.py', 'main.py')")
    pico.skip(5)
    for _ in range(9):
        pico.cut_power()
        pico.skip(1.5)
    starts_ms = sorted(map(int, pico.execute("print(open('starts.txt').read())").split()[-6:]))
    show("reset to first task, on a wake that needs no replan", starts_ms[3], "ms", at_most=300)
    show("the same, with a step and a replan", starts_ms[-1], "ms")
    pico.close()


def bare(image: str, folder: Path) -> None:
    with closing(WeekPico(image, folder, monitor=False)) as pico:
        pico.install(on_pico.BARE_MAIN)
        pico.live(is_pushed=True)
        _assert_healthy(pico)
    _show_heap("bare node", pico, least_block_kib=117)
    mean_ms, slowest_ms = pico.mean_and_slowest_step_ms()
    show("control step with writes and collections, mean", mean_ms, "ms", at_most=25)
    show("the same, slowest", slowest_ms, "ms")
    show("time awake for the scheduler itself, a day", pico.awake_s_a_day(), "s")


def sync(image: str, folder: Path) -> None:
    with closing(WeekPico(image, folder, monitor=False)) as pico:
        pico.install(on_pico.SYNC_MAIN, on_pico.PICO_W_BOOT)
        pico.live(is_pushed=False)
        _assert_healthy(pico)
    assert pico.printed.count(on_pico.SYNC_PRINTS) >= 4 * DAYS, bytes(pico.printed[-2000:])
    _show_heap("170 KiB free, node.sync", pico, least_block_kib=48)


def options(image: str, folder: Path, is_frozen: bool = False) -> None:
    with closing(WeekPico(image, folder)) as pico:
        text = Path(pico.profile).read_text("utf-8")
        text = text.replace("\n[gauge]\n", on_pico.EVERY_OPTION_GAUGE) + on_pico.EVERY_OPTION_LINK
        Path(pico.profile).write_text(text, "utf-8")
        pico.install(on_pico.EVERY_OPTION_MAIN, on_pico.PICO_W_BOOT, is_frozen)
        pico.live(is_pushed=True)
        _assert_healthy(pico, failing=("fails",))
    counts = {words: pico.printed.count(words) for words in on_pico.EVERY_OPTION_PRINTS}
    assert min(counts.values()) >= pico.days, counts
    name = "170 KiB free, every option" + ", frozen" * is_frozen
    show(f"{name}: days with no MemoryError", pico.days, "d")
    _show_heap(name, pico)


def frozen(_: str, folder: Path) -> None:
    if not (image := os.environ.get("PICO_FROZEN_UF2")):
        return print("  frozen: skipped; set PICO_FROZEN_UF2 to an image with firmware/manifest.py")
    with closing(WeekPico(image, folder, monitor=False)) as pico:
        pico.install(on_pico.BARE_MAIN, is_frozen=True)
        pico.live(is_pushed=True)
        _assert_healthy(pico)
    _show_heap("bare node, frozen", pico)
    options(image, folder, is_frozen=True)


def month(image: str, folder: Path) -> None:
    with closing(WeekPico(image, folder, monitor=False)) as pico:
        pico.install(on_pico.BARE_MAIN)
        pico.live(is_pushed=True, days=30)
        _assert_healthy(pico)
    _show_heap("bare node", pico, least_block_kib=100)
    # On day 13 the millisecond counters outgrow small integers, once and for good.
    heaps = pico.daily_heap_bytes()
    show("heap growth over the month", max(heaps[-7:]) - max(heaps[:7]), "B")
    show("heap growth after day 13", max(heaps[-7:]) - max(heaps[13:20]), "B", at_most=0)


def _show_heap(name: str, pico: WeekPico, least_block_kib: float | None = None) -> None:
    block_kib = pico.largest_block_kib()
    show(f"{name}: largest free block, day {pico.days}", block_kib, "KiB", least_block_kib)
    show(f"{name}: heap in use", pico.heap_kib(), "KiB")


def _assert_healthy(pico: WeekPico, failing: tuple[str, ...] = ()) -> None:
    """A node that was reset, or took no forecasts, would have too tidy a heap."""
    told = status(pico)
    assert not any(told["resets"].values()), told
    assert tuple(each["task"] for each in told["failures"]) == failing, told
    # A node that syncs may not yet have the forecast of the day that has just begun.
    assert told["forecast_end"] >= iso(START_S + (pico.days - 1 + FORECAST_DAYS) * 86400), told


PARTS = {part.__name__: part for part in (solver, first_task, bare, sync, options, frozen, month)}


def measure(folder: Path, names: list[str] | None = None) -> None:
    if not (image := os.environ.get("PICO_UF2")):
        return print("Emulated Pico: skipped; set PICO_UF2 to a MicroPython image for RPI_PICO")
    print("Emulated Pico")
    for name in names or PARTS:
        try:
            PARTS[name](image, folder)
        except OutOfMemory as error:
            missed.append(f"no MemoryError in {name}")
            print(f"  {name}: MISSED, with a MemoryError after {error.days:.1f} days\n{error}")


def main() -> None:
    if set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"the parts are: {', '.join(PARTS)}")
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder), sys.argv[1:])
    if missed:
        sys.exit(f"missed: {'; '.join(missed)}")


if __name__ == "__main__":
    main()
