"""The memory and time that commands take for tables at the limit of 64 MiB."""

import os
import random
import subprocess
import sys
import tempfile
from itertools import islice
from math import cos, tau
from pathlib import Path

from sunpace_host.basics.units import DAY_S
from sunpace_host.text.decoding import MAX_FILE_BYTES, MAX_ROWS
from sunpace_host.text.stamps import write_stamps
from tests.benchmarks.targets import missed, show

FIRST_S = 1_600_000_020
MOST_MB = 850
# The header, a row, the board and further flags. `virtual` is level, and `pico` tilted.
TABLES = {
    "one value a row": ("time,ghi", "{iso},{ghi:.7f}", "virtual"),
    "a band and air": (
        "time,ghi,low,high,air_c",
        "{unix},{ghi:.1f},{ghi:.0f},{ghi:.1f},9",
        "virtual",
    ),
    "a tilted panel": ("time,ghi,air_c", "{iso},{ghi:.2f},12.5", "pico"),
    "local dates": ("date;time;ghi", "{day};{clock};{ghi:.7f}", "virtual", "--timezone=UTC"),
    "many short cells": (
        "time,ghi" + "".join(f",c{column}" for column in range(20)),
        "{unix},{ghi:.0f}" + ",10" * 20,
        "virtual",
    ),
    "Home Assistant": (
        "entity_id,state,last_changed",
        "s.pv,{ghi:.2f},{iso}",
        "virtual",
        "--unit=W/m2",
    ),
}

COMMANDS = {"forecast": [], "simulate": ["--days=2", "--weather"], "pack": ["--replay"]}


def lines(header, row):
    """One a minute, until either limit is reached."""
    chance, size = random.Random(1), len(header) + 1
    yield header + "\n"
    stamps_s = range(FIRST_S, FIRST_S + 60 * MAX_ROWS, 60)
    for unix, iso in islice(zip(stamps_s, write_stamps(stamps_s), strict=True), MAX_ROWS - 1):
        ghi = max(0.0, 500 * cos(tau * (unix % DAY_S / DAY_S - 0.716)) - 100) * chance.random()
        day = f"{iso[8:10]}.{iso[5:7]}.{iso[:4]}"
        line = row.format(unix=unix, iso=iso, day=day, clock=iso[11:19], ghi=ghi) + "\n"
        size += len(line)
        if size > MAX_FILE_BYTES:
            return
        yield line


def measure(name, *words):
    child = subprocess.Popen(
        [sys.executable, "-m", "sunpace_host", *words], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0, name
    show(f"{name}: peak memory", usage.ru_maxrss * 1024 / 1e6, "MB", at_most=MOST_MB)
    show(f"{name}: processor time", usage.ru_utime + usage.ru_stime, "s")


def main():
    print("A table of 64 MiB")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "large.csv"
        for name, (header, row, board, *flags) in TABLES.items():
            with path.open("w") as file:
                file.writelines(lines(header, row))
            for command, words in COMMANDS.items() if board == "pico" else [("forecast", [])]:
                measure(f"{name}, {command}", command, *words, path, "--board", board, *flags)
    return bool(missed)


if __name__ == "__main__":
    raise SystemExit(main())
