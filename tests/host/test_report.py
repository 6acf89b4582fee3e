import re
from dataclasses import replace
from pathlib import Path

import pytest

from sunpace.storage import record
from sunpace_host.learned import from_wire
from sunpace_host.report.diagnosis import diagnose
from sunpace_host.report.history import History
from sunpace_host.report.page import render
from sunpace_host.steps import Step
from tests.support.site import SPRING_S, sun_w


def history(days=6, shade=lambda hour: 1, real_cost=1, change=lambda index, step: step, **extras):
    steps, stored_j = [], 20000.0
    for index in range(days * 96):
        start_s = SPRING_S + 900 * index
        told_w = sun_w(start_s // 3600)
        harvest_w = told_w * shade(start_s // 3600 % 24)
        stored_j += 900 * (harvest_w - 0.06 * real_cost)
        steps.append(change(index, Step(start_s, 900, told_w, harvest_w, 0.06, 0.06, stored_j, 0)))
    return History.from_steps("node", [step for step in steps if step], 40000, 0.3, **extras)


def stale(index, step):
    return step._replace(forecast_w=None, flags=record.NO_FORECAST) if index > 200 else step


@pytest.mark.parametrize(
    "changes, headlines",
    [
        ({}, []),
        ({"shade": lambda hour: 0.3 if hour in (14, 15) else 1}, ["The panel seems shaded"]),
        ({"shade": lambda hour: 0.55}, ["The panel seems shaded, dirty or overrated"]),
        ({"real_cost": 1.5}, ["A task cost seems wrong"]),
        ({"change": stale}, ["The forecast went stale"]),
        ({"change": lambda index, step: None if 100 < index < 150 else step}, ["Gaps in the log"]),
        ({"change": lambda i, step: step._replace(flags=record.RESTING * (i == 9))}, ["Outages"]),
        ({"lost_records": 3}, ["Records were lost"]),
    ],
)
def test_each_fault_gets_its_own_finding_and_no_other(changes, headlines):
    assert [headline for headline, _ in diagnose(history(**changes))] == headlines


@pytest.mark.parametrize(
    "raw, headlines",
    [
        ({"size_permille": 900}, []),
        ({"size_permille": 500}, ["Less battery than the label says"]),
        ({"size_permille": 500, "seen_permille": 100}, []),
        ({"size_permille": 1000, "cost_permille": 1500}, ["A task cost seems wrong"]),
    ],
)
def test_what_the_node_has_learned_is_a_finding_once_it_is_far_from_the_label(raw, headlines):
    learned = from_wire({"nights": 30, "seen_permille": 700} | raw)
    assert [headline for headline, _ in diagnose(replace(history(), learned=learned))] == headlines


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
    assert re.findall(r'(?:src|href)="(.{5})', page) == ["data:"] * 3


def test_a_report_from_a_simulation_or_its_trace(sunpace, weather_file):
    flags = ("--board", "virtual", "--weather", weather_file(3))
    score = sunpace("simulate", *flags, "--json", "--trace", "t.csv").json()["score"]
    assert sunpace("report", *flags).code == 0
    assert f"<dd>{score:.1%}</dd>" in Path("sunpace-report.html").read_text("utf-8")
    assert sunpace("report", "t.csv").refuses("--board")
    assert sunpace("report", "t.csv", "--board", "virtual", "--out", "t.html").code == 0
    assert sunpace("report").refuses("sunpace log")
