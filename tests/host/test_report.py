import re
from dataclasses import replace
from pathlib import Path

import pytest

from sunpace.control.sun.clear_sky import ClearSky
from sunpace.storage import record
from sunpace_host.powerlog.database import open_log
from sunpace_host.profiles.device import device_config
from sunpace_host.profiles.loading import load_profile
from sunpace_host.report.diagnosis import diagnose
from sunpace_host.report.findings.frost import may_freeze
from sunpace_host.report.headline import headline_figures, score
from sunpace_host.report.history import History
from sunpace_host.report.page import render
from sunpace_host.report.sunlight import Sunlight
from sunpace_host.simulation.trace import read_trace
from sunpace_host.telemetry.faults import failure_from_wire
from sunpace_host.telemetry.learned import from_wire
from sunpace_host.telemetry.steps import Step, mean_w
from tests.support.site import SPRING_S, sun_w

PICO = load_profile("pico")
JANUARY_S = 1768021200  # local midnight on 10 January 2026


def history(days=6, shade=lambda hour: 1, real_cost=1, change=lambda index, step: step, **extras):
    steps, stored_j = [], 20000.0
    for index in range(days * 96):
        start_s = SPRING_S + 900 * index
        told_w = sun_w(start_s // 3600) * (1, 0.9, 1.1)[index // 96 % 3]
        harvest_w = told_w * shade(start_s // 3600 % 24)
        stored_j += 900 * (harvest_w - 0.06 * real_cost)
        steps.append(change(index, Step(start_s, 900, told_w, harvest_w, 0.06, 0.06, stored_j, 0)))
    return replace(
        History.from_steps("node", [step for step in steps if step], 40000, 0.3), **extras
    )


def stale(index, step):
    return step._replace(forecast_w=None, flags=record.NO_FORECAST) if index > 200 else step


def without(first, last, flags=0):
    """Drops steps, and flags the one after them."""

    def change(index, step):
        return None if first <= index < last else step._replace(flags=flags * (index == last))

    return change


def with_flag(flag, first, last):
    return lambda index, step: step._replace(flags=flag * (first <= index < last))


def on_usb(index, step):
    if 96 <= index < 400:
        return step._replace(harvest_w=0.0, planned_w=0.3, flags=record.GAUGE_FAULT)
    return step


def frosty_mornings(index, step):
    """The forecast expected a charger too cold to charge, but it did."""
    return step._replace(forecast_w=0.0) if index > 96 and index % 96 < 48 else step


def headlines(history):
    return ["!" * each.is_alarm + each.headline for each in diagnose(history)]


@pytest.mark.parametrize(
    "changes, expected",
    [
        ({}, []),
        ({"shade": lambda hour: 0.3 if hour in (14, 15) else 1}, ["!The panel is shaded"]),
        ({"shade": lambda hour: 0.45}, ["!The panel is dirty or overrated"]),
        ({"real_cost": 2}, ["!Tasks cost more than they declare"]),
        ({"change": stale}, ["!The forecast is stale"]),
        ({"change": without(100, 150)}, ["Gaps in the log"]),
        ({"change": without(100, 108, record.BOOTED)}, ["Resets", "Gaps at restarts"]),
        (
            {"change": without(100, 300, record.BOOTED)},
            ["!The node was off, or kept resetting", "Resets"],
        ),
        ({"change": with_flag(record.RESTING, 9, 10)}, ["Outages"]),
        ({"change": with_flag(record.RESTING, 9, 30)}, ["!Outages"]),
        ({"change": with_flag(record.TASK_ERROR, 9, 11)}, ["A task failed"]),
        (
            {"change": with_flag(record.MONITOR_FAULT, 9, 90)},
            ["!A current monitor gave no plausible reading"],
        ),
        ({"change": frosty_mornings}, []),
        ({"change": lambda i, step: stale(i - 230, step)}, ["!The forecast is stale"]),
        ({"change": on_usb}, ["It was probably on USB power"]),
        ({"lost_records": 3}, ["Records were lost"]),
    ],
)
def test_each_fault_gets_its_own_finding_and_no_other(changes, expected):
    assert headlines(history(**changes)) == expected


@pytest.mark.parametrize(
    "sun, raw, expected",
    [
        (1, {"size_permille": 800}, []),
        (1, {"size_permille": 400}, ["!The battery is worn or overrated"]),
        (
            1,
            {"size_permille": 400, "seen_permille": 50, "nights": 3},
            ["Perhaps the battery is worn or overrated"],
        ),
        (1, {"size_permille": 1000, "cost_permille": 1600}, ["!Tasks cost more than they declare"]),
        (0.45, {"size_permille": 1000}, ["!The panel is dirty or overrated"]),
        (0.45, {"size_permille": 480}, ["!Tasks cost more than they declare"]),
        (
            0.45,
            {"size_permille": 700},
            ["!The panel is dirty or overrated, or tasks cost more than they declare"],
        ),
    ],
)
def test_the_sun_and_the_learned_size_together_name_the_part(sun, raw, expected):
    learned = from_wire({"nights": 30, "seen_permille": 700} | raw)
    assert headlines(history(shade=lambda hour: sun, learned=learned)) == expected


def in_winter(dark_days, is_forecast=False, until_hour=24, profile=PICO):
    """Eight days of January at the Pico's site. On the dark days, nothing comes in."""
    sky, steps, stored_j = ClearSky(device_config(PICO)), [], 12000.0
    for index in range(8 * 96):
        start_s, day = JANUARY_S + 900 * index, index // 96
        sun = sky.hourly_w(start_s // 86400)[start_s // 3600 % 24] * (1, 0.9, 0.8)[day % 3]
        harvest_w = 0.0 if day in dark_days and index % 96 < 4 * until_hour else sun
        told_w = harvest_w if is_forecast else sun
        stored_j += 900 * (harvest_w - 0.06)
        steps.append(Step(start_s, 900, told_w, harvest_w, 0.06, 0.06, stored_j, 0))
    return replace(History.from_steps("node", steps, 40000, 0.3), profile=profile)


@pytest.mark.parametrize("profile", [PICO, None], ids=["with a profile", "without"])
@pytest.mark.parametrize(
    "frost, expected",
    [
        ({"dark_days": ()}, []),
        ({"dark_days": (5, 6), "is_forecast": True}, ["Frost stopped the charger"]),
        ({"dark_days": (0, 1), "is_forecast": True}, ["!Frost stopped the charger"]),
        ({"dark_days": (3, 4)}, ["!The panel went dark, or frost stopped the charger"]),
        ({"dark_days": (2, 4, 5), "until_hour": 11}, ["Frost may have stopped the charger"]),
        (
            {"dark_days": range(8), "until_hour": 11},
            ["!The panel is shaded, or the clock is ahead"],
        ),
    ],
)
def test_frost_is_named_as_surely_as_the_log_shows_it(frost, expected, profile):
    assert headlines(in_winter(**frost, profile=profile)) == expected


def test_frost_is_not_blamed_where_the_charger_ignores_it_or_winter_never_comes():
    hardy = replace(PICO, storage=replace(PICO.storage, min_charge_c=None))
    assert headlines(in_winter((3, 4), profile=hardy)) == ["!The panel went dark"]
    for latitude, expected in ((41, True), (5, False), (-41, False)):
        profile = replace(PICO, site=replace(PICO.site, latitude=latitude))
        assert may_freeze(Sunlight(in_winter((), profile=profile)), JANUARY_S) == expected


def test_the_nodes_doubt_of_its_clock_is_an_alarm_only_if_the_harvest_agrees():
    learned = from_wire({"clock_ahead_s": 5 * 3600})
    right = replace(in_winter(()), learned=learned)
    steps = [step._replace(start_s=step.start_s + 5 * 3600) for step in right.steps]
    ahead = replace(History.from_steps("node", steps, 40000, 0.3), profile=PICO, learned=learned)
    assert headlines(right) == ["The node doubts its clock"]
    assert headlines(ahead) == ["!The clock is wrong"]


def test_power_losses_on_an_empty_battery_come_after_what_emptied_it():
    failure = failure_from_wire(-1, b"7\t0\tupload\t\tthe power failed")
    faults = {"resets": {"power": 7, "watchdog": 0, "other": 0}, "failures": [failure]}
    dark = in_winter((0, 1, 2))
    for flag, first in ((0, "A task kept resetting"), (record.RESTING, "The panel went dark")):
        steps = [
            step._replace(flags=record.TASK_ERROR | flag) if step.stored_j < 500 else step
            for step in dark.steps
        ]
        logged = replace(History.from_steps("node", steps, 40000, 0.3), faults=faults)
        assert diagnose(logged)[0].headline.startswith(first)


def test_a_first_push_ends_the_note_on_forecasts_before_any_step_has_used_it():
    def untold(index, step):
        return step._replace(forecast_w=None, flags=record.NO_FORECAST)

    *steps, last = history(2, change=untold).steps
    for span_s, expected in ((900, ["It ran without forecasts"]), (317, [])):
        ended = History.from_steps("node", [*steps, last._replace(span_s=span_s)], 40000, 0.3)
        assert headlines(ended) == expected


def test_missing_time_counts_against_the_figures_but_a_clock_set_forward_does_not():
    def set_forward(index, step):
        moved = step._replace(start_s=step.start_s + 86400 * (index >= 288))
        return moved._replace(flags=record.CLOCK_MOVED * (index == 288))

    whole, holed = history(), history(change=without(96, 384))
    figures = dict(headline_figures(holed))
    assert (figures["Outage"], figures["Not logged"], figures["Mean power"]) == (
        "72.0 h",
        "72.0 h",
        "30 mW",
    )
    assert 0.95 < score(whole) <= 1 and score(holed) == pytest.approx(score(whole) / 2, abs=0.02)
    assert dict(headline_figures(history(change=set_forward)))["Outage"] == "0.0 h"
    assert headlines(history(change=set_forward)) == ["!The clock jumped"]


@pytest.mark.parametrize(
    "by_s, expected",
    [
        ([-900] * 5, ["The clock drifts"]),
        ([4000] * 5, ["!The clock drifts"]),
        ([900, -900, 900, -900, 900], ["The clock jumped"]),
    ],
)
def test_corrections_that_keep_going_one_way_are_a_drift(by_s, expected):
    jumps_s = {SPRING_S + 86400 * (day + 1): each for day, each in enumerate(by_s)}
    assert headlines(history(clock_jumps_s=jumps_s)) == expected


def test_steps_without_a_time_end_where_the_clock_was_set():
    def untimed(index, step):
        return step._replace(start_s=None) if 100 <= index < 200 else step

    placed = history(change=untimed)
    assert [step.start_s for step in placed.steps] == [step.start_s for step in history().steps]
    assert headlines(placed) == ["The time was unknown"]


def test_a_profile_from_another_longitude_is_named_and_not_taken_for_shade():
    assert headlines(history(profile=PICO)) == ["!The forecast does not fit the site"]


def test_the_score_is_never_over_100_percent():
    def overspent(index, step):
        return step._replace(load_w=0.2)

    assert score(history(change=overspent)) == 1


@pytest.mark.long
@pytest.mark.parametrize("count", [1, 3, 24, 136])
def test_coarse_steps_give_a_page_and_no_finding(count):
    fine, coarse = history(12).steps, []
    for index in range(0, len(fine), count):
        steps = fine[index : index + count]
        powers_w = (mean_w(steps, field) for field in ("harvest_w", "planned_w", "load_w"))
        # A summary has the flags of any of its steps, however briefly they held.
        flags = {2: record.BLACKOUT | record.GAUGE_FAULT, 4: record.NO_FORECAST}.get(len(coarse), 0)
        coarse.append(
            Step(steps[0].start_s, 900 * len(steps), None, *powers_w, steps[-1].stored_j, flags)
        )
    summed = History.from_steps("node", coarse, 40000, 0.3)
    assert diagnose(summed) == [] and "<dt>Score</dt>" in render(summed)


@pytest.mark.long
def test_times_are_in_the_zone_that_is_named(sunpace):
    with open_log(Path("sunpace.db")) as log:
        log.describe("node", 40000)
        log.add(
            "node",
            "j1-0",
            dict(enumerate(history(1, change=with_flag(record.RESTING, 40, 50)).steps)),
            [],
        )
    for flags, zone, when in (
        ((), "UTC, judged from the log&#x27;s daylight", "21 Mar 2026, 10:00"),
        (("--board", "pico"), "UTC-05:00, standard time", "21 Mar 2026, 05:00"),
        (("--timezone", "America/New_York"), "America/New_York.", "21 Mar 2026, 06:00"),
    ):
        assert sunpace("report", *flags).code == 0
        page = Path("sunpace-report.html").read_text("utf-8")
        assert f"Times are in {zone}" in page and f"first on {when}" in page
    assert sunpace("report", "--timezone", "Mars/Olympus").refuses("Europe/Berlin")


def test_time_that_was_logged_twice_counts_once():
    def set_back(index, step):
        return step._replace(start_s=step.start_s - 86 * 60) if index >= 300 else step

    moved = history(change=set_back)
    assert sum(step.span_s for step in moved.steps) == 6 * 86400 - 86 * 60 and not moved.gaps_s


def test_the_page_is_self_contained_and_text_stays_text():
    steps = history(
        30, real_cost=1.3, change=lambda i, step: None if 900 < i < 1200 else step
    ).steps
    page = render(History.from_steps("<script>alert(1)</script>", steps, 40000, 0.3))
    assert "<script" not in page and "&lt;script&gt;" in page
    assert re.findall(r'(?:src|srcset|href)="(.{5})', page) == ["data:"] * 6


def test_a_report_from_a_simulation_or_its_trace(sunpace, weather_file):
    flags = ("--board", "virtual", "--weather", weather_file(3))
    score = sunpace("simulate", *flags, "--json", "--trace", "t.csv").json()["score"]
    assert sunpace("report", *flags).code == 0
    assert f"<dd>{score:.1%}</dd>" in Path("sunpace-report.html").read_text("utf-8")
    assert sunpace("report", "t.csv").refuses("--board")
    assert sunpace("report", "t.csv", "--board", "virtual", "--out", "t.html").code == 0
    assert 'class="finding' not in Path("t.html").read_text("utf-8")
    assert sunpace("report").refuses("sunpace log")


@pytest.mark.parametrize("first", ["score", "outage"])
def test_a_trace_reads_the_same_with_its_columns_in_another_order(first):
    cells = {"time": "2019-06-01T0{}:00:00Z", "harvest_w": "1", "power_w": "1", "stored_j": "9"}
    cells |= {"outage": "1", "score": "0.5"}

    def read(names):
        rows = [",".join(cells[name].format(hour) for name in names) for hour in range(3)]
        Path("t.csv").write_text("\n".join([",".join(names), *rows]))
        return read_trace(Path("t.csv"), load_profile("virtual"))

    assert read(sorted(cells, key=lambda name: name != first)) == read(cells)
