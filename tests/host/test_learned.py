"""What a node has learned reaches its owner."""

import csv
import io
from pathlib import Path

import pytest
import serial

from sunpace_host.profiles.loading import load_profile
from sunpace_host.simulation.parts import real_parts
from sunpace_host.telemetry.learned import behaves_like, size_range
from tests.support.cable import Cable
from tests.support.data import real_file
from tests.support.desk import Desk, program
from tests.support.field import changeable_w

MAIN = """
import time
from sunpace import Node

node = Node.from_config()
node.task(10, 30, 6000)(lambda: time.sleep(7))
node.run()
"""
MONITOR = '[i2c]\nsda = 4\nscl = 5\n[%s_monitor]\nkind = "ina226"\nshunt_ohm = 0.1\n'


@pytest.fixture
def field_node(profile_file, monkeypatch):
    def lived(days, real, sensors="", base="pico"):
        extra = f"{sensors}[simulation]\n{real}\nseries_ohm = 0.2\nadc_noise_v = 0.008\n[load]"
        changes = [("[load]", extra), ("max_w = 0.", "max_w = 1.")]
        changes += [("[board]", "[board]\nwake_every_s = 900")] * (base == "pico")
        parts = real_parts(load_profile(str(profile_file(*changes, base=base))))
        desk = Desk(**parts, program=program(MAIN))
        desk.sun_w = lambda hour: changeable_w(hour - 5)
        desk.chip.set_rtc_s(desk.true_s)
        desk.live(desk.main, days * 86400 + 450)
        monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: Cable(desk.tally.node))

    return lived


@pytest.mark.long
@pytest.mark.parametrize("base", ["pico", "esp32"])
def test_status_the_log_and_the_report_name_a_worn_battery(sunpace, field_node, base):
    field_node(14, 'cell = "nmc"\ncapacity_factor = 0.5\nadc_gain = 0.99', base=base)
    learned = sunpace("status", "--port", "cable", "--json").json()["learned"]
    assert learned["battery_mah"] == pytest.approx(1000, rel=0.4) and learned["nights"] == 14
    least, most = size_range(learned)
    assert least < 0.5 < most < 1
    words = behaves_like(learned).removeprefix("the ")
    assert words in sunpace("status", "--port", "cable").out
    outcome = sunpace("log", "--port", "cable", "--csv")
    *earlier, last = csv.DictReader(io.StringIO(outcome.out))
    assert words in outcome.err and float(last["battery_mah"]) == learned["battery_mah"]
    assert not any(row["battery_mah"] for row in earlier)
    assert sunpace("report").code == 0
    page = Path("sunpace-report.html").read_text("utf-8")
    assert words in page and "would look like a smaller battery" in page


@pytest.mark.parametrize("monitor", ["harvest", "load"])
def test_either_monitor_tells_dear_tasks_from_a_small_battery(sunpace, field_node, monitor):
    field_node(10, "task_factor = 1.6\nsleep_factor = 1.6", MONITOR % monitor)
    learned = sunpace("status", "--port", "cable", "--json").json()["learned"]
    assert learned["cost_factor"] == pytest.approx(1.6, rel=0.08)
    assert learned["battery_mah"] == pytest.approx(2000, rel=0.2)


def test_a_new_node_claims_nothing(sunpace, field_node):
    field_node(1, "")
    assert sunpace("status", "--port", "cable", "--json").json()["learned"]["battery_mah"] is None
    assert "still learning" in sunpace("status", "--port", "cable").out


@pytest.mark.parametrize("peak_w", [0.2, 0.5, 2])
def test_a_bigger_panel_causes_no_outage(sunpace, profile_file, peak_w):
    """This typical year has two sunless days in May, and no forecast."""
    changes = [
        ("0.62", str(peak_w)),
        ("23840", "5960"),
        ("0.00028", "0.00007"),
        ("max_w = 0.08", "max_w = 0.15"),
    ]
    weather = (
        "--weather",
        real_file("formats/pvgis-tmy.csv"),
        "--start",
        "2019-03-15",
        "--days",
        70,
    )
    figures = sunpace(
        "simulate", "--board", profile_file(*changes, base="pico"), *weather, "--json"
    )
    assert figures.json()["outage_h"] == 0
