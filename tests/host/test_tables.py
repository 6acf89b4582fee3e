"""What holds for a table in any format: its columns, its times and its values."""

import random
from datetime import datetime

import pytest

from sunpace_host.basics.units import iso
from sunpace_host.forecasts.for_node import for_node, replayed
from sunpace_host.forecasts.series import Sample, Slot
from sunpace_host.profiles.loading import load_profile
from sunpace_host.text import table

DAY_S = 1781308800  # 2026-06-13
TWO_HOURS = [
    ("2026-06-13T16:00:00Z", "2026-06-13T17:00:00Z", 0.25),
    ("2026-06-13T17:00:00Z", "2026-06-13T18:00:00Z", 0.3),
]


def hourly(header, *rows, first_hour=16):
    stamps = (iso(DAY_S + 3600 * (first_hour + index)) for index in range(len(rows)))
    return f"time,{header}\n" + "".join(f"{stamp},{row}\n" for stamp, row in zip(stamps, rows))


def powers_w(outcome, key="power_w"):
    return [slot.get(key) for slot in outcome.json()["slots"]]


def seconds(stamp):
    return datetime.fromisoformat(stamp).timestamp()


@pytest.mark.parametrize(
    "spelling, hour, zone",
    [
        ("2026-06-13 %d:00 CET", 17, None),
        ("2026-06-13 %d:00 CET", 17, "Europe/Berlin"),
        ("2026-06-13 %d:00:00 cest", 18, "UTC"),
        ("6/13/2026 %d:00 PM EDT", 12, None),
        ("2026-06-13 %d:00 CST", 10, "America/Chicago"),
        ("2026-06-13 %d:30 IST", 21, "Asia/Kolkata"),
        ("2026-06-13 %d:00 Europe/Berlin", 18, None),
        ("2026-06-13T%d:00+02:00[Europe/Berlin]", 18, None),
        ("2026-06-13 %d:00:00 +0200 CEST", 18, None),
        ("Sat Jun 13 %d:00:00 PDT 2026", 9, None),
        ("Sat, 13 Jun 2026 %d:00:00 -0400", 12, None),
        ("Sat Jun 13 2026 %d:00:00 GMT+0200 (Central European Summer Time)", 18, None),
        ("%d:00 13.06.2026", 16, "UTC"),
        ("13-06-2026 %d:00", 16, "UTC"),
        ("13-Jun-26 %d:00", 16, "UTC"),
        ("2026/06/13 %d:00", 16, "UTC"),
        ("2026-06-13T%d", 16, "UTC"),
        ("20260613%d", 16, "UTC"),
        ("20260613%d00", 18, "Europe/Berlin"),
        ("20260613%d0000", 16, "UTC"),
        ("20260613:%d00", 16, "UTC"),
        ("20260613_%d", 16, "UTC"),
        ("20260613T%d00Z", 16, None),
        ("20260613T%d0000-0400", 12, None),
    ],
)
def test_a_stamp_lands_at_its_own_time(slots, spelling, hour, zone):
    text = f'time,ghi\n"{spelling % hour}",500\n"{spelling % (hour + 1)}",600\n'
    assert slots(text, *(["--timezone", zone] if zone else [])) == TWO_HOURS


