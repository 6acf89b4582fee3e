"""A gauge that lies costs little, and one that tells of a collapse is still believed in time."""

import random
from functools import cache
from itertools import count

import pytest

from sunpace.storage import record
from tests.support.outdoors import STYLES, Outdoors
from tests.support.talking import ask, logged

DAYS = 4
QUICK_STYLE = [
    pytest.param(style, marks=[] if style == "light sleep" else [pytest.mark.long])
    for style in STYLES
]


def lived(style, spoil, days=DAYS, clearness=0.12, prepare=id, cost_j=12):
    """`spoil(board, volts)` is what the gauge says."""
    board = Outdoors(
        style,
        lambda node: board.add("send", cost_j, 600, 3600),
        clearness,
        gauge={"kind": "function", "pin": None},
        storage={"capacity_j": 9000.0},
    )
    board.gauge = lambda: spoil(board, board.load("simulator").battery_v())
    prepare(board)
    board.live_until(24 * days)
    return board


@cache
def honest_runs(style, days=DAYS, clearness=0.12):
    return len(lived(style, lambda board, volts: volts, days, clearness).runs_h["send"])


def faulty_share(board):
    records = logged(board.node)
    return sum(bool(each[2] & record.GAUGE_FAULT) for each in records) / len(records)


def has_no_outage(board):
    return max(board.gaps_s("send")) < 4000 and "brown-out" not in board.stops


@pytest.mark.parametrize("wild_v", [3.0, pytest.param(4.25, marks=pytest.mark.long)])
@pytest.mark.parametrize("style", QUICK_STYLE)
def test_one_wild_reading_in_twenty_changes_nothing(style, wild_v):
    readings = count(1)
    board = lived(style, lambda board, volts: volts if next(readings) % 20 else wild_v)
    assert len(board.runs_h["send"]) == pytest.approx(honest_runs(style), rel=0.02)
    assert has_no_outage(board)


def test_twenty_minutes_of_nonsense_teach_nothing():
    board = lived("light sleep", lambda board, volts: 3.2 if 51.1 < board.hour < 51.45 else volts)
    assert len(board.runs_h["send"]) == pytest.approx(honest_runs("light sleep"), rel=0.03)


@pytest.mark.parametrize("style", STYLES)
def test_a_cell_that_collapses_stops_the_node_at_once(style):
    def collapse(board):
        circuit = board.chip.circuit
        board.at_hour(27.05, lambda: setattr(circuit, "stored_j", 0.0))

    board = lived(style, lambda board, volts: volts, 1.4, prepare=collapse)
    assert board.runs_between("send", 26, 27.05) and not board.runs_between("send", 27.05, 33)
    assert "brown-out" not in board.stops and board.node.stored_j < 500


@pytest.mark.long
@pytest.mark.parametrize(("from_h", "stuck_v"), [(0, 4.2), (42, 4.15)])
@pytest.mark.parametrize("style", STYLES)
def test_a_stuck_gauge_is_a_fault_and_the_cell_does_not_run_flat(style, from_h, stuck_v):
    def stuck(board, volts):
        return stuck_v if board.hour >= from_h else volts

    board = lived(style, stuck, 10, 0.3, cost_j=50)
    assert faulty_share(board) > 0.6 and has_no_outage(board)


def test_a_coarse_gauge_is_no_fault():
    board = lived("light sleep", lambda board, volts: round(volts / 0.04) * 0.04)
    assert faulty_share(board) == 0 and has_no_outage(board)


@pytest.mark.long
@pytest.mark.parametrize("gain", [0.92, 1.08])
def test_a_wrong_divider_is_learned(gain):
    board = lived("light sleep", lambda board, volts: gain * volts, 20, 0.5)
    assert len(board.runs_between("send", 15 * 24, 20 * 24)) > 0.95 * 5 * 144
    assert not any(each[2] & record.GAUGE_FAULT for each in logged(board.node)[-400:])


@pytest.mark.long
@pytest.mark.parametrize("style", STYLES)
def test_a_charger_that_shows_a_full_cell_all_day_is_seen_through(style):
    def behind_charger(board, volts):
        return max(volts, 4.2) if board.chip.sky(board.true_s // 3600)[0] > 0.02 else volts

    board = lived(style, behind_charger, 12)
    assert has_no_outage(board)
    assert len(board.runs_h["send"]) > 0.7 * honest_runs(style, 12)


def learned_size(board):
    pairs = dict(word.split("=") for word in ask(board.node, "learned")[1:])
    return int(pairs["size_permille"]) / 1000


@pytest.mark.long
def test_a_charger_that_fades_with_the_light_is_not_taken_for_a_cell_that_empties():
    def behind_charger(board, volts):
        sun_w = board.chip.sky(board.true_s // 3600)[0]
        return max(volts, 4.25 if sun_w > 0.0075 else 4.13) if sun_w > 0.00125 else volts

    board = Outdoors(
        "light sleep",
        lambda node: board.add("send", 2, 900, 900),
        0.005,
        gauge={"kind": "function", "pin": None, "power_path_v": 4.4},
        panel={"peak_w": 5.0},
    )
    board.gauge = lambda: behind_charger(board, board.load("simulator").battery_v())
    board.live_until(24 * 20)
    assert learned_size(board) > 0.6


@pytest.mark.long
def test_noise_of_30_mv_does_not_shrink_the_cell():
    dice = random.Random(1)
    board = lived("light sleep", lambda board, volts: dice.gauss(volts, 0.03), 12)
    assert learned_size(board) > 0.6 and has_no_outage(board)
