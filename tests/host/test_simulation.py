import csv
import math
from pathlib import Path

import pytest

from sunpace_host.simulation import sizing
from sunpace_host.simulation.plant import Plant
from sunpace_host.simulation.score import clairvoyant
from sunpace_host.simulation.visits import forecast_hours
from tests.benchmarks.weather import run_case
from tests.support.data import real_file


def trace(sunpace, weather, *flags, board="virtual"):
    words = ("simulate", "--board", board, "--weather", weather, "--trace", "t.csv", "--json")
    summary = sunpace(*words, *flags).json()
    with open("t.csv") as file:
        rows = list(csv.DictReader(file))
    return summary, [{k: v if k == "time" else float(v) for k, v in row.items()} for row in rows]


def test_the_plant_charges_with_loss_leaks_and_browns_out():
    plant = Plant(100, 0.5, 0.1, 50)
    assert (plant.run(10, 3, 1), plant.stored_j) == ((1, 3), 59)
    assert (plant.run(10, 30, 1), plant.stored_j) == (pytest.approx((1, 9.4)), 100)
    assert (plant.run(10, 1, 50), plant.stored_j) == (pytest.approx((10.9, 1)), pytest.approx(0))


def test_the_clairvoyant_bound_by_hand():
    harvest = [(10, 0.0), (10, 6.0), (10, 0.0)]
    assert clairvoyant(harvest, 10, 10, 1000) == [(10, 1), (20, 2.5)]
    assert clairvoyant(harvest, 10, 0, 20) == [(10, 1), (10, 4), (10, 2)]


def test_pushes_follow_the_benchmarks_timetable():
    reaches = [forecast_hours(hour, -77.93, hour == 5) for hour in range(5, 29)]
    assert reaches == [24] + [0] * 13 + [34] + [0] * 9


