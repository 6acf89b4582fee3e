"""A task keeps its intervals, whatever it spends and however the node is restarted."""

import pytest

from tests.support.outdoors import HOUR_S, STYLES, Outdoors


@pytest.mark.parametrize("style", STYLES)
def test_a_seldom_task_is_not_repeated_by_power_cuts(style):
    board = Outdoors(style, lambda node: board.add("pump", 20, 20 * HOUR_S, 20 * HOUR_S))
    for hour in (0.001, 3, 9, 9.01):
        board.cut_at(hour)
    board.live_until(30)
    (gap_s,) = board.gaps_s("pump")
    assert gap_s >= 20 * HOUR_S - 4 * 900  # a gated node takes each cut for a wake


def test_a_task_that_the_power_cuts_short_is_not_repeated():
    def pump():
        board.cut_at(board.hour + 0.0001)
        board.sleep(5)

    board = Outdoors("light sleep", lambda node: board.add("pump", 20, 7200, 7200, work=pump))
    board.live_until(12)
    assert len(board.runs_h["pump"]) >= 5 and min(board.gaps_s("pump")) >= 7200


def test_a_restart_by_a_person_runs_it_at_once():
    board = Outdoors("light sleep", lambda node: board.add("pump", 20, 86400, 86400))
    board.at_hour(2, board.press_ctrl_c)
    board.at_hour(2.001, lambda: board.chip.console.send(b"\x04"))
    board.live_until(3)
    assert board.runs_h["pump"] == pytest.approx([0, 2], abs=0.02)


@pytest.mark.parametrize("spent_j", [0.01, 5, 15])
def test_what_a_task_says_it_spent_never_breaks_its_intervals(spent_j):
    def set_up(node):
        weight = board.load("sunpace").by_day(node)
        board.add("measure", 0.5, 10, 900, work=lambda: node.spent(spent_j), weight=weight)

    board = Outdoors("light sleep", set_up, board={"watchdog": False, "usb_pin": None})
    board.live_until(26)
    assert 10 - 0.01 <= min(board.gaps_s("measure")) <= max(board.gaps_s("measure")) <= 901


@pytest.mark.parametrize("set_up_s", [3, 12, 23, 30, 90])
@pytest.mark.parametrize("style", ["deep sleep", "alarm"])
def test_an_aligned_task_meets_its_slots_after_a_slow_set_up(style, set_up_s):
    def set_up(node):
        board.sleep(set_up_s)
        board.add("measure", 0.05, 900, 900, align_s=900)

    board = Outdoors(style, set_up)
    board.live_until(6.1)
    runs_h = board.runs_between("measure", 1 - 0.01, 6.1)
    assert len(runs_h) == 21 and all(abs((each * 3600 + 450) % 900 - 450) < 3 for each in runs_h)


@pytest.mark.parametrize("style", ["deep sleep", "alarm"])
def test_an_aligned_task_runs_late_after_a_set_up_that_was_slower_than_ever(style):
    def set_up(node):
        board.sleep(60 if 2.9 < board.hour < 3.1 else 1)
        board.add("measure", 0.05, 900, 900, align_s=900)

    board = Outdoors(style, set_up)
    board.live_until(4)
    assert len(board.runs_between("measure", 3, 3.1)) == 1


@pytest.mark.long
def test_setting_the_time_before_the_tasks_are_declared_changes_nothing():
    def runs_by_night(is_set_first):
        def set_up(node):
            if is_set_first:
                node.set_time(board.true_s)
            weight = board.load("sunpace").by_night(node)
            board.add("record", 60, 300, work=record, weight=weight, timeout_s=200)
            node.set_time(board.true_s)

        def record():
            board.load("simulator").spend(60, 120)

        board = Outdoors("deep sleep", set_up, 0.25, storage={"capacity_j": 6000.0})
        board.chip.sleep_drift = -0.01
        board.live_until(7 * 24)
        return len(board.runs_between("record", 4 * 24, 7 * 24))

    assert runs_by_night(True) == pytest.approx(runs_by_night(False), rel=0.02)
