"""Tables that span many blocks of rows, and too little memory for them."""

import subprocess
import sys

import pytest

from sunpace_host.basics.units import iso
from sunpace_host.text import rows, table
from sunpace_host.text.rows import Rows
from tests.host.skies import sky

CAPPED = """
import resource, sys
from sunpace_host.cli import main
import sunpace_host.commands.forecast
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 100 * 2**20,) * 2)
sys.exit(main(sys.argv[1:]))
"""


@pytest.fixture
def small_blocks(monkeypatch):
    def shrink():
        monkeypatch.setattr(rows, "_CELLS_A_BLOCK", 1)
        monkeypatch.setattr(table, "_CHARACTERS_A_BLOCK", 100)

    return shrink


def test_rows_come_back_as_they_were_given(small_blocks):
    small_blocks()
    given = [[str(number), "", f"é,{number}"] for number in range(100)]
    held = Rows(given)
    assert [list(row) for row in held] == [held[row] for row in range(len(held))] == given
    assert held[-1] == given[-1] and list(held.column(2)) == [row[2] for row in given]


def test_blocks_change_neither_the_result_nor_the_line_at_fault(forecast, small_blocks):
    lines = [f'"{iso(at_s)}",{ghi}' for at_s, ghi in sky("2026-06-13", 4)]
    lines[30:30] = ["", "# restarted", "time,ghi"]
    text = "\n".join(["Export", "time,ghi", ",W/m2", *lines, "Total,1"])
    whole = forecast(text).json()
    small_blocks()
    assert forecast(text).json() == whole and len(whole["slots"]) == 96
    assert forecast(text.replace(lines[80], lines[80] + "x")).refuses("line 84:")


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limit on address space")
def test_a_lack_of_memory_is_a_message(write):
    text = "time,ghi\n" + "".join(f"{1600000000 + 60 * row},1\n" for row in range(1_500_000))
    words = [sys.executable, "-c", CAPPED, "forecast", write(text), "--board", "virtual"]
    ran = subprocess.run(words, capture_output=True, text=True)
    assert ran.returncode == 1 and ran.stderr.startswith("sunpace: error: out of memory; use")
    assert "Traceback" not in ran.stderr


def test_a_library_without_room_to_load_is_a_lack_of_memory(forecast, monkeypatch):
    def load(*_):
        raise ImportError("libhdf5.so: failed to map segment from shared object")

    monkeypatch.setattr("sunpace_host.commands.forecast.obtain_series", load)
    assert forecast("").refuses("out of memory")