@pytest.mark.parametrize(
    "text",
    [
        ",ghi\n2026-06-13 16:00:00+00:00,500\n2026-06-13 17:00:00+00:00,600\n",
        ",Unnamed: 0,ghi\n0,2026-06-13T16:00Z,500\n1,2026-06-13T17:00Z,600\n",
        "Zeit,ghi\n2026-06-13T16:00Z,500\n2026-06-13T17:00Z,600\n",
        "time,ghi\n1781366400000000000,500\n1781370000000000000,600\n",
        "Year,Month,Day,Hour (UTC),GHI\n2026,6,13,16,500\n2026,6,13,17,600\n",
        "yr,mo,dy,hr_utc,min,ghi\n2026.0,6.0,13.0,16.0,0.0,500\n2026.0,6.0,13.0,17.0,0.0,600\n",
        "year,doy,time_utc,ghi\n2026,164,1600,500\n2026,164,1700,600\n",
        "date,hour ending (UTC),ghi\n2026-06-13,17,500\n2026-06-13,18,600\n",
        "Date (MM/DD/YYYY),Time (UTC),ghi\n06/13/2026,4:00 PM,500\n06/13/2026,5:00 PM,600\n",
        "time (UTC+2),ghi\n2026-06-13 18:00,500\n2026-06-13 19:00,600\n",
        "Time (Europe/Berlin),ghi\n2026-06-13 18:00,500\n2026-06-13 19:00,600\n",
        "time,sun\nUTC,kW/m²\n2026-06-13 16:00,0.5\n2026-06-13 17:00,0.6\n",
        "TIMESTAMP,Slr_Avg\nTS,W/m^2\n,Avg\n2026-06-13T16:00Z,500\n2026-06-13T17:00Z,600\n",
        "Location,Here\nDate,13 June\nForecast,ours\n" + hourly("ghi", 500, 600),
        "Date,Time (UTC),sun\n,,W/m2\n20260613,16:00,500\n20260613,17:00,600\n",
        "Date,Time (UTC),ghi\n46186,0.666666667,500\n46186,0.708333333,600\n",
        "year,month,day,hour_utc,ghi\n26,6,13,16,500\n26,6,13,17,600\n",
        "time,ghi,air_c\n,-,n/a\n2026-06-13T16:00Z,500,20\n2026-06-13T17:00Z,600,20\n",
        "time（UTC）,ghi\n2026-06-13 16:00,500\n2026-06-13 17:00,600\n",
        "time,valid_time,ghi\n"
        "2026-06-13T06:00Z,2026-06-13T16:00Z,500\n2026-06-13T06:00Z,2026-06-13T17:00Z,600\n",
        "time,ghi\nUTC,\n2026-06-13 16:00,500\n2026-06-13 17:00,600\n",
        "date,time_utc,ghi,valid\n2026-06-13,16:00,500,1\n2026-06-13,17:00,600,1\n",
        "date,time_utc,ghi\n6/13/2026 0:00,16:00,500\n6/13/2026 0:00,17:00,600\n",
        "date,hour_utc,ghi\n6/13/2026 12:00:00 AM,16,500\n6/13/2026 12:00:00 AM,17,600\n",
        hourly("from,ghi", "roof,500", "roof,600"),
        hourly("stop,ghi", "0,500", "0,600"),
        hourly("forecast,ghi", "cloudy,500", "sunny,600"),
        hourly("ALLSKY_SFC_SW_DWN", 500, 600, -999),
        hourly("G(h)", 500, 600),
        hourly("humidity,Solar (W m-2)", "40,500", "45,600"),
        hourly("GHI [MJ/m2]", 1.8, 2.16),
        [{"time": "2026-06-13T16:00Z", "ghi": 500}, {"time": "2026-06-13T17:00Z", "ghi": 600}],
    ],
)
def test_ordinary_layouts_need_no_flag(slots, text):
    assert slots(text) == TWO_HOURS


def test_hours_from_1_to_24_end_their_interval_and_no_year_is_a_typical_one(slots):
    rows = "".join(f"6,13,{hour},{500 * (hour == 17)}\n" for hour in range(1, 25))
    sunny = [each for each in slots("month,day,hour,ghi\n" + rows, "--timezone", "UTC") if each[2]]
    assert sunny == [("2019-06-13T16:00:00Z", "2019-06-13T17:00:00Z", 0.25)]


@pytest.mark.parametrize(
    "header, first, second",
    [
        ("start,end", "2026-06-13T16:00Z,2026-06-13T16:30Z", "2026-06-13T21:00Z,2026-06-14T00:00Z"),
        ("To,From", "1781368200,1781366400", "1781395200,1781384400"),
        ("date,start_time,end_time", "2026-06-13,16:00,16:30", "2026-06-13,21:00,00:00"),
        ("time,duration_min", "2026-06-13T16:00Z,30", "2026-06-13T21:00Z,180"),
        ("period_end,period", "2026-06-13T16:30Z,PT30M", "2026-06-14T00:00Z,PT3H"),
    ],
)
def test_a_stated_end_or_length_is_kept(slots, header, first, second):
    assert slots(f"{header},energy_wh\n{first},0.1\n{second},0.3\n", "--timezone", "UTC") == [
        ("2026-06-13T16:00:00Z", "2026-06-13T16:30:00Z", 0.2),
        ("2026-06-13T21:00:00Z", "2026-06-14T00:00:00Z", 0.1),
    ]


