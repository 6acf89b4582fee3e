"""A user's own main.py, through `simulate` and `report`."""

import csv
import html
import re
import tracemalloc
from pathlib import Path

import pytest

from sunpace_host.simulation import board_run

START = "2019-07-10"  # of `weather_file`, from local midnight
HEAD = "import time\nfrom sunpace import Node\nnode = Node.from_config()\n"
TWO_TASKS = f"""{HEAD}
@node.task(0.5, 120, 120)
def measure():
    print("at", node.time_s)

@node.task(cost_j=3, min_interval_s=600, max_interval_s=600)
def upload():
    if 300 < node.time_s % 86400 < 3900:
        raise OSError("<no route>")

node.run()
"""


@pytest.fixture
def simulate(sunpace, weather_file, write):
    def run(main, *flags, board="pico", days=2, command="simulate"):
        words = ("--board", board, "--weather", weather_file(days), *flags)
        return sunpace(command, *words, *(("--main", write(main, "app.py")) if main else ()))

    return run


def with_parts(profile_file, keys, base="pico"):
    return profile_file(("[load]", f"[simulation]\n{keys}\n[load]"), base=base)


@pytest.mark.parametrize("board", ["virtual", "pico", "pico-w", "esp32", "supercap"])
def test_every_shipped_board_runs_an_application(simulate, board):
    figures = simulate(TWO_TASKS, "--json", board=board).json()
    measure, upload = figures["tasks"].values()
    assert list(figures["tasks"]) == ["measure", "upload"] and figures["days"] == 2
    assert (measure["runs"], measure["failures"]) == (pytest.approx(1440, abs=6), 0)
    assert (upload["runs"], upload["failures"]) == (pytest.approx(288, abs=1), 12)
    assert measure["longest_gap_s"] == pytest.approx(120, abs=2)
    assert upload["best_month_interval_s"] == pytest.approx(600, abs=3)
    assert [figures[key] for key in ("resets", "brown_outs", "outage_h")] == [0, 0, 0]
    assert 0.97 < figures["score"] <= 1.0001


@pytest.mark.long
def test_the_summary_the_report_and_the_console_show_tasks_and_tracebacks(simulate):
    line = 'File "app.py", line 12, in upload'
    summary = simulate(TWO_TASKS, "--console", "console.txt").out
    assert line in summary and 'raise OSError("<no route>")' in summary and "12 times" in summary
    assert re.search(r"measure +1,440 +every (2 min|120 s)", summary)
    assert Path("console.txt").read_text().count("at 15") == 1440
    assert simulate(TWO_TASKS, command="report").code == 0
    page = Path("sunpace-report.html").read_text("utf-8")
    assert html.escape(line) in page and "<no route>" not in page
    assert re.search(">upload</th><td[^>]*>288</td>", page) and "<dt>Brown-outs</dt>" in page


def test_the_same_input_gives_the_same_result(simulate, profile_file):
    board = with_parts(profile_file, 'cell = "nmc"\nadc_noise_v = 0.02\ngauge_noise = 0.01')
    main = f"{HEAD}import random\nnode.task(2, 60)(lambda: time.sleep(random.random()))\nnode.run()"
    assert simulate(main, "--json", board=board).out == simulate(main, "--json", board=board).out


@pytest.mark.long
def test_best_and_worst_months_are_calendar_months(sunpace, weather_file, write):
    weather = weather_file(20, lambda hour: 1.0 if hour < 240 else 0.2, first_hour=434_381)
    main = write(f"{HEAD}node.task(9, 30, 9000)(lambda: None)\nnode.run()", "app.py")
    words = ("simulate", "--board", "virtual", "--weather", weather, "--main", main, "--json")
    july = sunpace(*words, "--days", 10).json()["tasks"]["<lambda>"]
    both = sunpace(*words).json()["tasks"]["<lambda>"]
    assert both["best_month_interval_s"] == pytest.approx(864000 / july["runs"])
    assert both["worst_month_interval_s"] == pytest.approx(864000 / (both["runs"] - july["runs"]))


def test_modules_files_and_stand_ins_beside_the_application(simulate, write):
    main = f"import json, sensor\n{HEAD}" + (
        "every_s = json.load(open('settings.json'))['every_s']\n"
        "node.task(1, every_s, every_s)(sensor.read)\n"
        "open('settings.json', 'w').close()\nnode.run()"
    )
    write('{"every_s": 3600}', "settings.json")
    write(
        "import bme280\r\n\r\ndef read():\r\n    bme280.read()  # °C\r\n".encode("utf-16"),
        "sensor.py",
    )
    assert simulate(main).refuses('"sensor.py", line 1', "bme280", "stand_ins/bme280.py")
    Path("stand_ins").mkdir()
    write("import simulator\ndef read():\n    simulator.spend(4.6, 5)", "stand_ins/bme280.py")
    figures = simulate(main, "--json", board="virtual").json()
    assert figures["tasks"]["read"]["runs"] == 48 and Path("settings.json").read_text()
    assert figures["mean_power_w"] == pytest.approx(4.6 / 3600, rel=0.01)


def test_a_package_under_lib_with_an_empty_init(simulate, write):
    Path("lib/drivers").mkdir(parents=True)
    write("", "lib/drivers/__init__.py")
    write("EVERY_S = 7200", "lib/drivers/settings.py")
    write("from .settings import EVERY_S\ndef read(): pass", "lib/drivers/probe.py")
    main = f"import esp32\nfrom drivers import probe\n{HEAD}"
    main += "node.task(1, probe.EVERY_S, probe.EVERY_S)(probe.read)\nnode.run()"
    assert simulate(main, "--json", board="esp32", days=1).json()["tasks"]["read"]["runs"] == 12


