import os
import random
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

import pytest

from sunpace.control.sun.forecast import Forecast
from sunpace_host.forecasts.for_node import for_node
from sunpace_host.forecasts.series import Sample, Slot
from sunpace_host.profiles.loading import load_profile
from sunpace_host.text import decoding
from tests.support.data import real_file

CLEAN = "time,power_w\n2026-06-13T16:00Z,0.25\n2026-06-13T17:00Z,0.125\n2026-06-13T18:00Z,0.5\n"
HOURS = [(f"2026-06-13T{hour}:00:00Z", f"2026-06-13T{hour + 1}:00:00Z") for hour in (16, 17, 18)]
WANTED = [(*HOURS[0], 0.25), (*HOURS[1], 0.125), (*HOURS[2], 0.5)]


def seconds(stamp):
    return int(datetime.fromisoformat(stamp).timestamp())


def energy_j(slots):
    return sum((seconds(end) - seconds(start)) * power_w for start, end, power_w in slots)


def dated(spelling):
    rows = zip((16, 17, 18), (0.25, 0.125, 0.5))
    return "time,power_w\n" + "".join(f'"{spelling % hour}",{power_w}\n' for hour, power_w in rows)


SAME = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": ("Prévision d'été\n\n" + CLEAN).encode("cp1252"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace("0.", "0,"),
    "tabs and case": CLEAN.replace(",", "\t").replace("time\tpower_w", " TIME \tPower (W)"),
    "blanks and a total": CLEAN.replace("\n", ",,\n,,\n") + "Total,0.875\n",
    "reversed": "time,power_w\n" + "\n".join(CLEAN.split("\n")[:0:-1]),
    "repeated": CLEAN + CLEAN,
    "milliwatts": "time,power_mw\n1781366400,250\n1781370000,125\n1781373600,500\n",
    "irradiance": "time,GHI (W/m²)\n1781366400,500\n1781370000,250\n1781373600,1000\n",
    "day first": dated("13/06/2026 %d:00 UTC"),
    "month first": dated("6/13/26 %d:00:00Z"),
    "month name": dated("13 June 2026, %d:00 GMT"),
    "offset": dated("13.06.2026 %d:00 GMT+0"),
    "two columns": "Date,Time (UTC),power_w\n" + CLEAN[13:].replace("T", ",").replace("Z", ""),
}


@pytest.mark.parametrize("name", SAME)
def test_files_as_people_save_them(slots, name):
    assert slots(SAME[name]) == WANTED


@pytest.mark.parametrize(
    "content, words",
    [
        (CLEAN.replace("0.125", "NaN"), ("line 3", "NaN", "leave the cell empty")),
        (CLEAN.replace("0.125", "-1"), ("line 3", "negative")),
        (CLEAN.replace("0.125", "1e999"), ("line 3", "finite")),
        (CLEAN.replace("0.125", "0,125"), ("line 3", "semicolons")),
        (CLEAN.replace("T17", "T16"), ("two different values",)),
        (CLEAN.replace("T17", "T37"), ("line 3", "not a date")),
        (CLEAN.replace("Z", ""), ("no time zone", "--timezone")),
        (CLEAN.replace("power_w", "power"), ("unit", "--unit")),
        (CLEAN.replace("power_w", "power (hp)"), ("unit", "--unit")),
        ("time,a,b\n2026-06-13T16:00Z,1,2\n", ("--column",)),
        (dated("01/02/2026 %d:00Z"), ("day or the month", "--date-order")),
        ("time;ghi\n2026-06-13T16:00Z;1.050\n2026-06-13T17:00Z;900\n", ("--decimal",)),
        (
            "period_end,pv_estimate\n2026-06-13T16:00Z,1\n2026-06-13T17:00Z,1\n",
            ("--source-peak-w",),
        ),
        ("time,power_w\n", ("no rows",)),
        ("", ("empty",)),
        (b"PK\x03\x04rest", ("workbook",)),
        ('{"hourly": {"time": [', ("not valid JSON",)),
        ('{"hourly": 3}', ("layout",)),
        ('{"hourly": {"time": 3}}', ("layout",)),
        ('{"error": true, "reason": "Latitude must be in range"}', ("Latitude must be",)),
        ("[" * 100000, ("layout",)),
    ],
    ids=lambda value: value[0] if isinstance(value, tuple) else "",
)
def test_a_bad_or_ambiguous_file_names_the_cause(sunpace, write, content, words):
    assert sunpace("forecast", write(content), "--board", "virtual").refuses(*words)


def test_flags_settle_what_a_file_leaves_open(slots):
    text = "time;note;sun\n06/07/2026 19:00;a;1.000\n06/07/2026 20:00;b;500\n"
    flags = "--column sun --unit wh/m² --label end --date-order dmy --decimal comma"
    assert slots(text, *flags.split(), "--timezone", "+02:00") == [
        ("2026-07-06T16:00:00Z", "2026-07-06T17:00:00Z", 0.5),
        ("2026-07-06T17:00:00Z", "2026-07-06T18:00:00Z", 0.25),
    ]


