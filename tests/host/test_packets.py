"""`pack` and `unpack` against the firmware, and summaries in the log."""

import csv
import io
import time

import pytest
import serial

from sunpace_host.basics.units import iso
from sunpace_host.forecasts.hourly import pack_forecast
from sunpace_host.packets.packing import forecast_packet
from sunpace_host.profiles.loading import load_profile
from sunpace_host.simboard.board import Board
from sunpace_host.simulation.parts import real_parts
from tests.support.cable import Cable
from tests.support.desk import program
from tests.support.site import DAY_S, SPRING_S
from tests.support.talking import logged, status

MAIN = """
import simulator
from sunpace import Node

node = Node.from_config()
node.task(3, 30, 900)(lambda: None)
node.task(0.1, 3600, 3600)(lambda: simulator.sent.append((simulator.time_s(), node.summary())))
node.run()
"""


def board_at(start_s, name="pico", sun_w=lambda hour: 0.0):
    parts = real_parts(load_profile(name))
    return Board(parts, start_s, lambda hour: (sun_w(hour), 20.0), program(MAIN))


def started(board):
    node = board.load("sunpace").Node.from_config()
    next(node._turns())
    return node


def told_w(node, first_hour, hours):
    return node._parts.energy.controller.outlook.forecast.hours_w(first_hour, hours)


def test_more_bytes_bring_more_days_and_more_detail():
    first, errors = SPRING_S // 3600, {}
    sky = board_at(SPRING_S).load("sunpace.control.sun.clear_sky").ClearSky
    config = board_at(SPRING_S).chip.parts["config"]
    clear_w = sky(config).hourly_w(first // 24)
    true_w = [
        clear_w[hour % 24] * (0.2, 0.9, 0.5, 0.0, 0.7)[hour // 24 % 5] * (0.7 + hour % 5 / 8)
        for hour in range(first + 5, first + 5 + 384)
    ]
    for size, days in ((11, 3), (16, 5), (17, 5), (51, 9), (115, 15), (800, 16)):
        node = started(board_at(SPRING_S + 5 * 3600))
        packet = forecast_packet(config, pack_forecast(first + 5, [true_w]), node.time_s + 1, size)
        assert len(packet) <= size and node.receive(packet)
        got_w = told_w(node, first + 5, 24 * days)
        assert sum(got_w) == pytest.approx(sum(true_w[: 24 * days]), rel=0.04)
        errors[size] = sum(abs(a - b) for a, b in zip(got_w[:72], true_w)) / sum(true_w[:72])
    assert errors[11] > errors[16] > errors[51] > errors[115] > errors[800]
    assert errors[51] < 0.15 and errors[800] < 1e-4


def test_gaps_and_frost_stay_what_they_are():
    node, first = started(board_at(SPRING_S + 5 * 3600)), SPRING_S // 3600 + 5
    data = pack_forecast(first, [[0.0] * 24 + [None] * 24 + [0.1] * 24])
    assert node.receive(forecast_packet(node._parts.config, data, node.time_s + 1, 51))
    assert told_w(node, first, 72)[12:60:24] == [0, None]


def test_pack_prints_a_packet_that_a_node_takes_and_a_later_one_wins(sunpace, upcoming):
    path, end = upcoming(121)
    packets = [
        bytes.fromhex(sunpace("pack", path, "--board", "pico", *flags).out)
        for flags in (("--max-bytes", 11), ())
    ]
    board = board_at(int(time.time()))
    board.chip.restart("power cut")
    node = started(board)
    assert node.time_s is None and [len(each) for each in packets] == [11, 51]
    assert node.receive(packets[1]) and not node.receive(packets[0])
    assert iso(status(node)["forecast_end_s"]) == end and abs(node.time_s - time.time()) < 30
    assert sunpace("pack", path, "--board", "pico", "--max-bytes", 10).refuses("11 or more")
    assert len(sunpace("pack", "--source", "clear-sky", "--board", "pico").out) == 103


def test_unpack_agrees_with_status_and_offers_the_time(sunpace, monkeypatch):
    board = board_at(int(time.time()))
    board.chip.restart("power cut")
    node = started(board)
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: Cable(node))
    data = node.summary()
    direct = sunpace("status", "--port", "cable", "--json").json()
    told = sunpace("unpack", data.hex(" ").upper(), "--board", "pico", "--json").json()
    assert len(data) == 11 and (told["flags"], told["time"]) == (direct["flags"], None)
    for key in ("power_w", "stored_j"):
        assert told[key] == pytest.approx(direct[key], rel=0.02)
    assert node.receive(bytes.fromhex(told["time_packet"])) and abs(node.time_s - time.time()) < 30
    assert "budget" in sunpace("unpack", node.summary().hex(), "--board", "pico").out
    for wrong, word in (("xyz", "not hex"), ("00ff", "11 bytes"), ("00" * 11, "another key")):
        assert sunpace("unpack", wrong, "--board", "pico").refuses(word)


@pytest.mark.parametrize("name", ["pico", "esp32"])
def test_summaries_make_a_log_with_the_energy_of_the_journal(name, sunpace, write, fair_sun):
    start_s = int(time.time()) - 3 * DAY_S
    board = board_at(start_s, name, lambda hour: fair_sun(hour) / 4000)
    board.load("simulator").sent = sent = []
    board.run(board.main, (2 * DAY_S + 60) * 1000)
    lines = [f"north;-97;{iso(time_s + 3)};{data.hex()}" for time_s, data in sent]
    jumbled = write("\r\n".join(["time;payload", *lines[::-1], lines[5], "2026;oops"]), "a.csv")
    bare = write("\n".join(data.hex() for _, data in sent), "b.txt")
    flags = ("--board", name, "--node", "north", "--csv")
    first = sunpace("log", "--summaries", jumbled, *flags)
    assert "48 new" in first.err and "1 of 51 lines" in first.err
    assert " 0 new" in sunpace("log", "--summaries", bare, *flags).err
    rows = list(csv.DictReader(io.StringIO(first.out)))
    records = logged(board.tally.node)
    for column, field in (("harvest_w", 1), ("power_w", 3)):
        summed_j = sum(float(row[column]) * int(row["duration_s"]) for row in rows)
        assert summed_j == pytest.approx(sum(e[1] * e[3][field] for e in records), rel=0.01)
    assert sunpace("report").code == 0
    assert sunpace("log", "--summaries", write("no\nhex"), *flags).refuses("no summary")


def test_push_warns_of_another_profile(sunpace, upcoming, monkeypatch, profile_file):
    node = started(board_at(int(time.time())))
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: Cable(node))
    for change, warns in ((('"open-meteo"', '"clear-sky"'), False), (("0.62", "1.2"), True)):
        board = profile_file(change, base="pico")
        pushed = sunpace("push", upcoming()[0], "--board", board, "--port", "cable")
        assert pushed.code == 0 and ("another profile" in pushed.err) == warns
