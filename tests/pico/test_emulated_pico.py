"""The real commands against a real MicroPython image, on an emulated RP2040."""

import json
import os
import time
from contextlib import closing
from datetime import datetime

import pytest

from sunpace_host.basics.bundle import BOARDS
from sunpace_host.link.client import connect
from tests.support.data import ROOT
from tests.support.examples import EXAMPLES
from tests.support.modem import Modem
from tests.support.on_device import *  # noqa: F403
from tests.support.on_device import (
    MAIN,
    PATIENCE,
    collect,
    flash_main,
    install,
    push,
    python,
    read,
    status,
    wait_for,
)

IMAGE = os.environ.get("PICO_UF2")
pytestmark = pytest.mark.skipif(
    not IMAGE, reason="set PICO_UF2 to a MicroPython image for RPI_PICO"
)


@pytest.fixture
def board(tmp_path, monkeypatch):
    from tests.support.pico_field import FieldPico

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    pico = FieldPico(IMAGE, tmp_path)
    yield pico
    pico.close()


@pytest.fixture
def node(board):
    install(board)
    return board


def test_three_days_with_sensor_faults_come_back_whole(node):
    node.monitor.power_w = lambda: 0.06
    push(node)
    node.skip(12 * 3600)
    node.set_battery_v(0.09)
    node.monitor_connected = False
    node.skip(2 * 3600)
    node.set_battery_v(3.9)
    node.monitor_connected = True
    node.skip(58 * 3600)
    rows = collect(node)
    assert len(rows) >= 3 * 96 and collect(node)[: len(rows)] == rows
    assert [int(row["record"]) for row in rows] == list(range(len(rows)))
    whole = [row for row in rows if row["forecast_w"] and row["duration_s"] == "900"]
    assert len({row["time"][:15] for row in whole}) == len(whole) >= 3 * 96 - 2
    faulty = [row for row in whole[:80] if "gauge_fault" in row["flags"]]
    assert len(faulty) == 8 and all(row["harvest_source"] == "estimated" for row in faulty)
    assert float(whole[0]["stored_j"]) == pytest.approx(16400, rel=0.1)
    # A voltage that never falls, though the node spends more than comes in, is a stuck gauge.
    assert all("gauge_fault" in row["flags"] for row in whole[-48:])
    for row in whole:
        if row["harvest_source"] == "measured":
            assert float(row["harvest_w"]) == pytest.approx(0.06, rel=0.01)
    spent_w, planned_w = (sum(float(row[key]) for row in whole) for key in ("power_w", "planned_w"))
    assert spent_w == pytest.approx(planned_w, rel=0.05)


def test_a_power_cut_in_mid_write_loses_nothing_that_was_acknowledged(node):
    end = push(node)
    node.skip(3600)
    rows = collect(node)
    for changes in (1, 2, 3):
        assert node.cut_power_in_write(changes, 13 * 3600)
        node.skip(5)
        after = status(node)
        assert (after["forecast_end"], after["time"]) == (end, None)
    node.skip(3600)
    later = collect(node)
    assert all(row.items() <= again.items() for row, again in zip(rows, later))
    assert "time_unknown" in later[-1]["flags"] and later[-1]["resets"]
    assert [int(row["record"]) for row in later] == list(range(len(later)))


def test_mpremote_gets_in_past_the_watchdog_and_flash_keeps_what_is_the_users(node):
    end = push(node)
    node.skip(100)
    waited = "import time; time.sleep(10); print('still here')"
    assert "still here" in python("-m", "mpremote", "connect", node.port, "exec", waited)
    assert node.flash() == 0
    assert status(node)["forecast_end"] == end
    assert read(node, "main.py") == MAIN
    assert node.flash("--erase-state") == 0
    assert status(node)["forecast_end"] is None


