"""Weights that follow the clock: the planners against CVXPY, and the scores that use them."""

import math
import random
import re
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

import pytest
import serial

from sunpace import max_throughput
from sunpace_host.profiles.loading import load_profile
from sunpace_host.simulation import sizing
from sunpace_host.simulation.demand import Demand, EveryYear, Want
from sunpace_host.simulation.water_filling import best_powers_w
from sunpace_host.simulation.weather import Weather
from tests.support.cable import Cable
from tests.support.convex import convex_limited, convex_weighted
from tests.support.desk import Desk, program
from tests.support.site import DAY_S, SPRING_S, sun_w

MAIN = """
from sunpace import Node, by_night

node = Node.from_config()

@node.task(cost_j=6, min_interval_s=30, weight=%s)
def record():
    %s

node.run()
"""
NIGHTS = MAIN % ("by_night(node)", "pass")


@pytest.mark.parametrize("seed", range(20))
def test_a_weighted_plan_is_the_best_for_a_weighted_logarithm(seed):
    dice = random.Random(seed)
    count, capacity = dice.randint(2, 30), dice.choice([3, 10, 100])
    spans, energies = ([dice.uniform(0.2, 3) for _ in range(count)] for _ in range(2))
    weights = [dice.choice([0, 1, 4, dice.uniform(0.1, 9)]) for _ in range(count - 1)] + [1]
    *times, deadline = accumulate(spans, initial=0)
    plan = max_throughput(times, energies, capacity, deadline, weight=weights)
    powers = [plan.power_w(time) for time in times]
    worth = sum(s * w * math.log(p) for s, w, p in zip(spans, weights, powers) if w)
    assert worth == pytest.approx(convex_weighted(spans, energies, capacity, weights), abs=1e-4)
    stored = 0
    for span, energy, power, weight in zip(spans, energies, powers, weights):
        stored = min(stored + energy, capacity) - span * power
        assert stored > -1e-9 and (weight or not power)


@pytest.mark.parametrize("seed", range(10))
def test_the_bound_is_the_best_plan_within_the_limits(seed):
    dice = random.Random(seed)
    pieces = [
        (1.0, dice.choice([0.1, 1, 4]), Want(dice.choice([0, 1, 4]), 0.05, dice.choice([1, 3])))
        for _ in range(60)
    ]
    sizes = (1.0, 0.04, dice.choice([2, 8, 50]), 0.1)
    plan_w = best_powers_w(pieces, *sizes)
    worth = sum(want.weight * math.log1p(w / 0.1) for (*_, want), w in zip(pieces, plan_w))
    assert worth == pytest.approx(convex_limited(pieces, *sizes), rel=2e-4)


@pytest.mark.long
def test_simulate_scores_against_the_stated_weights(sunpace, write, weather_file):
    """A task that skips the day by itself is judged as if it wanted the day too."""
    flags = ("--board", "virtual", "--weather", weather_file(12), "--json")
    skipping = MAIN % (1, "by_night(node)(node.time_s) or node.spent(0.001)")
    stated, skipped = (
        sunpace("simulate", *flags, "--main", write(text, "app.py")).json()
        for text in (NIGHTS, skipping)
    )
    assert 0.9 < stated["score"] <= 1 and skipped["score"] < 0.8
    assert stated["outage_h"] == 0 == stated["tasks"]["record"]["failures"]


@pytest.mark.long
def test_a_log_is_scored_against_the_weights_of_its_application(sunpace, write, monkeypatch):
    desk = Desk(program=program(NIGHTS))
    desk.chip.set_rtc_s(desk.true_s)
    desk.live(desk.main, 6 * DAY_S)
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: Cable(desk.tally.node))
    assert sunpace("log", "--port", "cable").code == 0
    site = "[site]\nlatitude=45\nlongitude=0\n[panel]\npeak_w=0.5\n[storage]\ncapacity_j=6500\n"
    board, scores = write(site + "[load]\nmin_w=0.004\nmax_w=0.3", "node.toml"), []
    for flags in ((), ("--main", write(NIGHTS, "app.py"))):
        assert sunpace("report", "--board", board, *flags).code == 0
        page = Path("sunpace-report.html").read_text()
        scores.append(float(re.search(r"Score</dt><dd>([\d.]+)%", page)[1]))
    assert scores[0] < scores[1] - 5 and scores[1] <= 100
    assert sunpace("report", "--board", board, "--main", write("1/0", "a.py")).refuses("ZeroDiv")


def test_size_gives_the_pace_of_the_hours_that_are_wanted():
    profile = load_profile("virtual")
    weight = EveryYear(Demand.of_program(program(NIGHTS), profile, SPRING_S), SPRING_S, 0.08)
    assert [weight(SPRING_S - 3000 * DAY_S + hour * 3600) for hour in (5, 17)] == [1, 0]
    hours = range(SPRING_S // 3600, SPRING_S // 3600 + 240)
    weather = Weather(hours[0], [sun_w(hour - 5) for hour in hours], None)
    trial = sizing.Trial(0.5, 1000, 20000)
    steady, nightly = (
        sizing.run_trial(trial, profile, each)
        for each in (weather, replace(weather, weight=weight))
    )
    assert nightly.best_month_w > 1.6 * steady.best_month_w and nightly.outage_h == 0
