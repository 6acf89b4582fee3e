"""What users stored in each released format opens whole. Add to stored/; never edit it."""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

import pytest
import serial

from sunpace_host.packets.summaries import read_summary
from sunpace_host.profiles.loading import load_profile
from tests.support.cable import Cable
from tests.support.desk import DATA, Desk
from tests.support.site import SPRING_S, sun_w
from tests.support.talking import idle_node

FORMAT_1 = Path(__file__).parent / "stored" / "1"


def test_a_nodes_configuration_state_forecast_and_journal(sunpace, monkeypatch):
    desk = Desk(json.loads((FORMAT_1 / "sunpace.json").read_text()))
    desk.chip.unique_id = bytes.fromhex("1234e567")  # of the board that wrote these
    for path in (FORMAT_1 / "sunpace-data").iterdir():
        desk.flash.install(DATA + path.name, path.read_bytes())
    node = idle_node(desk)
    outlook = node._parts.energy.controller.outlook
    assert (outlook.learning.clearness, outlook.learning.bias) == (0.5, 0.75)
    noon = SPRING_S // 3600 + 12
    band_w = [outlook.forecast.hours_w(noon, 1, series)[0] for series in range(3)]
    assert band_w == pytest.approx([factor * sun_w(noon) for factor in (1, 0.5, 1.2)], rel=1e-3)
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: Cable(node))
    assert sunpace("log", "--port", "cable", "--csv").out == (FORMAT_1 / "power.csv").read_text()


def test_node_state_format_2():
    desk = Desk()
    desk.flash.install(DATA + "state.1", (FORMAT_1.with_name("2") / "state.1").read_bytes())
    controller = idle_node(desk)._parts.energy.controller
    assert controller.outlook.learning.save()[:5] == (0.5, 2e4, 0.75, 3e4, 1.5)
    assert controller.battery.save()[:2] == (2**-12, 150)
    cell = controller.battery.cell
    assert (cell.nights, cell.deepest, cell.top.level, cell.top.gain) == (40, 9.5, 33, 1.015625)
    assert (cell.curve.band_j(20), cell.curve.weight(20), cell.rise.save()[:2]) == (125, 3, (4, 6))
    assert controller.reserve.save()[:4] == (900, 700, 500, 300)


def test_node_state_format_2_with_failures_and_kept_values(sunpace, monkeypatch):
    desk, stored = Desk(), FORMAT_1.with_name("2") / "state-with-failures.1"
    desk.flash.install(DATA + "state.1", stored.read_bytes())
    node = idle_node(desk)
    assert node.kept == {"readings": [21.5, "ünïcode", b"\x00"]}
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: Cable(node))
    told = sunpace("status", "--port", "cable", "--json").json()
    (failure,) = told["failures"]
    assert (told["resets"]["watchdog"], failure["task"], failure["count"]) == (8, "upload", 8)


def test_packets_and_a_summary():
    """Three days at 0.3, 0.8 and 0.5 of the test site's sun, in 11, 51 and 166 bytes."""
    config = json.loads((FORMAT_1 / "sunpace.json").read_text())
    config["key"] = "a key for the tests alone"
    *packets, summary = map(bytes.fromhex, (FORMAT_1 / "packets.hex").read_text().split())
    first = SPRING_S // 3600
    day_w = sum(map(sun_w, range(first, first + 24)))
    for packet in packets:
        node = idle_node(Desk(config))
        assert node.receive(packet)
        forecast = node._parts.energy.controller.outlook.forecast
        days_w = [sum(filter(None, forecast.hours_w(first + 24 * day, 24))) for day in range(3)]
        assert days_w == pytest.approx([0.3 * day_w, 0.8 * day_w, 0.5 * day_w], rel=0.03)
    told = read_summary(config, summary)
    assert (told.minute, told.flags, told.stored_j, told.power_w) == (10784, 0x600, 3269, 0.006729)


def test_the_host_database(sunpace):
    shutil.copy(FORMAT_1 / "power.db", "sunpace.db")
    assert sunpace("log", "--no-collect", "--csv").out == (FORMAT_1 / "power.csv").read_text()
    assert sunpace("report").code == 0


def test_a_profile_with_every_key():
    import tomllib

    written = tomllib.loads((FORMAT_1 / "profile.toml").read_text())
    del written["format"]
    read = asdict(load_profile(str(FORMAT_1 / "profile.toml")))
    assert {name: {key: read[name][key] for key in written[name]} for name in written} == written
