import csv
import io
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from sunpace_host.profiles.loading import load_profile
from sunpace_host.simulation import launcher
from tests.support.data import ROOT, real_file


@contextmanager
def node_command(*flags, board="virtual"):
    words = ["node", "--board", board, "--port", "tty", *flags]
    process = subprocess.Popen(
        [sys.executable, "-m", "sunpace_host", *words], stdout=subprocess.PIPE
    )
    try:
        assert b"running at tty" in process.stdout.readline()
        yield
    finally:
        process.send_signal(signal.SIGTERM)
        assert process.wait(20) == 0
        process.stdout.close()


def rows_with_a_forecast(sunpace, port):
    for _ in range(100):
        rows = csv.DictReader(io.StringIO(sunpace("log", "--port", port, "--csv").out))
        if len(told := [row for row in rows if row["forecast_w"]]) > 4:
            return told
        time.sleep(0.1)
    raise AssertionError("the node logged nothing")


def test_the_scripts_push_and_log_and_the_state_outlives_a_restart(sunpace, upcoming):
    path, end = upcoming()
    with node_command("--state", "state"):
        first = sunpace("status", "--port", "tty", "--json").json()
        assert (first["forecast_end"], first["stored_j"]) == (None, pytest.approx(3250, abs=5))
        assert sunpace("node", "--board", "virtual", "--port", "tty").refuses("exists")
        for script, flags in (("push_forecast", [path, "--board", "virtual"]), ("log_power", [])):
            command = [sys.executable, ROOT / "host_tools" / f"{script}.py", "--port", "tty"]
            subprocess.run(command + flags, check=True, capture_output=True)
    assert not Path("tty").is_symlink() and Path("sunpace.db").exists()
    with node_command("--state", "state"):
        second = sunpace("status", "--port", "tty", "--json").json()
    assert (second["node"], second["forecast_end"]) == (first["node"], end)


@pytest.mark.parametrize("board", ["pico", "esp32"])
def test_an_application_runs_behind_the_pty_and_keeps_its_files(sunpace, write, upcoming, board):
    write(
        "def note():\n    with open('runs.txt', 'a') as file:\n        file.write('x')", "notes.py"
    )
    main = "import notes\nfrom sunpace import Node\nnode = Node.from_config()\n"
    write(main + "node.task(1, 3000)(notes.note)\nnode.run()", "app.py")
    for runs in ("x", "xx"):
        with node_command("--main", "app.py", "--state", "state", board=board):
            assert sunpace("push", upcoming()[0], "--board", board, "--port", "tty").code == 0
            assert sunpace("status", "--port", "tty", "--json").json()["forecast"] == "fresh"
        assert Path("state/files/runs.txt").read_text() == runs
    assert not Path("runs.txt").exists() and list(Path("state").glob("state.*"))


def test_an_application_that_fails_is_shown_with_its_line(write):
    write("import time\nimport bme280", "app.py")
    words = ["node", "--board", "pico", "--port", "tty", "--main", "app.py"]
    done = subprocess.run(
        [sys.executable, "-m", "sunpace_host", *words], capture_output=True, text=True
    )
    assert done.returncode == 1 and "simboard" not in done.stderr
    assert '"app.py", line 2' in done.stderr and "stand_ins/bme280.py" in done.stderr


def test_a_state_folder_from_format_1_opens(sunpace):
    shutil.copytree(ROOT / "tests/host/stored/1/sunpace-data", "state")
    Path("state/id").write_text("virtual-0123456789ab")
    with node_command("--state", "state"):
        status = sunpace("status", "--port", "tty", "--json").json()
        assert "3 new steps" in sunpace("log", "--port", "tty").out
    assert (status["node"], status["forecast_bias"]) == ("virtual-0123456789ab", 0.75)


def test_realised_power_follows_the_budget(sunpace, upcoming, node):
    assert sunpace("push", upcoming()[0], "--board", "virtual", "--port", node).code == 0
    rows = rows_with_a_forecast(sunpace, node)
    spent_j, planned_j = (
        sum(float(row[name]) * int(row["duration_s"]) for row in rows)
        for name in ("power_w", "planned_w")
    )
    assert spent_j == pytest.approx(planned_j, rel=0.05)


def test_a_refused_push_leaves_the_previous_forecast(sunpace, upcoming, node, write):
    path, end = upcoming(300)
    push = ("--board", "virtual", "--port", node)
    assert sunpace("push", path, *push).code == 0
    past = write("time,ghi\n2020-06-01T16:00Z,500\n2020-06-01T17:00Z,500\n", "past.csv")
    assert sunpace("push", past, *push).refuses("past", "--replay")
    assert sunpace("push", path, *push, "--unit", "kW").refuses("--unit")
    assert sunpace("status", "--port", node, "--json").json()["forecast_end"] == end
    assert sunpace("push", past, *push, "--replay").code == 0
    assert sunpace("status", "--port", node, "--json").json()["forecast_end"].endswith("T18:00:00Z")


def test_a_real_open_meteo_reply_is_replayed_and_logged(sunpace, node):
    path = real_file("formats/open-meteo-hourly.json")
    assert sunpace("push", path, "--board", "virtual", "--port", node, "--replay").code == 0
    assert float(rows_with_a_forecast(sunpace, node)[0]["power_w"]) > 0


def test_without_a_micropython_wheel_it_runs_under_cpython(sunpace, monkeypatch):
    monkeypatch.setattr(launcher, "has_micropython", lambda: False)
    with launcher.virtual_node(load_profile("virtual")) as node:
        outcome = sunpace("status", "--port", node.port, "--json")
    assert "under CPython" in outcome.err and outcome.json()["power_w"] >= 0.004


@pytest.mark.long
@pytest.mark.parametrize("weather, origin", [(None, "synthetic"), ("psu.csv", "real forecasts")])
def test_the_demo(sunpace, weather, origin):
    outcome = sunpace("demo", *(["--weather", real_file(f"weather/{weather}")] if weather else []))
    assert outcome.code == 0 and outcome.err == "" and origin in outcome.out
    assert (
        "8 forecasts and collected 672 logged steps" in outcome.out
        and "outage     0 h" in outcome.out
    )
    assert Path("sunpace-demo/demo.png").read_bytes().startswith(b"\x89PNG")
    assert sunpace("report", "sunpace-demo/power.db").code == 0