def test_the_trace_balances_and_a_noisy_run_repeats(sunpace, weather_file, profile_file):
    board = profile_file(("max_w = 0.3", "max_w = 0.3\n[simulation]\ngauge_noise = 0.01"))
    weather = weather_file(6, lambda hour: (1.0, 0.3, 1.2)[hour // 24 % 3])
    summary, rows = trace(sunpace, weather, "--days", 5, board=board)
    assert (summary, rows) == trace(sunpace, weather, "--days", 5, board=board)
    assert list(rows[0]) == ["time", "harvest_w", "power_w", "stored_j"] and len(rows) == 480
    assert rows[0]["stored_j"] == 3250 and 0.9 < summary["score"] <= 1
    for row, after in zip(rows, rows[1:]):
        balance_j = row["stored_j"] + 900 * (row["harvest_w"] - row["power_w"])
        assert after["stored_j"] == pytest.approx(min(6500, balance_j), abs=1e-6)


def test_the_controller_never_sees_the_future(sunpace, weather_file):
    _, sunny = trace(sunpace, weather_file(4))
    _, darkening = trace(sunpace, weather_file(4, lambda hour: hour < 60))
    powers_w = [[row["power_w"] for row in rows] for rows in (sunny, darkening)]
    assert powers_w[0][:241] == powers_w[1][:241] and powers_w[0][241] != powers_w[1][241]


def test_no_forecast_means_none_and_an_outage_is_counted(sunpace, weather_file):
    weather = weather_file(30, lambda hour: 0.0)
    summary, rows = trace(sunpace, weather, "--no-forecast")
    assert summary["outage_h"] == sum(row["power_w"] < 0.004 for row in rows) / 4 > 24
    assert summary["score"] is None and rows != trace(sunpace, weather)[1]


def test_the_plan_does_not_spend_sun_that_frost_keeps_out(sunpace, weather_file, profile_file):
    board = profile_file(("[load]", "min_charge_c = 0\n[load]"))
    weather = weather_file(8, air_c=lambda hour: -8 if 48 <= hour < 120 else 5)
    summary, rows = trace(sunpace, weather, board=board)
    assert summary["outage_h"] == 0 and not any(row["harvest_w"] for row in rows[192:480])
    # It holds back from the evening before, on the forecast alone.
    assert rows[191]["power_w"] < 0.6 * rows[96]["power_w"]
    assert sum(row["power_w"] for row in rows[192:480]) * 900 < rows[192]["stored_j"]


def test_a_period_outside_the_weather_is_refused(sunpace, weather_file):
    words = ("simulate", "--board", "virtual", "--weather", weather_file(3))
    assert sunpace(*words, "--days", 4).refuses("--days", "runs from")
    assert sunpace(*words, "--start", "2001-01-01").refuses("--start")


@pytest.mark.parametrize(
    "policy, least", [("sunpace", 98.6), ("no-forecast", 97.5), ("cheap", 98.0)]
)
def test_the_cloudiest_site_does_not_slip_in_a_tuning_year(policy, least):
    real_file("weather/psu.csv")
    score, outage_h = run_case(policy, "psu", 1, 2018)
    assert score > least and outage_h == 0


@pytest.mark.long
def test_size_finds_a_frontier_that_really_holds(sunpace, weather_file, profile_file, monkeypatch):
    monkeypatch.setattr(sizing, "_SIZES", 5)
    weather = weather_file(12, lambda hour: 0.1 if 96 <= hour < 216 else 1.0)
    answer = sunpace("size", "--board", "virtual", "--weather", weather, "--json").json()
    sizes = answer["sizes"]
    assert "too little" in answer["caveat"] and Path("sunpace-size.png").exists() and sizes
    assert [each["mah"] for each in sizes] == sorted({each["mah"] for each in sizes}, reverse=True)
    for size in sizes:
        board = profile_file(("= 0.5", f"= {size['panel_w']}"), ("6500", str(size["capacity_j"])))
        summary, _ = trace(sunpace, weather, board=board)
        assert summary["outage_h"] == 0
        assert size["worst_month_interval_s"] == pytest.approx(0.12 / summary["mean_power_w"])
        assert size["fixed_rate_mah"] > size["mah"] / 5
    assert "your own 0.5 W" in sunpace("size", "--board", "virtual", "--weather", weather).out


@pytest.mark.long
def test_size_gives_up_a_size_that_holds_only_on_its_labels(
    sunpace, weather_file, profile_file, monkeypatch
):
    monkeypatch.setattr(sizing, "_SIZES", 6)
    weather, answers = weather_file(8, lambda hour: 1 if hour < 96 else 0.2), []
    for share in (0.99, 0.3):
        board = profile_file(
            ("[load]", f"[simulation]\ncapacity_factor = {share}\n[load]"), base="pico"
        )
        answers.append(sunpace("size", "--board", board, "--weather", weather, "--json").json())
    sound, worn = (answer["sizes"][0] for answer in answers)
    assert worn["panel_w"] == sound["panel_w"] and worn["mah"] > sound["mah"]
    assert answers[1]["confirmed_on"]["capacity_factor"] == 0.3
    assert answers[0]["own"] == {"panel_w": 0.62, "capacity_j": 23840, "outage_h": 0}


def test_solve(sunpace, write):
    arrivals = write("Time (s);Energy (J)\n4;6,0\n0;2\n2;1\n5;4\n7;8\n11;1\n")
    plan = sunpace("solve", arrivals, "--capacity", 10, "--deadline", 12, "--json").json()
    assert [each["power_w"] for each in plan["schedule"]] == pytest.approx([0.75, 8 / 3, 2.2])
    wanted = 2 * math.log2(1.75) + 1.5 * math.log2(11 / 3) + 2.5 * math.log2(3.2)
    assert plan["bits"] == pytest.approx(wanted)
    outcome = sunpace("solve", arrivals, "--capacity", 10, "--bits", wanted, "--plot", "t.svg")
    assert outcome.out.endswith("bits in 12 s\n") and "<svg" in Path("t.svg").read_text()
    assert sunpace("solve", arrivals, "--bits", 99).refuses("at most", "--bits")
    assert sunpace("solve", write("0,2\n1,-1\n"), "--deadline", 2).refuses("line 2", "negative")