def test_a_module_that_a_task_misses_stops_the_run(simulate):
    main = f"{HEAD}@node.task(1)\ndef post():\n    import aioble\nnode.run()"
    assert simulate(main).refuses("line 6, in post", "stand_ins/aioble.py")


@pytest.mark.parametrize(
    "main, words",
    [
        (f"{HEAD}node.task(0)(print)", ["before it ran", "line 4", "cost_j > 0"]),
        (HEAD, ["node.run()"]),
        ("def (", ["app.py", "not valid MicroPython"]),
        ("x = 1\nwhile x:\n    pass", ["without a wait", '"app.py", line']),
    ],
)
def test_an_application_that_never_runs_its_node(simulate, monkeypatch, main, words):
    monkeypatch.setattr(board_run, "_STUCK_S", 0.5 if "while" in main else 60)
    assert simulate(main).refuses(*words)


def test_a_hung_task_is_shown_with_its_line_and_its_resets(simulate):
    main = f"{HEAD}@node.task(1, 3600, 3600)\ndef hang():\n    time.sleep(60)\nnode.run()"
    figures = simulate(main, "--json").json()
    assert figures["resets"] == figures["tasks"]["hang"]["failures"] > 20
    (error,) = figures["errors"]
    assert "line 6, in hang" in error["traceback"] and error["traceback"].endswith("watchdog")


def test_a_power_cut_is_an_outage_and_a_silent_host_leaves_the_time_unknown(simulate):
    cut = ("--mishap", "power-cut", f"{START}T18:00", f"{START}T21:00")
    main = f"{HEAD}node.task(1, 600, 600)(lambda: print(node.time_s))\nnode.run()"
    unknown = []
    for more in ((), ("--mishap", "silent-host", "2019-07-11", "2019-07-11")):
        flags = (*cut, *more, "--json", "--console", "out", "--trace", "t.csv")
        figures = simulate(main, *flags, days=3).json()
        assert figures["tasks"]["<lambda>"]["longest_gap_s"] == pytest.approx(11400, abs=70)
        assert (figures["power_cuts"], figures["outage_h"]) == (1, pytest.approx(3, abs=0.25))
        unknown.append(Path("out").read_text().count("None") / 6)
    assert unknown == pytest.approx([17, 41], abs=0.4)
    with open("t.csv") as file:
        assert sum(row["outage"] == "1" for row in csv.DictReader(file)) == 4 * figures["outage_h"]


def test_a_dead_panel_under_a_sunny_forecast(simulate):
    sunny = simulate(None, "--json").json()
    dead = simulate(None, "--json", "--mishap", "dead-panel", "2019-07-11", "2019-07-30").json()
    assert dead["mean_harvest_w"] == pytest.approx(sunny["mean_harvest_w"] / 2, rel=0.01)
    assert "tasks" not in sunny and dead["tasks"]["work"]["runs"] > 0


@pytest.mark.parametrize(
    "words, wanted",
    [
        (("flood", START, START), "dead-panel"),
        (("power-cut", "tomorrow", START), "2019-12-01"),
        (("power-cut", "2019-07-12", START), "swap"),
        (("power-cut", "2018-01-01", "2018-01-02"), "outside the run"),
    ],
)
def test_bad_mishaps(simulate, words, wanted):
    assert simulate(None, "--mishap", *words).refuses(wanted)


def test_ideal_parts_agree_with_the_controller_alone(simulate):
    alone = simulate(None, "--json", board="virtual", days=5).json()
    whole = simulate(
        None, "--json", "--mishap", "silent-host", START, f"{START}T00:01", board="virtual", days=5
    ).json()
    for key in ("mean_power_w", "final_stored_j", "score"):
        assert whole[key] == pytest.approx(alone[key], rel=0.02)


def test_real_parts_differ_from_their_labels(simulate, profile_file):
    main = f"{HEAD}node.task(0.6, 60, 60)(lambda: None)\nnode.run()"
    board = with_parts(profile_file, "task_factor = 2\nsleep_factor = 3\ncapacity_factor = 0.25")
    figures = simulate(main, "--json", "--trace", "t.csv", board=board).json()
    assert figures["mean_power_w"] == pytest.approx(0.02 + 0.0165, rel=0.01)
    with open("t.csv") as file:
        levels_j = [float(row["stored_j"]) for row in csv.DictReader(file)]
    assert (levels_j[0], max(levels_j)) == pytest.approx((2980, 5960), rel=0.002)


@pytest.mark.parametrize(
    "keys, word",
    [('cell = "lfp"', "lifepo4"), ("charge_v = 3", "over"), ("cut_off_v = 5", "under")],
)
def test_parts_that_cannot_be(simulate, profile_file, keys, word):
    assert simulate(None, board=with_parts(profile_file, keys)).refuses("[simulation]", word)


@pytest.mark.long
def test_memory_does_not_grow_with_runs_prints_or_failures(simulate):
    peaks = []
    for every_s in (3600, 3600, 30):
        main = f"{HEAD}node.task(0.01, {every_s})(lambda: print('x' * 99) + 1)\nnode.run()"
        tracemalloc.start()
        assert (
            simulate(main, "--json", days=1).json()["tasks"]["<lambda>"]["failures"]
            >= 86400 / every_s - 2
        )
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + 100_000


def test_ntptime_sets_a_picos_clock_at_once_also_in_the_years_of_old_weather(simulate):
    main = f"import ntptime\n{HEAD}"
    main += "node.task(1, 600, 600)(lambda: print(ntptime.settime(), node.time_s))"
    cut = ("--mishap", "power-cut", f"{START}T18:00", f"{START}T18:01")
    figures = simulate(main + "\nnode.run()", *cut, "--json", "--console", "out", days=1).json()
    assert figures["power_cuts"] == 1 and "None None" not in Path("out").read_text()