@pytest.mark.parametrize(
    "hang, hours, resets",
    [("time.sleep(60)", 4, 5), ("machine.disable_irq(); sum(range(10**9))", 0.3, 2)],
)
def test_the_clock_outlasts_watchdog_resets(board, hang, hours, resets):
    """With interrupts off nothing can be saved, and the watchdog runs out."""
    main = "import machine\n" + MAIN.replace('os.remove("hang")', "pass")
    install(board, main.replace("time.sleep(60)", hang))
    push(board)

    def ahead_s():
        with connect(board.port, PATIENCE) as client:
            return client.status()["time_s"] - board.seconds

    before_s = ahead_s()
    board.execute("open('hang', 'w').close()")
    board.skip(hours * 3600)
    after = status(board)
    assert after["resets"]["watchdog"] == after["failures"][0]["count"] >= resets
    assert abs(ahead_s() - before_s) < 4


def test_a_long_task_tells_a_host_to_wait(board):
    install(board, MAIN.replace("6000", "6000, timeout_s=100"))
    board.execute("open('hang', 'w').close()")
    wait_for(board, b"hanging")
    board.type(b"#>1 hello 00000000\n")
    wait_for(board, b"#<-1 busy", 9)


def test_peripherals_keep_their_clock_through_sleep(board):
    probe = "    print('peripherals at', machine.mem32[0x40008048] >> 5 & 7)\n    if"
    install(board, "import machine\n" + MAIN.replace("    if", probe, 1))
    board.skip(30)
    board.output.clear()
    wait_for(board, b"peripherals at 2", 6100)  # the 48 MHz of the USB PLL


def test_pulling_the_cable_restarts_it_once_with_its_clock_and_log(board):
    board.plug(True)
    install(board)
    push(board)
    board.skip(100)
    before = status(board)
    assert before["usb_power"] and before["stored_j"] is None and before["power_w"] == 0.08
    board.plug(False)
    board.skip(30)
    after = status(board)
    assert after["time"] and after["stored_j"] and "booted" in after["flags"]
    assert not any(after["resets"].values())
    assert sum(int(row["duration_s"]) for row in collect(board)) >= 100


def test_a_power_cut_in_the_middle_of_the_swap_leaves_a_node_that_runs(node, monkeypatch):
    from sunpace_host.link.replacement import Replacement

    end, run = push(node), Replacement._run
    for changes in (1, 3, 5, 8):

        def cut_short(change, code, changes=changes):
            if not code.startswith("move_in"):
                return run(change, code)
            change.repl.exec_raw_no_follow("import time; time.sleep(1)\n" + code)
            change.repl.in_raw_repl = False
            assert node.cut_power_in_write(changes, 10)
            raise OSError("the power was cut")

        with monkeypatch.context() as patch:
            patch.setattr(Replacement, "_run", cut_short)
            assert flash_main(node, "# new\n" + MAIN) == 1
        assert status(node)["forecast_end"] == end and read(node, "main.py") == MAIN


def test_a_flat_battery_rests_and_resumes_above_the_restart_level(board):
    board.set_battery_v(3.41)
    assert board.flash() == 0
    board.skip(1800)
    assert "resting" in status(board)["flags"] and b"budget" not in board.output
    board.set_battery_v(3.8)
    board.skip(3600, lambda: b"budget" in board.output)
    assert b"budget" in board.output  # the example application's own print


def test_mip_installs_sources_that_compile_on_the_board(node):
    mpremote = ("-m", "mpremote", "connect", node.port)
    python(*mpremote, "rm", "-r", ":/lib/sunpace", "+", "mip", "install", ROOT / "package.json")
    assert node.execute("import sunpace; print(sunpace.__file__)").strip().endswith(".py")
    node.skip(20)
    assert status(node)["power_w"] > 0
    plan = "from sunpace import *; print(min_completion_time([0, 2], [2, 6], 10, 3, awgn()).end_s)"
    assert float(node.execute(plan)) == pytest.approx(4, rel=1e-5)


