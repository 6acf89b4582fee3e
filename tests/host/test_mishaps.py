"""A node outlives its application, on the shipped profiles and on both chips."""

import csv
import io
from itertools import pairwise

import pytest
import serial

from sunpace_host.simboard.chip import BROWN_OUT, WATCHDOG
from tests.support.cable import Cable
from tests.support.endurance import endure
from tests.support.mishaps import (
    DECEMBER_S,
    IN_SET_UP,
    IN_TASK,
    MAIN,
    SENSOR_LONGEST_S,
    december_board,
    live_through,
    with_faults,
)
from tests.support.site import DAY_S
from tests.support.talking import logged

MOST_WRITES = 4 * 450  # ten years of this wear a Pico W's flash by under a tenth
each_chip = pytest.mark.parametrize("name", ["pico", "esp32"])


def failing_board(name, upload, is_failing=lambda: True, set_up="pass", **site):
    board = december_board(name, MAIN.format(set_up=set_up, upload=upload, define="def"), **site)
    return board, with_faults(board, is_failing)


@pytest.mark.long
@each_chip
@pytest.mark.parametrize("mishap", IN_TASK)
def test_a_failing_task_backs_off_and_the_other_keeps_its_interval(name, mishap):
    week = live_through(name, mishap)
    assert week.sensor_gap_s <= 2 * SENSOR_LONGEST_S and week.back_after_s <= 75 * 60
    assert week.boots <= 150 and week.writes <= MOST_WRITES
    assert BROWN_OUT not in week.board.stops


@each_chip
@pytest.mark.parametrize("mishap", IN_SET_UP)
def test_a_failing_set_up_is_retried_with_sleep_between(name, mishap):
    week = live_through(name, mishap)
    assert week.boots <= 150 and week.back_after_s <= 75 * 60 and week.writes <= MOST_WRITES
    # An ESP32's sleep is worth 2 s awake an hour, which a hang or two boots exceed.
    most = {"set-up hangs": 20, "set-up resets the board": 3}.get(mishap, 2)
    assert week.mean_w < (most if name == "esp32" else 2) * week.board.chip.parts["deep_sleep_w"]


@pytest.mark.long
@each_chip
def test_rare_hangs_cost_little_of_the_log_and_of_the_clock(name):
    def is_failing():
        return "upload" in board.tally.tasks and board.tally.tasks["upload"].runs % 25 == 24

    board, _ = failing_board(name, "time.sleep(12)", is_failing)
    board.run(board.main, 14 * DAY_S * 1000)
    node, resets = board.tally.node, board.stops[WATCHDOG]
    assert resets >= 100 and abs(node.time_s - board.chip.now_ms / 1000) < 120
    assert sum(each[1] for each in logged(node)) > 14 * DAY_S - 1800


def test_an_absent_network_does_not_drain_a_small_battery():
    board, times_s = failing_board(
        "pico", IN_TASK["retries, then raises"], clearness=0.1, initial_fraction=0.15
    )
    board.run(board.main, 6 * DAY_S * 1000)
    runs_s = [*times_s["measure"], DECEMBER_S + 6 * DAY_S]
    assert max(after - before for before, after in pairwise(runs_s)) < 1.1 * SENSOR_LONGEST_S
    assert board.tally.tasks["upload"].runs < 6 * 24 + 10


def test_an_empty_deep_sleeping_node_draws_little_more_than_its_sleep():
    board, times_s = failing_board("esp32", "pass", bool, clearness=0, initial_fraction=0.01)
    board.run(board.main, 2 * DAY_S * 1000)
    assert not times_s["measure"] and board.chip.drawn_j() / (2 * DAY_S) < 0.00015


@pytest.mark.long
@each_chip
def test_power_that_flaps_wears_the_flash_little(name):
    board, _ = failing_board(name, "pass", bool)
    for second in range(0, DAY_S // 4, 3):
        board.chip.at(1000 * (DECEMBER_S + second + 3), board.cut_power)
    board.run(board.main, DAY_S * 250)
    assert board.flash.writes < 0.005 * board.flash.boots


@pytest.mark.parametrize(
    "upload, error, resets",
    [
        ("time.sleep(12)", "hung, so the watchdog reset the board", "by the watchdog"),
        ("raise OSError('=no route')", "OSError: =no route at main.py:21", None),
    ],
)
def test_status_the_log_and_the_report_name_the_task(upload, error, resets, sunpace, monkeypatch):
    board, _ = failing_board("pico", upload)
    board.run(board.main, DAY_S * 1000)
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: Cable(board.tally.node))
    told = sunpace("status", "--port", "cable").out
    assert "task upload failed" in told and error in told and "next try in" in told
    counts = sunpace("status", "--port", "cable", "--json").json()["resets"]
    assert counts == {"power": 0, "watchdog": board.stops.get(WATCHDOG, 0), "other": 0}

    collected = sunpace("log", "--port", "cable", "--csv")
    rows = list(csv.DictReader(io.StringIO(collected.out)))
    assert error in collected.err and rows[-1]["resets"] == str(counts["watchdog"])
    named = {(row["failed_tasks"], row["last_error"]) for row in rows if row["failed_tasks"]}
    assert named == {("upload", error)}

    assert sunpace("report", "--out", "report.html").code == 0
    with open("report.html") as file:
        page = file.read()
    assert "upload" in page and error in page and (resets or "") in page


@pytest.mark.long
@each_chip
def test_nothing_acknowledged_is_lost_under_cuts_hangs_and_a_lossy_link(name, tmp_path):
    ordeal = endure(name, 10, 60, tmp_path / "power.db")
    assert ordeal.cuts >= 55 and ordeal.hangs > 20 and ordeal.link_faults > 100
    assert ordeal.wrongs == [] and ordeal.pushes > 30 and ordeal.logged_share > 0.85