@pytest.mark.parametrize("label", ["start", "middle", "end", "instant"])
@pytest.mark.parametrize(
    "spacings_s",
    [range(20, 400), range(60, 601, 60), (299, 300, 300, 301), (10, 10, 10, 10, 437, 900)],
    ids=["any", "whole minutes", "jitter", "bursts"],
)
def test_irregular_stamps_lose_no_time(slots, spacings_s, label):
    dice, stamps_s = random.Random(1), [DAY_S + 13 * 3600]
    while stamps_s[-1] < DAY_S + 21 * 3600:
        stamps_s.append(stamps_s[-1] + dice.choice(spacings_s))
    found = slots("time,ghi\n" + "".join(f"{each},500\n" for each in stamps_s), "--label", label)
    covered_s = sum(seconds(end) - seconds(start) for start, end, _ in found)
    assert covered_s == seconds(found[-1][1]) - seconds(found[0][0]) >= 8 * 3600


@pytest.mark.parametrize(
    "minutes, lengths",
    [((0, 15, 45, 60), [15] * 4), ((0, 4, 11, 16, 400, 409), [4, 7, 5, 7, 9, 7])],
    ids=["a row is missing", "the logger was off"],
)
def test_a_real_gap_stays_one(slots, minutes, lengths):
    found = slots("time,ghi\n" + "".join(f"{DAY_S + 50400 + 60 * each},500\n" for each in minutes))
    assert [(seconds(end) - seconds(start)) / 60 for start, end, _ in found] == lengths


def test_a_whole_day_is_shared_among_its_hours_of_sun(forecast):
    outcome = forecast("date,energy_wh\n2026-06-13,3\n2026-06-14,1\n", "--timezone", "UTC-5")
    hours_w = powers_w(outcome)
    assert (sum(hours_w[:24]), sum(hours_w[24:])) == pytest.approx((3, 1))
    assert hours_w[0] == 0 and max(hours_w) == hours_w[12] and "warning" not in outcome.err


@pytest.mark.parametrize(
    "text, words",
    [
        (hourly("ghi", 1, 2).replace("2026-06-13T17", "2099-06-13T17"), ("2099-06-13", "year")),
        (hourly("ghi", 1, 2, 3).replace("2026-06-13T17", "2025-06-13T17"), ("2025-06-13", "year")),
        (hourly("ghi", 1, 2).replace("06-13T17", "07-13T17"), ("30 days", "limit is a day")),
        ("start,end,ghi\n2026-06-13T16:00Z,2062-06-13T17:00Z,1\n", ("limit is a day",)),
        ("start,end,ghi\n2026-06-13T16:00Z,2026-06-13T15:00Z,1\n", ("line 2", "does not end")),
        ("time,ghi\n2026-06-13 10:00 CST,1\n", ("'CST'", "--timezone")),
        ("time,ghi\n2026-06-13 10:00 XYZT,1\n", ("'XYZT'", "--timezone")),
        ("time,ghi\n2606131600,1\n2606131700,1\n", ("could be a date or seconds",)),
        ("time_utc,ghi\n2026061316,1\n2026061317,1\n2026063318,1\n", ("line 4", "not a date")),
        ("time_utc,ghi\n260613 1600,1\n", ("line 2", "not a date")),
        ("time_utc,ghi\n16:00,1\n17:00,1\n", ("line 2", "not a date")),
        ("time,ghi\n#REF!,1\n2026-06-13T17:00Z,1\n", ("line 2", "'#REF!' is not a date")),
        ("time,ghi\n,lux\n2026-06-13T17:00Z,1\n", ("ghi (lux)", "--unit")),
        ("time_utc,ghi\n2026-06-13 04:00 05:00,1\n", ("line 2", "not a date")),
        (
            "time,ghi\n" + "".join(f"2026-06-13 1{n}:00-1{n + 1}:00,1\n" for n in range(3)),
            ("range", "start and end"),
        ),
        (hourly("ghi", 500, -80), ("line 3", "negative")),
        (hourly("ghi", 500, -999), ("line 3", "negative", "leave the cell empty")),
        (hourly("Power (MW)", 1, 2), ("unit", "--unit")),
        (hourly("ghi (mW/cm2)", 1, 2), ("unit", "--unit")),
        (hourly("dni (W/m2)", 500, 600), ("--column",)),
        ("<!doctype html>\n<html><title>Sign in</title>", ("web page",)),
        ({"forecasts": [{"weather": "fair"}], "result": 1, "reason": "x"}, ("no layout",)),
    ],
    ids=lambda value: value[0] if isinstance(value, tuple) else "",
)
def test_what_would_be_misread_is_refused(forecast, text, words):
    assert forecast(text).refuses(*words)


