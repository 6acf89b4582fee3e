"""A node comes back from a set-up or a task that fails, and blames the right one."""

from base64 import b64decode

import pytest

from sunpace.links.frames import REQUEST, encode
from tests.support.outdoors import GATED, STYLES, Outdoors
from tests.support.talking import ask

HELLO = encode(REQUEST, 1, "hello")


def noted_names(node):
    count = int(ask(node, "faults")[-1].removeprefix("notes="))
    notes = [b64decode(ask(node, f"fault {index}")[2]).decode() for index in range(count)]
    return [note.split("\t")[2] for note in notes]


@pytest.mark.parametrize("failing_h", [0.1, 0.25, 3])
@pytest.mark.parametrize("style", GATED)
def test_a_gated_node_is_back_an_hour_after_its_set_up_is_cured(style, failing_h):
    def set_up(node):
        if 1.95 <= board.hour < 2 + failing_h:
            raise OSError(19)
        board.add("measure", 0.05, 600, 900)

    board = Outdoors(style, set_up)
    back_h, drawn_j = 3.25 + failing_h, []
    board.at_hour(back_h, lambda: drawn_j.append(board.chip.drawn_j()))
    board.live_until(back_h + 4)
    assert board.crashes and board.runs_between("measure", 2, back_h)
    assert (board.chip.drawn_j() - drawn_j[0]) / (4 * 3600) < 0.0005


@pytest.mark.parametrize("slow_s", [180, 1700])
@pytest.mark.parametrize("style", ["light sleep", "deep sleep"])
def test_the_first_set_up_after_a_power_loss_may_take_half_an_hour(style, slow_s):
    def set_up(node):
        if board.stops.get("power cut") and not board.runs_between("measure", 5, 99):
            board.sleep(slow_s)  # a GPS without its almanac
        board.add("measure", 0.05, 600, 900)

    board = Outdoors(style, set_up)
    board.cut_at(5)
    board.live_until(6)
    assert (board.runs_between("measure", 5, 6)[0] - 5) * 3600 == pytest.approx(slow_s, abs=10)


@pytest.mark.parametrize("style", ["deep sleep", "alarm"])
def test_a_set_up_that_becomes_slow_works_at_its_second_try(style):
    def set_up(node):
        board.sleep(400 if board.hour > 2 else 1)
        board.add("measure", 0.05, 900, 900)

    board = Outdoors(style, set_up)
    board.live_until(4)
    assert max(board.gaps_s("measure")) < 900 + 120 + 400 + 60


@pytest.mark.parametrize("fault", ["hang", "read error"])
@pytest.mark.parametrize("style", ["light sleep", "deep sleep"])
def test_a_failure_inside_from_config_is_tried_again(style, fault):
    def gauge():
        if fault == "hang" and left:
            board.sleep(10**7 * left.pop())
        return 3.9

    def content(path):
        if fault == "read error" and path == "/sunpace.json" and left and left.pop():
            raise OSError(5)
        return read(path)

    board = Outdoors(
        style,
        lambda node: board.add("measure", 0.05, 900, 900),
        gauge={"kind": "function", "pin": None},
    )
    left, read = [], board.flash._content
    board.gauge, board.flash._content = gauge, content
    board.at_hour(2.1, lambda: (left.append(1), board.cut_power(1000)))
    board.live_until(3)
    assert not left and board.runs_between("measure", 2.1, 2.4)


@pytest.mark.parametrize("style", ["light sleep", "deep sleep"])
def test_a_task_that_keeps_itself_alive_for_ever_is_ended_before_a_brown_out(style):
    def upload():
        while board.hour > 2:
            board.node.keep_alive()
            board.sleep(600)

    def set_up(node):
        board.add("measure", 0.05, 900, 900)
        board.add("upload", 1, 3600, 3600, work=upload, timeout_s=3000)

    board = Outdoors(style, set_up, 0.1, storage={"capacity_j": 6000.0})
    board.live_until(72)
    assert "brown-out" not in board.stops and board.runs_between("measure", 60, 72)
    assert noted_names(board.node) == ["upload"]


@pytest.mark.parametrize("style", STYLES)
def test_an_update_that_moves_its_tasks_blames_the_one_that_reset(style):
    def update():
        if board.hour > 3 and len(tasks) == 2:
            tasks[:] = [tasks[1], tasks[0], ("added", 0.1, 3600, int)]
            board.load("machine").reset()

    def set_up(node):
        for name, cost_j, every_s, work in tasks:
            board.add(name, cost_j, every_s, every_s, work=work)

    tasks = [("often", 0.05, 600, int), ("update", 2, 4 * 3600, update)]
    board = Outdoors(style, set_up)
    board.live_until(7.5)
    assert noted_names(board.node) == ["update"] and len(board.runs_h["update"]) == 2
    assert max(board.gaps_s("often")) < 1250 and board.runs_h["added"]


def test_a_deep_sleeping_node_in_a_long_hold_answers_about_hourly():
    def set_up(node):
        raise OSError(19)

    board, heard_h = Outdoors("deep sleep", set_up, board={"sleep_w": 0.00001}), []
    board.chip.console.on_line = lambda line: b"firmware=" in line and heard_h.append(board.hour)
    board.at_hour(20.1, lambda: board.chip.console.knock(lambda: HELLO))
    board.live_until(21.6)
    assert heard_h and len(board.crashes) < 16


def test_names_and_errors_keep_their_letters():
    def fail():
        raise ValueError("zu kalt: −20 °C " + "ü" * 60)

    board = Outdoors("light sleep", lambda node: board.add("température", 1, 900, 900, work=fail))
    board.live_until(0.1)
    note = b64decode(ask(board.node, "fault 0")[2]).decode().split("\t")
    assert note[2] == "température" and note[4].startswith("ValueError: zu kalt: −20 °C ü")
