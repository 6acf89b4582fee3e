"""Tests that hold for real MicroPython on either chip. They take `board`, an emulator."""

import csv
import json
import subprocess
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import pytest

from sunpace_host.basics.units import iso
from sunpace_host.installing.installation import compiled_firmware, config_file
from sunpace_host.link.replacement import Replacement
from sunpace_host.profiles.loading import load_profile

from .data import ROOT
from .interpreters import micropython

PATIENCE = 240  # seconds, for an emulator on a busy machine
MAIN = """
import os
import time
from sunpace import Node

node = Node.from_config()
if "crash" in os.listdir():
    raise OSError(113)
if "soon" in os.listdir():
    os.rename("soon", "crash")

@node.task(cost_j=12, min_interval_s=100, max_interval_s=6000)
def work():
    if "hang" in os.listdir():
        os.remove("hang")
        print("hanging")
        time.sleep(60)

node.run()
"""
SLOW_MAIN = """
import asyncio
import time
from sunpace import Node

node = Node.from_config()

@node.task(cost_j=0.1, min_interval_s=3000, max_interval_s=3000, timeout_s=30)
def slow():
    print("slow begins")
    time.sleep(25)
    print("slow ends")

@node.task(cost_j=0.1, min_interval_s=3000, max_interval_s=3000, timeout_s=2)
async def stuck():
    await asyncio.sleep(100)

node.run()
"""
firmware = cache(compiled_firmware)


