"""What a node has saved, it keeps, whatever else is going on."""

import pytest

from tests.support.outdoors import HOUR_S, STYLES, Outdoors
from tests.support.talking import ask, logged


def learned(node, key):
    return int(dict(word.split("=") for word in ask(node, "learned")[1:])[key])


def count(node):
    node.kept["count"] = node.kept.get("count", 0) + 1


@pytest.mark.parametrize("style", ["light sleep", "deep sleep"])
def test_a_host_that_collects_hourly_does_not_stop_the_saving(style):
    board = Outdoors(style, lambda node: node.task(5, 900, 900)(lambda: count(node)))
    board.call_hourly()
    had = []
    board.at_hour(66, lambda: had.extend((board.node.kept["count"], learned(board.node, "nights"))))
    board.cut_at(66.01)
    board.live_until(66.1)
    counted, nights = had
    assert board.node.kept["count"] >= counted - 16
    assert learned(board.node, "nights") == nights > 0


@pytest.mark.parametrize("style", STYLES)
def test_a_cut_at_any_hour_loses_at_most_four_hours_of_long_steps(style):
    for cut_h in (3.9, 7.9, 9.5, 15.9):
        board = Outdoors(style, lambda node: node.task(1, 900, 3000)(int), board={"step_s": 3600})
        board.cut_at(cut_h)
        board.live_until(cut_h + 0.01)
        assert sum(record[1] for record in logged(board.node)) >= (cut_h - 4) * HOUR_S - 1


@pytest.mark.parametrize("style", STYLES)
def test_the_task_that_frees_a_full_flash_gets_to_run(style):
    def photograph():
        with board.flash.open("/photos", "ab") as file:
            file.write(bytes(32768))

    def upload():
        if 2 < board.hour < 16:
            raise OSError(113)
        board.flash.remove("/photos")

    def set_up(node):
        board.add("photograph", 0.05, 1200, 1200, work=photograph)
        board.add("upload", 1.5, 3600, 3600, work=upload)

    board = Outdoors(style, set_up)
    free_blocks = []
    board.at_hour(15, lambda: free_blocks.append(board.flash.statvfs("/")[3]))
    board.live_until(20)
    assert free_blocks[0] < 8
    assert len(board.runs_h["photograph"]) >= 59 and len(board.runs_h["upload"]) >= 19
    assert len(board.flash.files.get("/photos", b"")) <= 4 * 32768


def crowded(style, probes):
    def fail():
        raise OSError("the sensor on the second bus did not acknowledge its address")

    def set_up(node):
        node.kept.setdefault("buffer", "x" * 720)
        node.task(0.05, 600, 600)(lambda: count(node))
        for index in range(probes):
            board.add(f"read_soil_probe_{index}", 0.01, 3600, 3600, work=fail if index < 3 else int)

    board = Outdoors(style, set_up)
    return board


def test_a_state_too_big_for_rtc_memory_is_not_written_at_each_wake():
    board = crowded("deep sleep", 6)
    writes = []
    board.at_hour(6, lambda: writes.append(board.flash.writes))
    board.live_until(30)
    # One is the claim that each hour's tasks share. It wakes eight times an hour.
    assert board.flash.writes - writes[0] <= 2 * 24
    assert board.node.kept["count"] == pytest.approx(180, abs=1)


@pytest.mark.parametrize("style", STYLES)
def test_the_state_of_many_tasks_can_be_read_back(style):
    board = crowded(style, 30)
    board.cut_at(8.4)
    board.live_until(12.4)
    assert board.node.kept["count"] >= 70 and not board.crashes
    assert len(board.runs_h["read_soil_probe_29"]) in (12, 13)


def test_more_tasks_than_can_be_saved_are_refused_at_the_set_up():
    board = crowded("light sleep", 300)
    board.live_until(0.001)
    assert "too many tasks" in str(board.crashes[0])