@pytest.mark.parametrize(
    "title", ["global_tilted_irradiance (W/m²)", "GTI", "poa_global", "G(i)", "sensor_tilted"]
)
def test_no_flag_tilts_tilted_irradiance_again(slots, profile_file, title):
    board = profile_file(("tilt_deg = 0", "tilt_deg = 50"))
    text = f"date,{title}\n2026-12-21T17:00Z,400\n2026-12-21T18:00Z,400\n"
    found = slots(text, "--label", "end", "--unit", "W/m2", "--column", title, board=board)
    assert found[0] == ("2026-12-21T16:00:00Z", "2026-12-21T17:00:00Z", 0.2)


@pytest.mark.parametrize(
    "header, row",
    [
        ("GHI (W/m²),GHI_low (W/m²),GHI_high (W/m²)", "500,200,700"),
        ("ghi,ghi10,ghi90", "500,200,700"),
        ("power_w,power_w_low,power_w_high", "0.25,0.1,0.35"),
        ("Power (W),Power low (mW),Power P90 [mW]", "0.25,100,350"),
        ("pv_mw,pv_min_mw,pv_max_mw", "250,100,350"),
        ("energy_wh,low,high", "0.25,0.1,0.35"),
        ("actual,forecast,forecast_low,forecast_high", "1,500,200,700"),
    ],
)
def test_a_band_is_found_with_any_unit(forecast, header, row):
    slot = forecast(hourly(header, row, row)).json()["slots"][0]
    assert (slot["low_w"], slot["power_w"], slot["high_w"]) == (0.1, 0.25, 0.35)


@pytest.mark.parametrize(
    "title, cold, mild",
    [
        ("air_temp (°C)", -8, 5),
        ("Temperature [degC]", -8, 5),
        ("air_c (°C)", -8, 5),
        ("temp_f", 20, 40),
        ("Ambient Temperature (°F)", 20, 40),
        ("temperature_2m (°F)", 20, 40),
        ("T2m (K)", 265, 280),
    ],
)
def test_frost_is_found_with_any_unit(forecast, profile_file, title, cold, mild):
    board = profile_file(("[load]", "min_charge_c = 0\n[load]"))
    text = hourly(f"ghi,{title}", f"500,{cold}", f"500,{mild}")
    assert powers_w(forecast(text, board=board)) == [0, 0.25]


@pytest.mark.parametrize(
    "header, measured, expected",
    [
        ("actual,forecast", 100, 700),
        ("obs,fcst", 100, 700),
        ("ghi,ghi_fc", 100, 700),
        ("ghi_meas,ghi_pred", 100, 700),
        ("ghi_measured,ghi_forecast", 100, 700),
        ("Actual (W),Forecast (mW)", 0.05, 350),
        ("power_w,forecast", 0.05, 0.35),
    ],
)
def test_a_forecast_is_not_taken_from_what_was_measured(forecast, header, measured, expected):
    text = hourly(header, f"{measured},{expected}", f",{expected}")
    assert powers_w(forecast(text)) == [0.35, 0.35]
    assert powers_w(forecast(text, "--column", header.split(",")[0])) == [0.05]


@pytest.mark.parametrize("title", ["time", "start"])
def test_an_end_without_a_date_takes_that_of_its_start(slots, title):
    text = f"{title},end,ghi\n2026-06-13T12:00-04:00,12:30,500\n2026-06-13T23:00-04:00,00:00,0\n"
    assert [each[:2] for each in slots(text)] == [
        ("2026-06-13T16:00:00Z", "2026-06-13T16:30:00Z"),
        ("2026-06-14T03:00:00Z", "2026-06-14T04:00:00Z"),
    ]


def test_a_measurement_stands_in_for_a_forecast_only_with_a_note(forecast):
    text = hourly("actual", 500, 600)
    assert "no forecast column" in forecast(text).err
    assert not forecast(text, "--column", "actual").err


