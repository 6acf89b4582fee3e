"""The real commands against an official MicroPython image, on an ESP32 in QEMU."""

import os

import pytest

from tests.support.on_device import *  # noqa: F403
from tests.support.on_device import (
    MAIN,
    collect,
    flash_main,
    install,
    push,
    status,
    wait_for,
)

QEMU, IMAGE = os.environ.get("ESP32_QEMU"), os.environ.get("ESP32_BIN")
pytestmark = pytest.mark.skipif(
    not (QEMU and IMAGE),
    reason="set ESP32_QEMU to a qemu-system-xtensa, and ESP32_BIN to an ESP32_GENERIC image",
)


@pytest.fixture
def board(tmp_path, monkeypatch):
    from tests.support.qemu import EmulatedEsp32

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    esp32 = EmulatedEsp32(QEMU, IMAGE, tmp_path)
    yield esp32
    esp32.close()


def logged_s(rows):
    return sum(int(row["duration_s"]) for row in rows)


def test_a_deep_sleeping_node_is_fed_and_flash_keeps_its_unsaved_log(board):
    board.write_profile(deep_sleep=True)
    install(board)
    end, before = push(board), collect(board)
    for _ in range(6):
        wait_for(board, b"(asleep)")
    assert flash_main(board, "# new\n" + MAIN) == 0
    rows = collect(board)
    assert rows[: len(before)] == before and logged_s(rows) - logged_s(before) >= 60
    assert [int(row["record"]) for row in rows] == list(range(len(rows)))
    after = status(board)
    assert after["forecast_end"] == end and not any(after["resets"].values())


def test_ctrl_c_saves_and_the_repl_outlasts_the_watchdog(board):
    install(board)
    before = collect(board)
    board.skip(45)
    board.type(b"\x03\x03\x03")
    wait_for(board, b">>> ")
    board.skip(20)
    assert b"rst:" not in board.output
    board.cut_power()
    # Without the save there would be none. The chip's time falls behind the computer's.
    assert logged_s(collect(board)) - logged_s(before) >= 30


def test_a_stray_ctrl_c_while_it_wakes_leaves_the_watchdog_on(board):
    """The stand-in shortens the half hour, and presses the key in the middle of the import."""
    board.write_profile(deep_sleep=True)
    stray = """
import machine, os, builtins
if "stray" in os.listdir() and machine.reset_cause() == machine.DEEPSLEEP_RESET:
    os.remove("stray")
    real_wdt, real_import = machine.WDT, __import__
    machine.WDT = lambda timeout: real_wdt(timeout=timeout // 360)
    def interrupted(name, *rest):
        if name == "sunpace._core":
            raise KeyboardInterrupt
        return real_import(name, *rest)
    builtins.__import__ = interrupted
"""
    install(board, stray + MAIN)
    push(board)
    board.execute("open('stray', 'w').close()")
    wait_for(board, b"(asleep)")
    wait_for(board, b"task_wdt")
    after = status(board)
    assert after["resets"]["watchdog"] == 1 and after["time"]
