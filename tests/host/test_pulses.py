"""`--pulse`, and the examples that it is for."""

import pytest

from tests.host.test_applications import simulate  # noqa: F401
from tests.support.examples import EXAMPLES

# ruff: noqa: F811
RAIN_GAUGE = (EXAMPLES / "rain_gauge.py").read_text("utf-8")


def test_the_rain_gauge_counts_every_pulse_and_the_same_in_each_run(simulate):
    words = RAIN_GAUGE, "--pulse", 15, 20, "--json", "--console", "out"
    figures = simulate(*words, days=1).json()
    assert figures["tasks"]["tipped"]["edges"] == figures["pulses"]["15"]
    assert figures["pulses"]["15"] == pytest.approx(480, rel=0.15)
    assert figures["score"] > 0.98 and simulate(*words, days=1).json() == figures


@pytest.mark.long
@pytest.mark.parametrize("board", ["pico", "esp32"])
def test_the_camera_trap_reports_through_a_storm(simulate, board):
    main = (EXAMPLES / "camera_trap.py").read_text("utf-8")
    figures = simulate(main, "--pulse", 14, 300, "--json", board=board).json()
    assert figures["outage_h"] == 0 and figures["tasks"]["report"]["longest_gap_s"] < 3620
    assert 100 < figures["tasks"]["photograph"]["runs"] < figures["tasks"]["photograph"]["edges"]


def test_a_pin_that_nothing_looks_at_is_named(simulate):
    said = simulate(RAIN_GAUGE, "--pulse", 16, 1, days=1).out
    assert "GPIO 16 had" in said and "never read it" in said


@pytest.mark.parametrize(
    "words", [("x", 1), (15, 0), (15, "nan"), (15, 1e9), (99, 1), (15, 1, "--pulse", 15, 2)]
)
def test_bad_pulses(simulate, words):
    assert simulate(RAIN_GAUGE, "--pulse", *words).refuses("--pulse", "GPIO")


def test_pulses_need_an_application(simulate):
    assert simulate(None, "--pulse", 15, 1).refuses("--main")