def test_missing_values_and_rows_are_gaps_but_a_coarser_step_is_not(slots):
    assert slots(CLEAN.replace("0.125", "")) == [WANTED[0], WANTED[2]]
    hours = (0, 1, 2, 3, 4, 7, 8, 11, 14, 17)
    found = slots("time,power_w\n" + "".join(f"2026-06-13T{hour:02}:00Z,0.1\n" for hour in hours))
    assert [(seconds(end) - seconds(start)) // 3600 for start, end, _ in found] == [1] * 6 + [3] * 4


@pytest.mark.parametrize("day, hours", [((2025, 3, 30), 23), ((2025, 10, 26), 25)])
@pytest.mark.parametrize("step_min, order", [(60, 1), (15, 1), (60, -1)])
def test_both_daylight_saving_days_are_contiguous_and_conserve_energy(
    slots, day, hours, step_min, order
):
    berlin = ZoneInfo("Europe/Berlin")
    start = datetime(*day, tzinfo=berlin).astimezone(UTC)
    count = hours * 60 // step_min
    moments = [(start + timedelta(minutes=step_min * n)).astimezone(berlin) for n in range(count)]
    rows = [f"{moment:%d.%m.%Y %H:%M},{n / 1000}\n" for n, moment in enumerate(moments)]
    found = slots("time,power_w\n" + "".join(rows[::order]), "--timezone", "Europe/Berlin")
    assert seconds(found[0][0]) == start.timestamp()
    assert all(before[1] == after[0] for before, after in pairwise(found))
    assert [each[2] for each in found] == [n / 1000 for n in range(count)]
    assert energy_j(found) == pytest.approx(sum(range(count)) / 1000 * step_min * 60)


def test_auckland_is_the_same_in_any_host_zone(write, sunpace):
    periods = {"2026-01-10 12:00:00": 0, "2026-01-10 13:00:00": 800}
    reply = {"result": {"watt_hours_period": periods}}
    flags = ["--board", "virtual", "--json", "--source-peak-w", "1000"]
    assert sunpace("forecast", write(reply), *flags).refuses("--timezone")
    path = write(reply | {"message": {"info": {"timezone": "Pacific/Auckland"}}})
    for zone in ("UTC", "Pacific/Auckland", "America/Los_Angeles"):
        command = [sys.executable, "-m", "sunpace_host", "forecast", path, *flags]
        printed = subprocess.run(command, env=os.environ | {"TZ": zone}, capture_output=True).stdout
        assert b'"2026-01-09T23:00:00Z", "end": "2026-01-10T00:00:00Z", "power_w": 0.4' in printed


NOON = ["2026-06-13T11:30", "2026-06-13T12:00", "2026-06-13T12:30"]
ENDING_AT_NOON = {
    "solcast": {
        "forecasts": [
            {"pv_estimate": kw, "period_end": f"{stamp}:00.0000000Z", "period": "PT30M"}
            for stamp, kw in zip(NOON, (0, 0.6, 0))
        ]
    },
    "solcast csv": "PvEstimate,PeriodEnd,Period\n"
    + "".join(f"{kw},{stamp}Z,PT30M\n" for stamp, kw in zip(NOON, (0, 0.6, 0))),
    "forecast.solar": {
        "result": {"watt_hours_period": {f"{stamp}Z": wh for stamp, wh in zip(NOON, (0, 300, 0))}}
    },
    # A fixed offset labels the whole reply, whatever the zone's own offset is that day.
    "open-meteo": {
        "utc_offset_seconds": 3600,
        "timezone": "Europe/Berlin",
        "hourly": {
            "time": ["2026-06-13T12:30", "2026-06-13T13:00", "2026-06-13T13:30"],
            "shortwave_radiation": [None, 600, 0],
        },
    },
    "open-meteo csv": 'latitude,longitude,utc_offset_seconds\n40.7,-77.9,"-14,400"\n\n'
    "time,temperature_2m (°C)\n2026-06-13T07:00,9\n\n"
    "time,global_tilted_irradiance (W/m²)\n"
    "2026-06-13T07:30,NaN\n2026-06-13T08:00,600\n2026-06-13T08:30,0\n",
}


@pytest.mark.parametrize("name", ENDING_AT_NOON)
def test_a_period_that_ends_at_noon_lands_before_noon(slots, name):
    sunny = [each for each in slots(ENDING_AT_NOON[name], "--source-peak-w", 1000) if each[2]]
    assert sunny == [("2026-06-13T11:30:00Z", "2026-06-13T12:00:00Z", pytest.approx(0.3))]


def test_instant_values_are_joined_by_straight_lines(slots):
    block = {"time": NOON, "shortwave_radiation_instant": [0, 600, 200]}
    found = slots({"utc_offset_seconds": 0, "minutely_15": block})
    assert [(start[11:16], power_w) for start, _, power_w in found] == [
        ("11:30", 0.15),
        ("12:00", 0.2),
    ]


def test_thinning_to_the_node_conserves_energy_and_keeps_the_band():
    dice, start_s = random.Random(1), 1781366400
    edges_s = sorted(
        {
            start_s,
            start_s + 500 * 3600,
            *(start_s + dice.randrange(500 * 3600) for _ in range(3000)),
        }
    )
    powers_w = [dice.random() / 2 for _ in edges_s]
    slots = [Slot(*edges, Sample(w, w / 2, 2 * w)) for edges, w in zip(pairwise(edges_s), powers_w)]
    packed = for_node(slots, load_profile("virtual"), start_s)
    assert packed.end_s == start_s + 384 * 3600
    wanted_j = sum(w * max(0, min(end_s, packed.end_s) - at_s) for at_s, end_s, (w, *_) in slots)
    for series, factor in enumerate((1, 0.5, 2)):
        hours_w = Forecast(packed.data).hours_w(start_s // 3600, 384, series)
        assert 3600 * sum(hours_w) == pytest.approx(factor * wanted_j, rel=1e-5)


def test_a_tilted_panel_gains_in_winter_only_if_it_faces_the_equator(slots, profile_file):
    text = "time,ghi\n2026-12-21T16:00Z,400\n2026-12-21T17:00Z,400\n"
    south, north = (
        slots(text, board=profile_file(("tilt_deg = 0", f"tilt_deg = 55\nazimuth_deg = {facing}")))
        for facing in (180, 0)
    )
    assert 0.35 < south[0][2] < 0.5 and north[0][2] < 0.06


def test_frost_stops_the_charge_and_heat_lowers_it(slots, profile_file):
    board = profile_file(
        ("[load]", "min_charge_c = 0\n[load]"), ("tilt_deg = 0", "gain_per_c = -0.004")
    )
    text = "time,ghi,air_c\n2026-06-13T16:00Z,1000,-8\n2026-06-13T17:00Z,1000,35\n"
    assert [each[2] for each in slots(text, board=board)] == [0, pytest.approx(0.417, abs=0.002)]


def test_a_wrong_zone_or_unit_gets_a_warning(sunpace, write, upcoming):
    text = upcoming()[0].read_text()

    def warnings(content, *flags):
        return sunpace("forecast", write(content), "--board", "virtual", *flags).err

    assert warnings(text) == ""
    assert "at night" in warnings(text.replace("Z", ""), "--timezone", "Asia/Tokyo")
    assert "unit is probably wrong" in warnings(text.replace("ghi", "power_w"))
    assert "unit is probably wrong" in warnings(text, "--unit", "J/m2")


def test_files_past_the_limits_are_refused(sunpace, write):
    with write("").open("wb") as file:
        file.truncate(decoding.MAX_FILE_BYTES + 1)
    assert sunpace("forecast", file.name, "--board", "virtual").refuses("64 MiB")
    many = write("x\n" * (decoding.MAX_ROWS + 1))
    assert sunpace("forecast", many, "--board", "virtual").refuses("2,000,000 rows")


def test_a_plain_push_imports_nothing_heavy(upcoming, node):
    code = (
        "import sys; from sunpace_host.cli import main; assert not main(sys.argv[1:]); "
        "print({'numpy', 'pandas', 'matplotlib', 'requests', 'dateutil'} & set(sys.modules))"
    )
    words = ["push", upcoming()[0], "--board", "virtual", "--port", node]
    assert subprocess.check_output([sys.executable, "-c", code, *words]).endswith(b"set()\n")


@pytest.mark.parametrize(
    "name, count, first, joules",
    [
        ("forecast-solar.json", 32, "2024-04-26T04:20:17Z", (6660 + 5338) * 3600 / 4000),
        ("open-meteo-hourly.json", 72, "2026-03-01T22:00:00Z", 17077),
        ("open-meteo-15min-instant.json", 287, "2025-02-23T23:00:00Z", 15354),
        ("solcast-rooftop.json", 49, "2022-10-24T20:30:00Z", 15040),
        ("solcast-ghi.csv", 576, "2023-07-10T05:00:00Z", 129665),
    ],
)
def test_real_replies(slots, name, count, first, joules):
    found = slots(real_file(f"formats/{name}"), "--source-peak-w", 2000)
    assert (len(found), found[0][0]) == (count, first)
    assert energy_j(found) == pytest.approx(joules, abs=1)


def test_a_real_rate_limit_reply_is_not_a_forecast(sunpace):
    path = real_file("formats/forecast-solar-429.json")
    assert sunpace("forecast", path, "--board", "virtual").refuses("Rate limit", "2024-04-27")
