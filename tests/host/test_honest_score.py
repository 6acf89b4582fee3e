"""What `simulate` says of work, outage, radios and the best fixed interval."""

import re
from pathlib import Path

import pytest

from tests.host.test_applications import HEAD, START, simulate  # noqa: F401

# ruff: noqa: F811
FAILS = "@node.task(0.12, 600, 900)\ndef fails():\n    raise OSError(19)\n"
WORKS = "@node.task(0.12, 600, 900)\ndef works():\n    pass\n"
RARE_AND_DEAR = "@node.task(340, 43200, 43200)\ndef mist():\n    pass\n"
WIFI = "import network, requests\nwlan = network.WLAN(0)\n"
POST = """
@node.task(1, 1800, 1800)
def post():
    wlan.connect("a", "b")
    time.sleep(2)
    try:
        requests.post("http://a")
    finally:
        %s
"""


def app(*tasks):
    return HEAD + "".join(tasks) + "node.run()"


def test_a_failed_run_is_no_work_and_a_task_that_keeps_failing_is_an_outage(simulate):
    figures = simulate(app(FAILS), "--json", days=1).json()
    assert (figures["score"], figures["outage_h"]) == (0, 24)
    assert figures["tasks"]["fails"]["runs_per_day"] == 0
    assert figures["best_fixed_interval"]["outage_h"] == 24
    half = simulate(app(FAILS, WORKS), "--json", days=1).json()
    assert (half["score"], half["outage_h"]) == (pytest.approx(0.5, abs=0.02), 24)


@pytest.mark.long
def test_the_report_does_not_blame_the_parts_for_a_failing_task(simulate):
    assert simulate(app(FAILS), days=1, command="report").code == 0
    page = Path("sunpace-report.html").read_text("utf-8")
    assert "A task keeps failing" in page and "larger parts" not in page


def test_a_node_that_did_all_that_its_tasks_allow_scores_100(simulate):
    figures = simulate(app(RARE_AND_DEAR, WORKS), "--json").json()
    assert figures["score"] > 0.99 and figures["outage_h"] == 0
    wanted = pytest.approx({"mist": 2, "works": 144}, rel=0.01)
    assert figures["best_fixed_interval"]["runs_per_day"] == wanted


@pytest.mark.parametrize("tasks", [(RARE_AND_DEAR,), (FAILS, WORKS)])
@pytest.mark.long
def test_a_report_of_the_trace_agrees_with_simulate(simulate, sunpace, tasks):
    figures = simulate(app(*tasks), "--json", "--trace", "t.csv").json()
    for more in ((), ("--main", "app.py")):
        assert sunpace("report", "t.csv", "--board", "pico", *more).code == 0
        page = Path("sunpace-report.html").read_text("utf-8")
        assert f"<dt>Score</dt><dd>{figures['score']:.1%}" in page
        assert f"<dt>Outage</dt><dd>{figures['outage_h']:.1f} h" in page


@pytest.mark.long
def test_the_best_fixed_interval_just_lasts_when_it_is_really_run(simulate, profile_file):
    board = profile_file(("capacity_j = 23840", "capacity_j = 4000"), base="pico")
    greedy = app("node.task(20, 60)(lambda: None)\n")
    (runs,) = (
        simulate(greedy, "--json", board=board)
        .json()["best_fixed_interval"]["runs_per_day"]
        .values()
    )
    lowest_j = []
    for every_s in (1.1 * 86400 / runs, 0.9 * 86400 / runs):
        fixed = app(f"node.task(20, {every_s}, {every_s})(lambda: None)\n")
        lowest_j.append(simulate(fixed, "--json", board=board).json()["lowest_stored_j"])
    assert lowest_j[0] > 100 and lowest_j[1] < 30


def test_the_summary_leads_with_runs_and_outage(simulate):
    lines = simulate(app(WORKS), days=1).out.splitlines()
    assert re.fullmatch(r" +sunpace +best fixed interval", lines[2])
    assert re.fullmatch(r"  works, runs a day +144 +144", lines[3])
    assert re.fullmatch(r"  outage +0 h +0 h", lines[4])


def test_a_radio_that_is_left_on_is_billed_and_named(simulate):
    tidy, lax = (app(WIFI, POST % end) for end in ("wlan.deinit()", "wlan.active(False)"))
    good, bad = (simulate(each, "--json", board="pico-w", days=1).json() for each in (tidy, lax))
    assert good["left_on"] == {} and list(bad["left_on"]) == ["Wi-Fi"]
    assert bad["mean_power_w"] - good["mean_power_w"] == pytest.approx(0.02, rel=0.01)
    assert "Wi-Fi was left on" in simulate(lax, board="pico-w", days=1).out


@pytest.mark.long
def test_a_radio_that_goes_off_with_a_gated_board_is_not_named(simulate, profile_file):
    """It outlasts each task by a moment, and those add up."""
    board = profile_file(('"pico"', '"pico-w"'), ("usb_pin = 24", ""), base="pico-gated")
    post = POST.replace("1800", "300") % "wlan.active(False)"
    figures = simulate(f"{HEAD}{WIFI}{post}node.run_once()", "--json", board=board, days=5).json()
    assert figures["tasks"]["post"]["runs"] > 1400 and figures["left_on"] == {}


def test_a_radio_that_is_left_on_runs_the_cell_flat(simulate, profile_file):
    board = profile_file(("capacity_j = 23840", "capacity_j = 2000"), base="pico-w")
    main = app(WIFI, "wlan.active(True)\n", WORKS)
    assert simulate(main, "--json", board=board, days=1).json()["brown_outs"] > 0


def test_a_dead_network_fails_the_runs_and_is_an_outage(simulate):
    dead = ("--mishap", "dead-network", f"{START}T05:50", f"{START}T11:50")
    figures = simulate(app(WIFI, POST % "wlan.deinit()"), "--json", *dead, days=1).json()
    assert figures["tasks"]["post"]["failures"] == pytest.approx(12, abs=6)
    assert figures["outage_h"] == pytest.approx(6, abs=1)
    assert "EHOSTUNREACH" in figures["errors"][0]["traceback"]


def test_a_cell_that_nights_have_barely_used_is_not_judged(simulate, profile_file):
    board = profile_file(("[load]", "[simulation]\ninitial_fraction = 1\n[load]"), base="pico")
    assert "capacity is not known yet" in simulate(app(RARE_AND_DEAR), board=board, days=5).out


def test_a_gauge_that_the_node_does_not_believe_is_named(simulate, profile_file):
    board = profile_file(('"adc"\npin = 29\ndivider = 3', '"function"'), base="pico")
    main = "import simulator\n" + app(WORKS)
    sound, dead = (
        main.replace("from_config()", f"from_config(gauge={gauge})")
        for gauge in ("simulator.battery_v", "lambda: 0")
    )
    said = simulate(sound, board=board, days=1).out
    assert said.startswith("1 day from") and "gauge fault" not in said
    assert "gauge fault for 24 h" in simulate(dead, board=board, days=1).out


def test_rtc_memory_points_to_kept(simulate):
    main = app("import machine\nmachine.RTC().memory()\n", WORKS)
    assert "node.kept" in simulate(main, board="esp32", days=1).err
