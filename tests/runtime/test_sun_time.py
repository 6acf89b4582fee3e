"""A node finds the hour from the sun when its clock is unset or wrong, and only then."""

import pytest

from sunpace_host.telemetry.learned import clock_doubt, from_wire
from tests.support.outdoors import HOUR_S, STYLES, Outdoors
from tests.support.talking import ask

SMALL = {"storage": {"capacity_j": 9000.0}}
QUICK_STYLE = [
    pytest.param(style, marks=[] if style == "light sleep" else [pytest.mark.long])
    for style in STYLES
]


def learned(node):
    pairs = (word.split("=") for word in ask(node, "learned")[1:])
    return from_wire({key: int(value) for key, value in pairs})


def station(style, ahead_h=0, **sections):
    def set_up(node):
        if ahead_h and not board.runs_h:
            node.set_time(board.true_s + ahead_h * HOUR_S)
        board.add("measure", 8, 300, 3600)
        board.add("bats", 1, 1200, weight=board.load("sunpace").by_night(node))

    board = Outdoors(style, set_up, 0.3, **SMALL | sections)
    return board


def is_sunny(board, hour):
    """For the whole of the three hours around it."""
    first = board.true_s // HOUR_S - round(board.hour) + int(hour)
    return all(board.chip.sky(first + each)[0] > 0.01 for each in (-2, 0, 2))


@pytest.mark.parametrize("ahead_h", [-7, pytest.param(9, marks=pytest.mark.long)])
@pytest.mark.parametrize("style", QUICK_STYLE)
def test_a_wrong_clock_is_named_and_left_as_it_is(style, ahead_h):
    board = station(style, ahead_h)
    board.live_until(6 * 24)
    assert learned(board.node)["clock_ahead_s"] / HOUR_S == pytest.approx(ahead_h, abs=1.5)
    assert (board.node.time_s - board.true_s) / HOUR_S == pytest.approx(ahead_h, abs=0.4)
    bats_h = board.runs_between("bats", 4 * 24, 6 * 24)
    assert len(bats_h) > 20 and not any(is_sunny(board, hour) for hour in bats_h)


@pytest.mark.long
@pytest.mark.parametrize("ahead_h", [-2, 3])
@pytest.mark.parametrize("style", STYLES)
def test_a_clock_that_is_a_few_hours_off_is_named_within_two_weeks(style, ahead_h):
    board = station(style, ahead_h)
    board.live_until(14 * 24)
    assert learned(board.node)["clock_ahead_s"] / HOUR_S == pytest.approx(ahead_h, abs=1.5)


@pytest.mark.parametrize("style", QUICK_STYLE)
def test_a_node_that_has_lost_the_time_learns_its_cell_and_keeps_its_nights(style):
    board = station(style)
    board.before_node = lambda: (
        board.runs_h
        or board.load("machine")
        .RTC()
        .datetime((2000 if style == "deep sleep" else 2021, 1, 1, 0, 0, 0, 0, 0))
    )
    board.live_until(6 * 24)
    assert board.node.time_s is None and learned(board.node)["nights"] >= 3
    bats_h = board.runs_between("bats", 3 * 24, 6 * 24)
    assert len(bats_h) > 30 and not any(is_sunny(board, hour) for hour in bats_h)


@pytest.mark.long
@pytest.mark.parametrize("drift", [-0.03, 0.03])
def test_the_drift_of_deep_sleep_is_followed(drift):
    board = station("deep sleep")
    board.chip.sleep_drift = drift
    board.live_until(22.05 * 24)  # it lags by more while it is still learning the drift
    ahead_s = board.node.time_s - board.true_s
    assert abs(ahead_s) > 6 * HOUR_S
    miss_h = (learned(board.node)["clock_ahead_s"] - ahead_s) / HOUR_S
    assert abs((miss_h + 12) % 24 - 12) < 1.5


@pytest.mark.long
@pytest.mark.parametrize(
    "passed",
    [
        lambda day, hour: 0.02 if day > 2 else 1,
        lambda day, hour: hour >= 17,
        lambda day, hour: hour < 17,
    ],
    ids=["snow", "a wall to the east", "a wall to the west"],
)
def test_a_right_clock_is_left_alone(passed):
    board, doubts = station("light sleep"), []
    sky, first_day = board.chip.sky, board.true_s // 86400
    board.chip.sky = lambda hour: (sky(hour)[0] * passed(hour // 24 - first_day, hour % 24), 15.0)
    for day in range(1, 9):
        board.at_hour(24 * day + 1, lambda: doubts.append(learned(board.node)["clock_ahead_s"]))
    board.live_until(9 * 24)
    assert doubts == [None] * 8


def test_setting_the_clock_right_ends_the_doubt():
    board, doubts = station("light sleep", -7), []
    board.at_hour(90, lambda: doubts.append(clock_doubt(learned(board.node))))
    board.at_hour(90.5, board.call_hourly)
    board.live_until(92)
    assert doubts[0] in ("the clock seems 7 h behind", "the clock seems 8 h behind")
    assert learned(board.node)["clock_ahead_s"] is None