def test_a_meaningful_column_that_is_not_used_gets_a_note(forecast):
    row = "500,1,2,3,4,ok"
    said = forecast(hourly("ghi,pv_kw,dni,panel_temp,id,remark", row, row)).err
    assert "reading 'ghi', and not using 'pv_kw', 'dni', 'panel_temp'" in said
    assert "'id'" not in said and "remark" not in said
    assert "(K)" in forecast(hourly("ghi,temp", "500,280", "500,281")).err
    assert forecast(hourly("ghi", 1, 2), "--column", "sun").refuses("no column 'sun'", "'ghi'")


@pytest.mark.parametrize(
    "content",
    [
        hourly("ghi", 500, -25),
        hourly("power_mw", 250, -3),
        hourly("ghi (Wh/m2),ghi_low", "500,-2", "-1.5,-2"),
        {"hourly": {"time": [1781370000, 1781373600], "shortwave_radiation": [500, -1.0]}},
        {
            "forecasts": [
                {"period_end": 1781370000 + 3600 * n, "ghi": 500 - 501 * n} for n in (0, 1)
            ]
        },
    ],
)
def test_a_little_below_zero_is_zero(forecast, content):
    assert powers_w(forecast(content)) == [0.25, 0]


def test_a_night_of_a_meters_offset_alone_is_dark(forecast):
    assert powers_w(forecast(hourly("power_w", -0.002, -0.001, first_hour=4))) == [0, 0]


@pytest.mark.parametrize("header, scale", [("ghi", 1), ("gti", 1), ("power_w", 0.0005)])
@pytest.mark.parametrize("hour, spike, least_w, most_w", [(17, 8400, 0.5, 0.7), (5, 900, 0, 0)])
def test_a_spike_is_capped_to_its_hour(
    forecast, fair_sun, header, scale, hour, spike, least_w, most_w
):
    values = [spike if each == hour else fair_sun(each) for each in range(48)]
    outcome = forecast(hourly(header, *(value * scale for value in values), first_hour=0))
    hours_w = powers_w(outcome)
    assert least_w <= hours_w.pop(hour) <= most_w
    assert hours_w == pytest.approx([fair_sun(each) / 2000 for each in range(48) if each != hour])
    assert outcome.err.count("warning") == 1 and f"T{hour:02}:00:00Z is beyond" in outcome.err


def test_a_wrong_unit_is_not_hidden_by_capping(forecast):
    outcome = forecast(hourly("power_w", 400, 500, 600))
    assert powers_w(outcome) == [400, 500, 600] and "unit is probably wrong" in outcome.err


def test_a_replayed_day_whose_sun_has_set_moves_to_tomorrow():
    day = [Slot(3600 * h, 3600 * (h + 1), Sample(0.25 * (14 <= h < 18))) for h in range(24)]
    for hour, wanted_j in ((10, 3600), (16, 1800), (22, 3600)):
        now_s = DAY_S + 3600 * hour
        packed = for_node(replayed(day, now_s, 0), load_profile("virtual"), now_s)
        assert (packed.energy_j, packed.doubt) == (wanted_j, None)


def test_push_speaks_up_about_no_sun_and_about_gaps(sunpace, write, upcoming, node):
    header, *rows = upcoming(72)[0].read_text().splitlines()

    def said(rows):
        text = "\n".join([header, *rows])
        outcome = sunpace("push", write(text), "--board", "virtual", "--port", node)
        assert outcome.code == 0
        return outcome.err

    assert "warning" not in said(rows)
    assert "no sun lies ahead" in said(row.split(",")[0] + ",0" for row in rows)
    assert "hours of daylight are missing" in said(rows[:24] + rows[48:])


@pytest.mark.parametrize("before", ["", "time,ghi\n", '{"a": "'])
def test_an_endless_line_is_refused_before_it_is_split(forecast, sunpace, monkeypatch, before):
    monkeypatch.setattr(table, "split_line", None)
    line = before.count("\n") + 1
    assert forecast(before + "1," * 60_000).refuses(f"line {line}", "100,000 characters")
    assert sunpace("solve", "input.txt", "--deadline", 1).refuses("100,000 characters")


def test_json_past_its_limit_is_refused(forecast):
    assert forecast('{"time": [' + "1," * 4_000_001).refuses("4,000,000 values")
