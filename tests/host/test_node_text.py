"""Task names and errors outside ASCII, from the wire to the user."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from sunpace.storage import record
from sunpace_host.powerlog.database import open_log
from sunpace_host.telemetry.faults import failure_from_wire
from sunpace_host.telemetry.steps import Step


def failure(task: bytes, error: bytes) -> dict:
    return failure_from_wire(60, b"\t".join([b"3", b"1700000000", task, b"main.py:7", error]))


@pytest.mark.parametrize(
    "sent, shown",
    [
        ("Fühler: 温度 °C 🌧".encode(), "Fühler: 温度 °C 🌧"),
        ("温度".encode()[:-1], "温\ufffd"),
        (b"F??hler", "F??hler"),
        ("a\x1b[2J\x9b\n\u202eb".encode(), "a?[2J???b"),
    ],
)
def test_a_note_is_utf_8_without_controls(sent: bytes, shown: str) -> None:
    noted = failure(sent, sent)
    assert (noted["task"], noted["error"], noted["line"]) == (shown, shown, "main.py:7")


def test_the_export_is_utf_8_and_an_ascii_terminal_gets_escapes() -> None:
    faults = {"resets": {}, "failures": [failure("größe".encode(), "温度".encode())]}
    with open_log(Path("sunpace.db")) as log:
        log.describe("a", 100.0)
        log.add("a", "j", {0: Step(1700000000, 900, 0, 0, 0, 0, 1, record.TASK_ERROR)}, [])
        log.note("faults", "a", "j", 0, faults)
    words = [sys.executable, "-m", "sunpace_host", "log", "--no-collect", "--csv"]
    in_ascii = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert b"gr\\xf6\\xdfe" in subprocess.check_output(words, env=in_ascii)
    subprocess.run([*words, "power.csv"], env=in_ascii, check=True)
    assert "größe,温度 at main.py:7" in Path("power.csv").read_text("utf-8")