def test_the_commands_work_through_a_modem_on_the_uart(board):
    key = 'key = "a key for the tests alone"'
    with open(board.profile, "a") as file:
        file.write(f"[link]\ntx_pin = 0\nrx_pin = 1\nenable_pin = 2\nevery_s = 10\n{key}\n")
    install(board)
    board.skip(100)  # in and out of light sleep, which changes the UART's clock
    with closing(Modem(board.uart_port())) as modem:
        board.port, console = modem.port, board.port
        board.flags = ("--link", "--board", board.profile)
        end = push(board)
        assert status(board)["forecast_end"] == end and collect(board)
    assert board.bauds == {9600} and modem.lost
    board.port, board.flags = console, ()
    assert not any(status(board)["resets"].values())


def test_packets_and_summaries_pass_on_the_chip(board):
    install(board)
    flags = ("--board", board.profile)
    packet = python("-m", "sunpace_host", "pack", "--source", "clear-sky", *flags).strip()
    code = "from sunpace import Node; node = Node.from_config()\n"
    code += f"print(node.receive(bytes.fromhex({packet!r})), node.summary().hex())"
    taken, summary = board.execute(code).split()
    told = json.loads(python("-m", "sunpace_host", "unpack", summary, *flags, "--json"))
    assert taken == "True" and told["time"] and "no_forecast" not in told["flags"]


def test_a_gated_node_carries_on_through_cold_boots(board):
    with open(board.profile, "w") as file:
        file.write((BOARDS / "pico-gated.toml").read_text("utf-8"))
    board.plug(True)
    install(board, (EXAMPLES / "power_gated.py").read_text())
    push(board)
    board.plug(False)
    board.skip(15)
    for _ in range(14):
        board.cut_power()
        board.skip(1.5)
    board.plug(True)
    board.cut_power()
    after = status(board)
    ahead_s = datetime.fromisoformat(after["time"]).timestamp() - time.time()
    assert 3600 < ahead_s < 4600 and not any(after["resets"].values())
    assert sum(int(row["duration_s"]) for row in collect(board)) > 3500
    assert b"uploaded [" in board.output


EVENTS_MAIN = """
import micropython, time
from machine import Pin, Timer
from sunpace import Node

micropython.alloc_emergency_exception_buf(200)
node = Node.from_config()

@node.event(cost_j=0.005, pin=Pin(15, Pin.IN, Pin.PULL_UP))
def rain(count):
    print("RAIN", count)

@node.event(cost_j=0.005)
def rung(count):
    print("RUNG", count)

Pin(14, Pin.IN).irq(lambda pin: node.trigger(rung), Pin.IRQ_RISING, hard=True)

@node.task(cost_j=0.1, min_interval_s=600, max_interval_s=600, timeout_s=30)
def slow():
    print("SLOW")
    time.sleep(20)

node.run()
"""


def test_an_edge_wakes_the_board_and_its_hard_interrupt_allocates_nothing(board):
    def set_pin(gpio, level, then_s):
        def job():
            board.mcu.gpio[gpio].set_input_value(level)
            board._run_for(then_s)

        board.call(job)

    def tip():
        for level in (False, True):
            for bounce in (level, not level):
                set_pin(15, bounce, 0.001)
            set_pin(15, level, 0.04)

    set_pin(15, True, 0.001)
    install(board, EVENTS_MAIN)
    board.skip(100)
    for _ in range(3):
        board.skip(11.3)
        board.output.clear()
        assert board.mcu.core.waiting
        tip()
        assert board.output.count(b"RAIN 1") == 1 == board.output.count(b"RAIN")
    set_pin(14, True, 0.1)
    assert b"RUNG 1" in board.output
    board.skip(700, lambda: b"SLOW" in board.output)
    for _ in range(5):
        tip()
    board.skip(25)
    assert b"RAIN 5" in board.output and b"MemoryError" not in board.output
