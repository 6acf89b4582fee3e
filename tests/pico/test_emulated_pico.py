"""The real commands against a real MicroPython image, on an emulated RP2040."""

import csv
import json
import os
import subprocess
import sys
import time

import pytest

from sunpace_host.units import iso
from tests.support.data import ROOT

IMAGE = os.environ.get("PICO_UF2")
pytestmark = pytest.mark.skipif(
    not IMAGE, reason="set PICO_UF2 to a MicroPython image for RPI_PICO"
)

QUIET_MAIN = """
import time
from sunpace import Node

node = Node.from_config()

@node.task(cost_j=12, min_interval_s=100, max_interval_s=6000)
def work():
    if "hang" in __import__("os").listdir():
        __import__("os").remove("hang")
        time.sleep(60)

node.run()
"""


@pytest.fixture
def pico(tmp_path, monkeypatch):
    from tests.support.pico_field import FieldPico

    monkeypatch.chdir(tmp_path)
    board = FieldPico(IMAGE, tmp_path)
    yield board
    board.close()


@pytest.fixture
def node(pico, tmp_path):
    (tmp_path / "app.py").write_text(QUIET_MAIN)
    assert pico.flash("--main", "app.py") == 0
    return pico


def python(*words):
    done = subprocess.run([sys.executable, *map(str, words)], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def status(pico):
    return json.loads(python("-m", "sunpace_host", "status", "--port", pico.port, "--json"))


def push(pico):
    """A week of steady 60 mW; returns its end."""
    hours = range(int(time.time()) // 3600, int(time.time()) // 3600 + 168)
    with open("forecast.csv", "w") as file:
        file.write("time,power_w\n" + "".join(f"{iso(hour * 3600)},0.06\n" for hour in hours))
    script = ROOT / "host_tools" / "push_forecast.py"
    python(script, "forecast.csv", "--board", pico.profile, "--port", pico.port)
    return iso(hours.stop * 3600)


def collect(pico):
    python(ROOT / "host_tools" / "log_power.py", "--port", pico.port, "--csv", "log.csv")
    with open("log.csv") as file:
        return list(csv.DictReader(file))


def test_three_days_with_sensor_faults_come_back_whole(node):
    node.monitor.power_w = lambda: 0.06
    push(node)
    node.skip(2 * 86400)
    node.set_battery_v(0.09)
    node.monitor_connected = False
    node.skip(2 * 3600)
    node.set_battery_v(3.9)
    node.monitor_connected = True
    node.skip(22 * 3600)
    rows = collect(node)
    assert len(rows) >= 3 * 96 and collect(node)[: len(rows)] == rows
    assert [int(row["record"]) for row in rows] == list(range(len(rows)))
    whole = [row for row in rows if row["forecast_w"] and row["duration_s"] == "900"]
    assert len({row["time"][:15] for row in whole}) == len(whole) >= 3 * 96 - 2
    faulty = [row for row in whole if "gauge_fault" in row["flags"]]
    assert len(faulty) == 8 and all(row["harvest_source"] == "estimated" for row in faulty)
    assert float(whole[0]["stored_j"]) == pytest.approx(16400, rel=0.1)
    # A voltage that never falls can only be a plateau that holds more than the label says.
    learned = status(node)["learned"]
    assert learned["nights"] >= 2 and 1 < status(node)["capacity_j"] / 23840 < 3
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
    assert later[: len(rows)] == rows and "time_unknown" in later[-1]["flags"]
    assert [int(row["record"]) for row in later] == list(range(len(later)))


def test_mpremote_gets_in_past_the_watchdog_and_flash_keeps_what_is_the_users(node):
    end = push(node)
    node.skip(100)
    waited = "import time; time.sleep(10); print('still here')"
    assert "still here" in python("-m", "mpremote", "connect", node.port, "exec", waited)
    assert node.flash() == 0
    assert status(node)["forecast_end"] == end
    assert node.execute("print(open('main.py').read(), end='')").replace("\r", "") == QUIET_MAIN
    assert node.flash("--erase-state") == 0
    assert status(node)["forecast_end"] is None


def test_the_watchdog_restarts_a_hung_node_with_its_clock(node):
    node.execute("open('hang', 'w').close()")
    started_s, emulated_s = time.time(), node.seconds
    node.skip(60)
    after = status(node)
    assert "booted" in after["flags"] and after["time"] is not None
    assert node.execute("import machine; print(machine.reset_cause())").strip() == "3"
    assert (
        iso(int(started_s + 20))
        < after["time"]
        < iso(int(started_s + node.seconds - emulated_s + 60))
    )


def test_a_flat_battery_rests_and_resumes_above_the_restart_level(pico):
    pico.set_battery_v(3.41)
    assert pico.flash() == 0
    pico.skip(1800)
    assert "resting" in status(pico)["flags"] and b"budget" not in pico.output
    pico.set_battery_v(3.8)
    pico.skip(3600, lambda: b"budget" in pico.output)
    assert b"budget" in pico.output  # the example application's own print


def test_mip_installs_sources_that_compile_on_the_board(node):
    mpremote = ("-m", "mpremote", "connect", node.port)
    python(*mpremote, "rm", "-r", ":/lib/sunpace", "+", "mip", "install", ROOT / "package.json")
    assert node.execute("import sunpace; print(sunpace.__file__)").strip().endswith(".py")
    node.skip(20)
    assert status(node)["power_w"] > 0
    plan = "from sunpace import *; print(min_completion_time([0, 2], [2, 6], 10, 3, awgn()).end_s)"
    assert float(node.execute(plan)) == pytest.approx(4, rel=1e-5)
