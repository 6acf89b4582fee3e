"""A clock that is wrong, stops or is set behind the node's back."""

import pytest

from sunpace.storage import record
from sunpace_host.packets.packing import forecast_packet, time_packet
from sunpace_host.packets.summaries import read_summary
from tests.support.outdoors import GATED, STYLES, Outdoors
from tests.support.site import SPRING_S, forecast_data
from tests.support.talking import logged, status

IN_2080_S = 3471724800  # what a GPS says before its first fix
YEAR_S = 365 * 86400


def with_clock_chip(style, read_s, how):
    """The application hands on the chip's time through the RTC, or by `set_time`."""

    def set_up(node):
        if how == "set_time":
            node.set_time(read_s())
        board.add("measure", 5, 900, 1800)

    board = Outdoors(style, set_up, 0.1, storage={"capacity_j": 6000.0})
    if how == "rtc":
        board.before_node = lambda: board.set_rtc(read_s())
    return board


@pytest.mark.parametrize("how", ["rtc", "set_time"])
@pytest.mark.parametrize("style", [*GATED, "deep sleep"])
def test_a_node_whose_clock_chip_stops_counts_its_wakes(style, how):
    board = with_clock_chip(style, lambda: min(board.true_s, SPRING_S + 5 * 3600 + 1), how)
    board.live_until(24)
    assert max(board.gaps_s("measure")) < 2750 and board.runs_between("measure", 23, 24)
    assert board.node.time_s == pytest.approx(board.true_s, abs=1900)


@pytest.mark.parametrize("how", ["rtc", "set_time"])
@pytest.mark.parametrize("style", GATED)
def test_one_wake_in_2080_teaches_nothing(style, how):
    board = with_clock_chip(
        style, lambda: IN_2080_S if 30 < board.hour < 30.3 else board.true_s, how
    )
    board.live_until(48)
    assert status(board.node)["capacity_mj"] == pytest.approx(6e6, rel=0.15)
    assert max(each[1] for each in logged(board.node)) < 3600
    assert max(board.gaps_s("measure")) < 2750


@pytest.mark.parametrize("style", GATED)
def test_a_gated_node_takes_the_time_again_after_a_flat_battery(style):
    board = with_clock_chip(style, lambda: board.true_s, "rtc")
    board.cut_at(5.05, 10 * 3600)
    board.live_until(18)
    assert board.node.time_s == pytest.approx(board.true_s, abs=1000)
    assert sum(bool(each[2] & record.CLOCK_MOVED) for each in logged(board.node)) == 1


@pytest.mark.parametrize("when", ["set-up", "task"])
@pytest.mark.parametrize("style", STYLES)
def test_a_time_that_the_application_puts_in_the_rtc_is_taken_up(style, when):
    def set_rtc(now):
        if now == when and board.hour > 2:
            board.set_rtc(board.true_s + YEAR_S)

    def set_up(node):
        set_rtc("set-up")
        board.add("sync", 1, 900, 900, work=lambda: set_rtc("task"))
        board.add("look", 1, 900, 900, work=lambda: seen.append((node.time_s or 0) - board.true_s))

    board, seen = Outdoors(style, set_up), []
    board.cut_at(2.1)
    board.live_until(3)
    assert seen[-1] == pytest.approx(YEAR_S, abs=3)


@pytest.mark.parametrize("has_power_cut", [False, True])
@pytest.mark.parametrize("key", [None, "a key for this test alone"])
@pytest.mark.parametrize("mishap", ["gps", "answer"])
def test_a_node_on_packets_is_cured_of_a_wrong_time(mishap, key, has_power_cut):
    def report():
        node, config, now_s = board.node, board.config, board.true_s
        if 2 < board.hour < 3:
            if mishap == "gps":
                node.set_time(IN_2080_S)
            else:
                assert node.receive(time_packet(config, node.summary(), now_s + YEAR_S))
            return
        data = node.summary()
        if read_summary(config, data).needs_time(now_s):
            node.receive(time_packet(config, data, now_s))
        forecast = forecast_data(now_s - now_s % 3600)
        taken.append(node.receive(forecast_packet(config, forecast, now_s, 51)))

    def set_up(node):
        board.add("report", 1, 4500, 4500, work=report)

    board, taken = Outdoors("light sleep", set_up, link={"key": key}), []
    if has_power_cut:
        board.cut_at(3.1)
    board.live_until(9)
    assert taken[-2:] == [True, True] and board.node.time_s == pytest.approx(board.true_s, abs=3)
