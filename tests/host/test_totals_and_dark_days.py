"""Values that only make sense beside their neighbours: running totals, and logs of changes."""

from itertools import accumulate, groupby

import pytest

from sunpace_host.basics.units import DAY_S, HOUR_S, iso
from sunpace_host.forecasts.series import Hints
from sunpace_host.profiles.loading import load_profile
from sunpace_host.simulation.weather import load_weather
from tests.host.skies import PEAK_W, joules, sky, table, true_joules

WH = PEAK_W / 1000  # from the panel, in an hour at 1 W/m²


def totals(rows, reset_s=None, first=0.0, step_s=HOUR_S):
    """At the end of each interval. They start again at `reset_s` past each UTC midnight."""
    found = []
    for _, run in groupby(rows, lambda row: reset_s is not None and (row[0] - reset_s) // DAY_S):
        starts_s, values = zip(*run, strict=True)
        sums = accumulate(value * step_s / HOUR_S for value in values)
        found += [(at_s + step_s, first + each) for at_s, each in zip(starts_s, sums, strict=True)]
    return found


def lit(slots):
    return [
        (start, end, pytest.approx(power_w, abs=1e-6)) for start, end, power_w in slots if power_w
    ]


@pytest.mark.parametrize(
    "title, times, days, reset_s, first, step_s",
    [
        ("ghi (J/m2)", 3600, 2, 0, 0, HOUR_S),
        ("ghi (J/m2)", 3600, 2, None, 0, HOUR_S),
        ("ghi (J/m2)", 3600, 3, None, 0, 3 * HOUR_S),
        ("ghi (MJ/m2)", 0.0036, 3, 9 * HOUR_S, 0, 900),
        ("energy_wh", WH, 1, None, 0, HOUR_S),
        ("energy_wh", WH, 3, 5 * HOUR_S, 0, HOUR_S),
        ("energy_kwh", WH / 1000, 3, None, 1e6, HOUR_S),
    ],
)
def test_a_running_total_is_read_by_its_rise(
    forecast, slots, title, times, days, reset_s, first, step_s
):
    rows = sky("2026-06-13", days, step_s)
    text = table(title, totals(rows, reset_s, first, step_s), times=times)
    assert "is a running total" in forecast(text).err
    assert lit(slots(text)) == [each for each in slots(table("ghi", rows)) if each[2]]


def test_a_models_rounding_makes_no_reset(forecast):
    rows = sky("2026-03-20", 3)
    readings = [
        (at_s, each * (1 - 1e-6 * (row % 2))) for row, (at_s, each) in enumerate(totals(rows))
    ]
    outcome = forecast(table("ssrd", readings, times=3600))
    assert joules(outcome) == pytest.approx(true_joules(rows), rel=1e-4)


def test_a_total_under_the_name_of_power_is_refused(forecast):
    text = table("ghi", totals(sky("2026-03-20", 3), 5 * HOUR_S))
    assert forecast(text).refuses("running total", "--unit")


def test_a_morning_is_no_total_unless_its_title_or_the_flag_says_so(forecast, slots):
    rows = sky("2026-03-20", 1, clouds=0)[7:11]
    assert forecast(table("energy_wh", rows, times=WH)).err == ""
    wanted = slots(table("ghi", rows[1:]))
    assert lit(slots(table("energy_wh", totals(rows), times=WH), "--label", "total")) == wanted
    assert lit(slots(table("Yield today (Wh)", totals(rows), times=WH))) == wanted
    assert "--label total" in forecast(table("Total (Wh)", totals(rows), times=WH)).err


def test_a_nights_offset_and_then_a_morning_are_no_total(forecast):
    rows = [(at_s, ghi + 2) for at_s, ghi in sky("2026-03-20", 2, clouds=0)[19:37]]
    assert joules(forecast(table("ghi", rows))) == pytest.approx(true_joules(rows))


def test_a_label_that_denies_a_total_is_obeyed_with_a_warning(forecast):
    readings = totals(sky("2026-03-20", 3), 5 * HOUR_S)
    outcome = forecast(table("energy_wh", readings, times=WH), "--label", "start")
    assert "--label total" in outcome.err and joules(outcome) == pytest.approx(
        true_joules(readings)
    )


def test_a_meter_that_is_read_daily_gives_each_days_energy(forecast):
    rows = sky("2026-03-20", 9)
    text = table("meter (Wh)", totals(rows, first=1e5)[23::24], times=WH)
    assert joules(forecast(text)) == pytest.approx(true_joules(rows[24:]))


def under_snow():
    """Eight days, of which the third to the sixth are dark."""
    rows = sky("2026-02-10", 8)
    return [(at_s, 0.0 if 48 <= row < 144 else ghi) for row, (at_s, ghi) in enumerate(rows)]


def changes(rows):
    return [next(run) for _, run in groupby(rows, lambda row: row[1])]


def history(rows):
    lines = (f"sensor.pv,{state},{iso(at_s)}\n" for at_s, state in rows)
    return "entity_id,state,last_changed\n" + "".join(lines)


@pytest.fixture
def hours_w(write):
    def load(text, unit=None):
        return load_weather(write(text), Hints(unit=unit), load_profile("virtual"))[0].actual_w

    return load


@pytest.mark.parametrize(
    "text, unit",
    [
        (history(changes(under_snow())), "W/m2"),
        (history(changes(totals(under_snow(), first=5000))), "Wh/m2"),
        (history(changes(totals(under_snow(), 5 * HOUR_S))), "Wh/m2"),
        (table("ghi", changes(under_snow())), None),
        (table("ghi", under_snow()), None),
    ],
    ids=["power", "meter", "daily yield", "any log of changes", "every hour"],
)
def test_dark_days_are_not_filled_with_sun(hours_w, capsys, text, unit):
    assert sum(hours_w(text, unit)) * HOUR_S == pytest.approx(true_joules(under_snow()))
    assert "missing," not in capsys.readouterr().err


def test_a_sensor_that_was_away_leaves_a_gap(hours_w, capsys):
    rows = changes(under_snow())
    dusk = next(row for row in range(len(rows)) if rows[row + 1][0] - rows[row][0] > DAY_S)
    rows.insert(dusk + 1, (rows[dusk][0] + 4 * HOUR_S, "unavailable"))
    assert sum(hours_w(history(rows), "W/m2")) * HOUR_S > 1.8 * true_joules(under_snow())
    assert "hours of weather are missing" in capsys.readouterr().err


def test_days_left_out_of_a_regular_table_are_a_gap(hours_w, capsys):
    rows = under_snow()
    assert sum(hours_w(table("ghi", rows[:48] + rows[144:]))) * HOUR_S > 1.8 * true_joules(rows)
    assert "hours of weather are missing" in capsys.readouterr().err