def python(*words):
    done = subprocess.run([sys.executable, *map(str, words)], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def reach(board):
    return "--port", board.port, "--wait", PATIENCE, *getattr(board, "flags", ())


def status(board):
    return json.loads(python("-m", "sunpace_host", "status", *reach(board), "--json"))


def push(board):
    """A week of steady 60 mW; returns its end."""
    hours = range(int(time.time()) // 3600, int(time.time()) // 3600 + 168)
    with open("forecast.csv", "w") as file:
        file.write("time,power_w\n" + "".join(f"{iso(hour * 3600)},0.06\n" for hour in hours))
    script = ROOT / "host_tools" / "push_forecast.py"
    python(script, "forecast.csv", "--board", board.profile, *reach(board))
    return iso(hours.stop * 3600)


def collect(board):
    python(ROOT / "host_tools" / "log_power.py", *reach(board), "--csv", "log.csv")
    with open("log.csv") as file:
        return list(csv.DictReader(file))


def flash_main(board, text=MAIN, *flags):
    Path("app.py").write_text(text)
    return board.flash("--main", "app.py", *flags)


def preload(board, files):
    """Start afresh with these files, and with no copying through the port, which takes minutes."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "root").mkdir()
        for name, data in (board.FILES | files).items():
            Path(folder, "root", name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, "root", name).write_bytes(data)
        call = f"make_image('{folder}/root', '{folder}/image', *{board.FILE_SYSTEM[1:]})"
        done = micropython(f"from tests.support.littlefs import make_image; {call}")
        assert done.returncode == 0, done.stdout
        board.load_files(Path(folder, "image").read_bytes())


def board_files(board, text):
    files = {f"lib/sunpace/{name}": data for name, data in firmware().items()}
    return files | {
        "main.py": text.encode(),
        "sunpace.json": config_file(load_profile(board.profile)),
    }


def install(board, text=MAIN):
    """As `flash_main`, but for the clock."""
    files = board_files(board, text)
    files["next.py"] = files.pop("main.py")
    preload(board, files)
    board.execute("import os; os.rename('next.py', 'main.py')")
    status(board)
    board.output.clear()


def read(board, path):
    return board.execute(f"print(open({path!r}).read(), end='')").replace("\r", "")


def wait_for(board, text, span_s=PATIENCE):
    board.skip(span_s, lambda: text in board.output)
    assert text in board.output, bytes(board.output[-2000:])
    board.output.clear()


def test_flash_installs_a_node_on_a_bare_board(board):
    assert flash_main(board) == 0
    assert status(board)["time"] and push(board) == status(board)["forecast_end"]


def test_a_hung_task_is_reset_named_and_held_back_and_the_log_and_clock_survive(board):
    install(board)
    push(board)
    board.skip(45)
    board.execute("open('hang', 'w').close()")
    wait_for(board, b"hanging")
    board.skip(20)
    after = status(board)
    (failure,) = after["failures"]
    assert (failure["task"], failure["count"]) == ("work", 1) and "hung" in failure["error"]
    assert after["resets"] == {"power": 0, "watchdog": 1, "other": 0} and after["time"]
    assert failure["next_try_s"] > 100
    push(board)
    assert any(row["failed_tasks"] == "work" and "booted" in row["flags"] for row in collect(board))


def test_timeout_s_outlasts_the_watchdog_and_cancels_a_coroutine(board):
    install(board, SLOW_MAIN)
    board.execute("pass")
    wait_for(board, b"slow begins")
    assert status(board)["resets"]["watchdog"] == 0 and b"slow ends" in board.output
    wait_for(board, b"timed out")
    after = status(board)
    (failure,) = after["failures"]
    assert (failure["task"], failure["line"]) == ("stuck", "main.py:16")
    assert failure["error"] == "timed out after 2 s" and not any(after["resets"].values())


def test_a_set_up_that_raises_is_noted_and_tried_again(board):
    install(board)
    board.execute("open('crash', 'w').close()")
    wait_for(board, b"OSError")
    board.skip(2)
    board.cut_power()  # so that no person has started it
    for _ in range(2):
        wait_for(board, b"OSError")
    board.skip(8)
    (failure,) = status(board)["failures"]
    assert (failure["task"], failure["line"]) == ("(set-up)", "main.py:8")
    assert "113" in failure["error"] and failure["count"] >= 2
    board.execute("import os; os.remove('crash')")
    assert status(board)["failures"][0]["next_try_s"] is None


def test_a_person_at_the_repl_is_left_in_peace(board):
    install(board)
    board.execute("open('soon', 'w').close()")
    status(board)
    board.cut_power()  # so that no person has started it
    wait_for(board, b"OSError")
    board.skip(1)
    board.type(b"mine = 6 * 7\r")
    board.skip(45)
    board.type(b"mine\r")
    wait_for(board, b"42", 30)
    board.type(b"import os; os.remove('crash')\r\x04")
    wait_for(board, b"soft reboot")
    assert status(board)["power_w"] > 0 and b"Guru" not in board.output


def test_flash_copies_modules_keeps_backups_and_goes_back_from_what_fails(board, capsys):
    install(board)
    end = push(board)
    board.execute("import os; os.mkdir('sunpace'); open('sunpace/__init__.py', 'w').close()")
    Path("probe.py").write_text("def read():\n    return 1 / 0\n")
    second = "import probe\n" + MAIN
    assert flash_main(board, second) == 0
    assert "/sunpace.bak" in capsys.readouterr().err and read(board, "main.py.bak") == MAIN

    Path("probe.py").write_text("def read():\n    raise KeyError('gone')\n")
    assert flash_main(board, second.replace("node.run()", "probe.read()"), "--erase-state") == 1
    told = capsys.readouterr().err
    assert 'File "probe.py", line 2' in told and "KeyError: gone" in told and "is back" in told
    assert status(board)["forecast_end"] == end
    assert (read(board, "main.py"), read(board, "main.py.bak")) == (second, MAIN)
    assert "1 / 0" in read(board, "probe.py")

    assert board.flash("--erase-state") == 0 and status(board)["forecast_end"] is None
    assert "sunpace-new" not in board.execute("import os; print(os.listdir())")


@pytest.mark.parametrize("stage", ["try_out", "settle"])
def test_a_power_cut_during_flash_leaves_a_node_that_runs(board, stage, monkeypatch, capsys):
    install(board)
    end = push(board)

    def cut(change, *_):
        change.repl.in_raw_repl = False
        board.cut_power()
        raise OSError("the power was cut")

    with monkeypatch.context() as patch:
        patch.setattr(Replacement, stage, cut)
        assert flash_main(board, "# new\n" + MAIN) == 1
    assert "the power was cut" in capsys.readouterr().err
    assert status(board)["forecast_end"] == end
    assert read(board, "main.py") == ("# new\n" + MAIN if stage == "settle" else MAIN)
