"""Faults planted in the whole firmware under made-up weather, and read from the collected log."""

import re
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from sunpace.control.sun.clear_sky import ClearSky
from sunpace_host.profiles.device import device_config
from sunpace_host.profiles.loading import load_profile
from sunpace_host.report.diagnosis import diagnose
from sunpace_host.report.findings.finding import Cause
from sunpace_host.report.headline import headline_figures, score
from sunpace_host.report.plausible import plausible_steps
from sunpace_host.report.reading import read_history
from sunpace_host.simulation.weather import Weather, local_midnight_hour
from tests.benchmarks.diagnosis import Case, run_case
from tests.host.fleets import log_steps, sound_steps
from tests.support.data import real_file
from tests.support.planting import Fault, plant
from tests.support.site import SPRING_S

PICO = load_profile("pico")
SKIES = (0.8, 0.3, 0.9, 0.85, 0.2, 0.9, 0.45, 0.85, 0.3, 0.9, 0.8, 0.5, 0.9)
MISSES = (1.1, 1.4, 1.0, 0.95, 0.7, 1.0, 1.3, 1.05, 0.8, 1.0, 1.1, 1.0, 1.0)  # of the forecast
THREE_DAYS = {"from_day": 2.3, "to_day": 5.3}


def logged(fault, days=10, is_clear_sky=False, **parts):
    first_hour, sky = (
        local_midnight_hour(date(2026, 12, 1), PICO.site),
        ClearSky(device_config(PICO)),
    )
    hours = range(first_hour, first_hour + 24 * len(SKIES))
    clear_w = [sky.hourly_w(hour // 24)[hour % 24] for hour in hours]
    actual_w = [each * SKIES[index // 24] for index, each in enumerate(clear_w)]
    told_w = [each * MISSES[index // 24] for index, each in enumerate(actual_w)]
    real = replace(PICO.simulation, series_ohm=0.15, adc_noise_v=0.008, **parts)
    weather = Weather(first_hour, actual_w, clear_w if is_clear_sky else told_w)
    plant(fault, replace(PICO, simulation=real), weather, {days: Path("sunpace.db")})
    return [read_history(Path("sunpace.db"), None, profile) for profile in (PICO, None)]


@pytest.mark.long
@pytest.mark.parametrize(
    "fault, cause, words",
    [
        (Fault(light=0.2, hours=(9, 12)), Cause.SHADE, "From 09:00 to 12:00"),
        (Fault(light=0.4), Cause.DIRT, "Clean the panel"),
        (Fault(light=0, **THREE_DAYS), (Cause.DEAD_PANEL, Cause.FROST), "From 3 Dec 2026"),
        (Fault((("task_factor", 2.4),)), Cause.TASK_COST, "Measure cost_j"),
        (Fault((("capacity_factor", 0.4),)), Cause.CAPACITY, "of its rated capacity"),
        (Fault(gauge_v=0.0, **THREE_DAYS), Cause.GAUGE, "For 3 days"),
        (Fault(gauge_v=3.7, **THREE_DAYS), Cause.GAUGE, "the charge did not fall"),
        (Fault(gauge_v=3.95), Cause.GAUGE, "with next to no sun"),
        (
            Fault((("adc_gain", 0.93),), light=1.3),
            Cause.GAUGE,
            "charging stopped at about",
        ),
        (Fault(task="raise OSError(113)", **THREE_DAYS), Cause.TASK, "OSError: 113 at main.py"),
        (Fault(cut_every_s=700, **THREE_DAYS), Cause.RESETS, "by a power loss"),
        (Fault(is_host_silent=True, from_day=6), Cause.FORECAST, "first on 8 Dec 2026, 00:00"),
        (Fault(clock_ahead_s=-5 * 3600), Cause.CLOCK, "earlier than the node expected"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_the_first_finding_is_an_alarm_for_the_planted_fault(fault, cause, words):
    for history in logged(fault):
        first = diagnose(history)[0]
        assert first.is_alarm and words in first.text
        assert first.causes == (cause if isinstance(cause, tuple) else (cause,))


@pytest.mark.long
@pytest.mark.parametrize("is_clear_sky", [False, True])
def test_a_healthy_node_gets_no_finding(is_clear_sky):
    for history in logged(Fault(), is_clear_sky=is_clear_sky):
        assert diagnose(history) == [] and history.local.name == "UTC-05:00"


def test_a_reset_loop_counts_as_outage_and_against_the_score():
    history, _ = logged(Fault(set_up="machine.reset()", **THREE_DAYS), 6)
    outage_h = float(dict(headline_figures(history))["Outage"].removesuffix(" h"))
    assert diagnose(history)[0].headline == "A reset loop"
    assert outage_h == pytest.approx(72, abs=5) and score(history) < 1 - 67 / (6.6 * 24)


def test_no_more_is_drawn_than_the_panel_can_give(sunpace):
    """An older node logged a leap of its gauge as a huge harvest."""
    steps = sound_steps(SPRING_S, 3)
    steps[150] = steps[150]._replace(harvest_w=9.0)
    log_steps("rp2-0001", steps)
    histories = [read_history(Path("sunpace.db"), None, profile) for profile in (PICO, None)]
    assert max(step.harvest_w for step in histories[0].steps) > 2
    for history in histories:
        assert max(step.harvest_w for step in plausible_steps(history)) <= 1.1 * PICO.panel.peak_w
    assert sunpace("report", "--board", "pico").code == 0
    page = Path("sunpace-report.html").read_text("utf-8")
    assert "cut at 620 mW" in page and not re.search(r"T\d\d:", page)


@pytest.mark.long
@pytest.mark.parametrize(
    "case", [Case(2018, "dra", "winter", "dirt"), Case(2018, "psu", "summer", "dead panel")]
)
def test_three_weeks_on_the_plateau_of_lifepo4_leave_a_right_clock_alone(case, tmp_path):
    real_file(f"weather/{case.site}.csv")
    profile, logs = run_case(case, tmp_path)
    assert profile.storage.chemistry == "lifepo4"
    assert read_history(logs[21], None, profile).learned["clock_ahead_s"] is None
