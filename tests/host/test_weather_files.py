from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import pytest

from sunpace.control.sun.clear_sky import ClearSky
from sunpace_host.basics.errors import UserError
from sunpace_host.basics.units import iso
from sunpace_host.forecasts.formats.reading import read_series
from sunpace_host.forecasts.geometry.sun import _sun
from sunpace_host.forecasts.series import Hints
from sunpace_host.profiles.device import device_config
from sunpace_host.profiles.loading import load_profile
from sunpace_host.profiles.schema import Panel, Site
from sunpace_host.simulation.weather import load_weather
from tests.support.data import real_file

TMY3 = Path(str(files("pvlib") / "data" / "723170TYA.CSV"))
NASA = """-BEGIN HEADER-
Dates (month/day/year): 06/01/2025 through 06/01/2025 in LST
Location: Latitude  40.0   Longitude -75.2
-END HEADER-
YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN
2025,6,1,10,500.0
2025,6,1,11,-999.0
2025,6,1,12,700.0
"""
PVGIS = """Latitude (decimal degrees):\t45.000
Longitude (decimal degrees):\t8.000
Elevation (m):\t250
Radiation database:\tPVGIS-SARAH

Slope: 0 deg.
Azimuth: 0 deg.
time,G(i),T2m,Int
20200601:1010,500.5,20.0,0.0
20200601:1110,600.0,21.0,0.0

G(i): Global irradiance on the inclined plane (W/m2)
"""


def listed(path):
    return [(iso(slot.start_s), slot.sample.value) for slot in read_series(path, Hints()).slots]


def epw(rows):
    header = "LOCATION,Here,-,-,-,0,45.0,8.0,1,250\n" + "COMMENTS 1,\n" * 7
    line = "2018,6,1,{},60,-,20.5,0,0,0,0,0,0,{},0,100" + ",0" * 19 + "\n"
    return header + "".join(line.format(*row) for row in rows)


def as_a_german_spreadsheet(text):
    rows = [line.replace(",", ";").replace(".", ",") + ";;" for line in text.split("\n")]
    return ("Wetter für Juni\r\n\r\n" + "\r\n".join(rows)).encode("cp1252")


@pytest.mark.parametrize(
    "text, wanted",
    [
        (NASA, [("2025-06-01T15:00:00Z", 500), ("2025-06-01T17:00:00Z", 700)]),
        (PVGIS, [("2020-06-01T09:40:00Z", 500.5), ("2020-06-01T10:40:00Z", 600)]),
        (
            epw([(11, 500), (12, 9999), (13, 700)]),
            [("2018-06-01T09:00:00Z", 500), ("2018-06-01T11:00:00Z", 700)],
        ),
    ],
    ids=["nasa", "pvgis", "epw"],
)
def test_each_archive_has_its_own_clock_and_mark_for_missing(write, text, wanted):
    assert listed(write(text)) == wanted
    assert listed(write(as_a_german_spreadsheet(text))) == wanted
    assert listed(write(text.upper().encode("utf-16"))) == wanted


@pytest.mark.parametrize("name", [None, "pvgis-tmy.csv", "pvgis-week.epw", "nasa-power.csv"])
def test_the_sun_of_real_files_is_centred_on_solar_noon(name):
    series = read_series(real_file(f"formats/{name}") if name else TMY3, Hints())
    sun = _sun([(slot.start_s + slot.end_s) // 2 for slot in series.slots], Site(*series.location))
    values = [slot.sample.value for slot in series.slots]
    assert (sun["solar_time"] * values).sum() / sum(values) == pytest.approx(12, abs=0.2)


def test_pvgis_gives_the_same_hours_as_epw_and_as_csv():
    week = [(at[4:], sun) for at, sun in listed(real_file("formats/pvgis-week.epw"))]
    assert week == [(at[4:], sun) for at, sun in listed(real_file("formats/pvgis-tmy.csv"))[:168]]
    assert listed(real_file("formats/pvgis-hourly.csv"))[8][1] == pytest.approx(26.71 + 8.28 + 0.21)


def test_a_typical_year_is_365_unbroken_days_at_its_own_site(capsys):
    weather, profile = load_weather(TMY3, Hints(), load_profile("virtual"))
    assert (weather.days, weather.typical_year, profile.site) == (365, True, Site(36.1, -79.95))
    assert "missing" not in capsys.readouterr().err


@pytest.mark.parametrize("tilt_deg, azimuth_deg", [(0, 180), (50, 180), (90, 180), (40, 90)])
def test_the_nodes_seasonal_tail_fits_a_tilted_panel(tilt_deg, azimuth_deg):
    profile = replace(load_profile("virtual"), panel=Panel(0.5, tilt_deg, azimuth_deg))
    weather, profile = load_weather(TMY3, Hints(), profile)
    sky = ClearSky(device_config(profile))

    def clearness(days):
        real_w = sum(sum(weather.actual_w[24 * day : 24 * day + 24]) / 24 for day in days)
        return real_w / sum(sky.daily_w(weather.first_hour // 24 + day) for day in days)

    winter, summer = clearness([*range(45), *range(320, 365)]), clearness(range(130, 220))
    assert winter == pytest.approx(summer, rel=0.15) and 0.55 < summer < 0.85


def test_missing_weather_is_borrowed_from_the_day_before(write, weather_file, capsys):
    rows = weather_file(4, lambda hour: 1 + hour // 24 / 10).read_text().split("\n")
    weather, _ = load_weather(
        write("\n".join(rows[:49] + rows[73:])), Hints(), load_profile("virtual")
    )
    assert weather.actual_w[48:72] == weather.actual_w[24:48] != weather.actual_w[:24]
    assert "missing" in capsys.readouterr().err
    with pytest.raises(UserError, match="over half"):
        load_weather(write("\n".join(rows[:6] + rows[90:])), Hints(), load_profile("virtual"))


@pytest.mark.parametrize("azimuth_deg, mirrored_deg", [(180, 0), (150, 30), (None, 0)])
def test_southern_weather_turns_the_panel_to_the_sun(write, capsys, azimuth_deg, mirrored_deg):
    rows = "".join(f"2025,6,21,{hour},{400 * (10 <= hour < 14)}\n" for hour in range(24))
    path = write(NASA.partition("2025,6")[0].replace("40.0", "-34.0") + rows)
    north = replace(load_profile("virtual"), panel=Panel(0.5, 50, azimuth_deg))
    weather, south = load_weather(path, Hints(), north)
    assert south.azimuth_deg == mirrored_deg and max(weather.actual_w) > 0.3
    said = capsys.readouterr().err
    assert f"turned to azimuth {mirrored_deg}" in said and "warning" not in said
    load_weather(path, Hints(), replace(south, panel=Panel(0.5, 50, 180)))
    assert "faces away from the sun" in capsys.readouterr().err


def test_a_plain_table_of_months_from_different_years_is_a_typical_year(write):
    days = [(2012, 1, 31), (2008, 2, 29), (2015, 3, 31)]
    rows = [
        f"{year}-{month:02}-{day + 1:02}T{hour:02}:00Z,1\n"
        for year, month, count in days
        for day in range(count)
        for hour in range(24)
    ]
    series = read_series(write("time,ghi\n" + "".join(rows)), Hints())
    assert series.typical_year and iso(series.starts_s[0]) == "2019-01-01T00:00:00Z"
    assert series.starts_s[1:] == series.ends_s[:-1] and len(series.starts_s) == 90 * 24
