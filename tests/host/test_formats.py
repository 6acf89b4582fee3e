"""Each format, from a small file in its layout. The samples were written for these tests."""

import io
from importlib.resources import files
from pathlib import Path

import pytest

from sunpace_host.basics.units import iso
from sunpace_host.forecasts.formats.reading import parse_series, read_series
from sunpace_host.forecasts.series import Hints

SAM = """Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone
NSRDB,1,40.7,-77.9,-5,370,-5
Year,Month,Day,Hour,Minute,Clearsky GHI,GHI,Temperature
2023,6,13,11,30,900,500,20
2023,6,13,12,30,900,600,21
"""
PVWATTS = """"PVWatts Hourly PV Performance Data"
"Location","Lat, Lng: 40.7, -77.9"
"Latitude (DD)","40.7"
"Longitude (DD)","-77.9"
"Array Type","Fixed (open rack)"
"Array Tilt (deg)","30"
"Array Azimuth (deg)","180"

"Month","Day","Hour","Diffuse Irradiance (W/m2)","Plane of Array Irradiance (W/m2)","DC Array Output (W)"
"6","13","11","90","500","1800"
"6","13","12","90","600","2100"
Totals, , ,180,1100,3900
"""  # noqa: E501
STATION = "700000,Some Place,PA,-5.0,40.7,-77.9,370"
NASA = """-BEGIN HEADER-
Location: Latitude  40.7   Longitude -77.9
-END HEADER-
YEAR,MO,DY,HR,ALLSKY_SFC_SW_DWN
2023,6,13,11,500
2023,6,13,12,600
"""
PLACE = {"latitude": 40.7, "longitude": -77.9}
HISTORY = """entity_id,state,last_changed
sensor.pv,499,2026-06-13T16:00:00.100Z
sensor.pv,500,2026-06-13T16:00:00.300Z
sensor.pv,unavailable,2026-06-13T16:10:00.000Z
sensor.pv,600,2026-06-13T16:20:00.000Z
sensor.pv,0,2026-06-13T18:00:00.000Z
sensor.pv,20,2026-06-14T10:00:00.000Z
"""


def epw(*rows, source="made", city="Here", rate=1):
    head = f"LOCATION,{city},-,-,{source},0,40.7,-77.9,-5,370\n" + "COMMENTS 1,x\n" * 6
    line = "2018,6,13,{},{},-,20.5,0,0,0,0,0,0,{},0,100" + ",0" * 19 + "\n"
    return f"{head}DATA PERIODS,1,{rate},Data\n" + "".join(line.format(*row) for row in rows)


def noaa(zone, fields):
    row = " 2023 164  6 13 16 {:2d} 16.000  20.00 {:7.1f} {}" + "     1.0 0" * fields + "\n"
    rows = [row.format(*each) for each in ((1, 500, 0), (2, 600, 0), (3, 700, 2))]
    return f" Some Place\n   40.70  77.90 370 {zone} version 1\n" + "".join(rows)


def crn(minute, sun):
    return (
        f"00001 20230613 16{minute:02} 20230613 11{minute:02}      3  -77.90   40.70    20.0"
        f"     0.0 {sun:6} 0    25.0 C 0    50 0 -99.000 -9999.0  1000 0   1.00 0\n"
    )


def bsrn(*suns):
    rows = "".join(
        f" 13 {960 + n:4}   {sun:4}   1.0  400  700    300   1.0  200  400\n"
        f"            100   1.0   90  110    300   1.0  290  310     20.0  50.0  970\n"
        for n, sun in enumerate(suns)
    )
    contacts = ("XXX".ljust(80) + "\n") * 3
    station = f" -1 -1 -1\n 13  2\n{contacts} 130.700 102.100  370 XXXXX\n -1 -1 -1\n   0  0\n"
    return f"*U0001\n 99  6 2023  1\n*U0004\n{station}*U0100\n{rows}"


# Each holds 500 and then 600 W/m², from this time and for so many minutes each.
ARCHIVES = {
    "nsrdb": (SAM, "2023-06-13T16:00", 60),
    "nsrdb by the half hour": (SAM.replace("12,30", "12,0"), "2023-06-13T16:15", 30),
    "sam in a zone of half hours": (SAM.replace("-5,370", "5.5,370"), "2023-06-13T05:30", 60),
    "sam with units and old years": (
        "lat,lon,tz,hasunits\n40.7,-77.9,-5,yes\nyear,month,day,hour,gh,tdry\n,,,,W/m2,C\n"
        "1965,6,30,23,500,20\n1988,7,1,0,600,20\n",
        "2019-07-01T04:00",
        60,
    ),
    "pvwatts": (PVWATTS, "2019-06-13T16:00", 60),
    "older pvwatts": (
        PVWATTS.replace("Latitude (DD)", "Lat (deg N):").replace(
            'Longitude (DD)","-', 'Long (deg W):","'
        ),
        "2019-06-13T16:00",
        60,
    ),
    "pvwatts json": (
        {
            "inputs": {"tilt": "30", "azimuth": "180", "array_type": "0"},
            "station_info": {"lat": 40.7, "lon": -77.9, "tz": -5},
            "outputs": {"poa": [500, 600], "ac": [1, 2]},
        },
        "2019-01-01T05:00",
        60,
    ),
    "pvgis json": (
        {
            "inputs": {"location": PLACE},
            "outputs": {
                "hourly": [
                    {"time": f"20200613:{hour}10", "Gb(i)": beam, "Gd(i)": 99.5, "Gr(i)": 0.5}
                    for hour, beam in ((16, 400), (17, 500))
                ]
            },
        },
        "2020-06-13T15:40",
        60,
    ),
    "pvgis typical json": (
        {
            "inputs": {"location": PLACE | {"irradiance_time_offset": 0.25}},
            "outputs": {
                "tmy_hourly": [
                    {"time(UTC)": "20070630:2300", "G(h)": 500},
                    {"time(UTC)": "20160701:0000", "G(h)": 600},
                ]
            },
        },
        "2019-06-30T22:45",
        60,
    ),
    "old pvgis epw": (
        epw((17, 0, 500), (18, 0, 600), source="ECMWF/ERA", city="unknown"),
        "2018-06-13T15:30",
        60,
    ),
    "half-hour epw": (epw((12, 30, 500), (12, 60, 600), rate=2), "2018-06-13T16:00", 30),
    "quarter-hour epw": (epw((12, 60, 500), (13, 15, 600), rate=4), "2018-06-13T16:45", 15),
    "tmy3 at a leap year's midnight": (
        f"{STATION}\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),GHI source\n"
        "02/28/1988,24:00,500,1\n03/01/1990,01:00,600,1\n",
        "2019-03-01T04:00",
        60,
    ),
    "solaranywhere": (
        f'{STATION},"Type: Timeseries / Averaging Method: End of Period"\n'
        "ObservationTime(LST),Global Horizontal Irradiance (GHI) W/m2,Clear Sky GHI\n"
        "06/01/2023 11:05,500,900\n06/01/2023 11:10,600,900\n06/01/2023 11:15,-999,900\n",
        "2023-06-01T16:00",
        5,
    ),
    "nasa without its time standard": (NASA, "2023-06-13T16:00", 60),
    "nasa json": (
        {
            "geometry": {"coordinates": [-77.9, 40.7, 370]},
            "header": {"time_standard": "UTC"},
            "parameters": {"ALLSKY_SFC_SW_DWN": {"units": "MJ/hr"}},
            "properties": {
                "parameter": {"ALLSKY_SFC_SW_DWN": {"2023061316": 1.8, "2023061317": 2.16}}
            },
        },
        "2023-06-13T16:00",
        60,
    ),
    "cams": (
        "# Latitude (positive North, ISO 19115): 40.7\n# Longitude (positive East): -77.9\n"
        "# Observation period;TOA;Clear sky GHI;GHI\n"
        "2023-06-13T16:00:00.0/2023-06-13T16:15:00.0;300.0;220.0;125.000\n"
        "2023-06-13T16:15:00.0/2023-06-13T16:30:00.0;300.0;220.0;150.000\n"
        "2023-06-13T16:30:00.0/2023-06-13T16:45:00.0;300.0;220.0;nan\n",
        "2023-06-13T16:00",
        15,
    ),
    "midc": (
        "DATE (MM/DD/YYYY),CST,Global Horizontal [W/m^2]\n"
        "06/01/2023,10:01,500\n06/01/2023,10:02,600\n06/01/2023,10:03,-7999\n",
        "2023-06-01T16:00",
        1,
    ),
    "raw midc": (
        ",Year,DOY,MST,Global PSP [W/m^2]\n0,2023,164,1.0,500,7\n0,2023,164,2,600,7\n"
        '0,2023,164,3,"-7,999.0",7\n',
        "2023-06-13T07:00",
        1,
    ),
    "surfrad": (noaa("m", 19), "2023-06-13T16:00", 1),
    "solrad": (noaa("-5", 4), "2023-06-13T16:00", 1),
    "crn": (crn(5, 500) + crn(10, 600) + crn(15, -99999), "2023-06-13T16:00", 5),
    "bsrn": (bsrn(500, 600, -999), "2023-06-13T16:00", 1),
    "srml": (
        "90000\t2023\t1000\t0\t9300\t0\n164\t801\t500\t11\t20\t11\n164\t802\t600\t11\t20\t11\n",
        "2023-06-13T16:00",
        1,
    ),
}


@pytest.mark.parametrize("name", ARCHIVES)
def test_each_archive_lands_at_its_own_time_and_place(write, name):
    content, start, minutes = ARCHIVES[name]
    series = read_series(write(content), Hints())
    start_s, step_s = series.starts_s[0], 60 * minutes
    assert iso(start_s) == f"{start}:00Z"
    assert series.ends_s == [start_s + step_s, start_s + 2 * step_s]
    assert series.columns["value"] == pytest.approx([500, 600])
    assert series.location == (None if "midc" in name or name == "srml" else (40.7, -77.9))


@pytest.mark.long
@pytest.mark.parametrize("name", ["723170TYA.CSV", "703165TY.csv", "12839.tm2"])
def test_typical_years_agree_with_pvlib(name):
    from pvlib.iotools import read_tmy2, read_tmy3

    path = Path(str(files("pvlib") / "data" / name))
    series = read_series(path, Hints())
    if name.endswith("tm2"):
        data = read_tmy2(path)[0]
        starts, ghi, air_c = data.index, data["GHI"], data["DryBulb"] / 10
    else:
        data = read_tmy3(path, coerce_year=2019)[0]
        starts, ghi, air_c = data.index.shift(-1, "h"), data["ghi"], data["temp_air"]
    assert series.starts_s[0] == starts[0].replace(year=2019).timestamp()
    assert (series.columns["value"], series.columns["air_c"]) == (ghi.tolist(), air_c.tolist())


def test_the_nsrdb_agrees_with_pvlib():
    from pvlib.iotools import read_nsrdb_psm4

    data, _ = read_nsrdb_psm4(io.StringIO(SAM))
    assert [
        ((start_s + end_s) / 2, sample.value, sample.air_c)
        for start_s, end_s, sample in parse_series(SAM, Hints()).slots
    ] == [(at.timestamp(), row["ghi"], row["temp_air"]) for at, row in data.iterrows()]


def test_sam_without_ghi_has_it_from_the_beam_and_the_diffuse():
    series = parse_series(SAM.replace("Clearsky GHI,GHI", "DNI,DHI"), Hints())
    # At 11:30 standard time the sun is 19.6° from overhead.
    assert series.columns["value"][0] == pytest.approx(900 * 0.942 + 500, abs=3)


def test_column_holds_in_every_format(forecast):
    periods = [{"period_end": "2026-06-13T17:00Z", "period": "PT60M", "ghi": 800, "gti": 400}]
    for content, flags, power_w in (
        ({"forecasts": periods}, ["ghi"], 0.4),
        (SAM, ["Clearsky GHI", "--unit", "W/m2"], 0.45),
        (PVWATTS, ["DC Array Output", "--source-peak-w", 4000], 0.225),
        (epw((12, 0, 500)), ["dhi", "--unit", "W/m2"], 0.05),
    ):
        assert forecast(content, "--column", *flags).json()["slots"][0]["power_w"] == power_w
        assert forecast(content, "--column", "rain").refuses("no column 'rain'")


def test_a_flag_that_a_format_overrules_gets_a_note(forecast):
    outcome = forecast(NASA, "--timezone", "America/New_York", "--label", "end")
    assert outcome.json() == forecast(NASA).json()
    assert "--timezone is not used" in outcome.err and "--label is not used" in outcome.err
    assert forecast(NASA, "--timezone", "UTC").json()["slots"][0]["start"][11:13] == "11"


def test_a_file_for_another_plane_gets_a_warning(forecast, profile_file):
    assert "own tilt" in forecast(PVWATTS).err
    assert "own tilt" not in forecast(PVWATTS, board=profile_file(("g = 0", "g = 30"))).err


@pytest.mark.parametrize(
    "content, name",
    [
        ("PVWatts: Monthly PV Performance Data\nMonth,AC System Output(kWh)\n1,300\n", "monthly"),
        ({"inputs": {"location": PLACE}, "outputs": {"monthly": []}}, "not hourly"),
        ("-BEGIN HEADER-\n-END HEADER-\nYEAR,MO,DY,ALLSKY_SFC_SW_DWN\n2023,6,1,5\n", "not hourly"),
        ("Date (MM/DD/YYYY),Time (HH:MM),GHI\n06/13/2026,10:00,5\n", "--timezone"),
        ({"hourly": {"time": [1781366400], "rain": [0]}}, "no sun"),
    ],
)
def test_advice_fits_the_format_that_it_really_is(forecast, content, name):
    assert forecast(content).refuses(name)


def test_open_meteo_with_several_models_takes_the_most_complete(forecast, profile_file):
    board = profile_file(("[load]", "min_charge_c = 0\n[load]"))
    block = {
        "time": [1781370000, 1781373600],
        "temperature_2m_icon_d2": [-5, None],
        "shortwave_radiation_icon_d2": [300, None],
        "temperature_2m_gfs_seamless": [5, 5],
        "shortwave_radiation_gfs_seamless": [500, 600],
    }
    rows = zip(*block.values())
    as_csv = "\n".join(",".join(map(str, row)) for row in [block, *rows]).replace("None", "NaN")
    for content in ({"utc_offset_seconds": 0, "hourly": block}, as_csv):
        outcome = forecast(content, board=board)
        assert [slot["power_w"] for slot in outcome.json()["slots"]] == [0.25, 0.3]
        assert "not using 'shortwave_radiation_icon_d2'" in outcome.err
        chosen = forecast(content, "--column", "shortwave_radiation_icon_d2", board=board)
        assert [slot["power_w"] for slot in chosen.json()["slots"]] == [0]


@pytest.mark.parametrize("index", [("", "", ""), (",", "0,", "1,")])
def test_the_frame_of_open_meteos_python_client_is_labelled_by_its_end(slots, index):
    text = (
        "{}date,temperature_2m,shortwave_radiation\n"
        "{}2026-06-13 13:00:00-04:00,20.5,500.0\n{}2026-06-13 14:00:00-04:00,21.5,600.0\n"
    )
    assert slots(text.format(*index))[0] == ("2026-06-13T16:00:00Z", "2026-06-13T17:00:00Z", 0.25)


def test_a_home_assistant_state_holds_until_it_changes(slots, forecast):
    flags = ("--unit", "W", "--source-peak-w", 1000)
    found = slots(HISTORY, *flags)
    assert [(start[11:16], end[11:16], power_w) for start, end, power_w in found] == [
        ("16:00", "16:10", 0.25),
        ("16:20", "18:00", 0.3),
        ("18:00", "10:00", 0),
        ("10:00", "10:10", 0.01),
    ]
    assert forecast(HISTORY).refuses("--unit")
    several = HISTORY + "sensor.wind,3,2026-06-13T16:05:00.000Z\n"
    assert forecast(several, *flags).refuses("--column", "'sensor.pv', 'sensor.wind'")
    assert slots(several, *flags, "--column", "sensor.pv") == found


def test_a_home_assistant_energy_sensor_is_a_meter(slots):
    readings = {"16:00": 10.0, "17:00": 10.5, "17:30": 10.8, "18:30": 0.2}
    states = [
        {"state": str(kwh), "last_changed": f"2026-06-13T{at}Z"} for at, kwh in readings.items()
    ]
    states[0] |= {"entity_id": "sensor.pv", "attributes": {"unit_of_measurement": "kWh"}}
    assert [each[2] for each in slots([states], "--source-peak-w", 1000)] == [0.25, 0.3, 0.1]


def test_home_assistants_solcast_sites_are_added_up(forecast):
    def site(kw):
        period = {"pv_estimate": kw, "pv_estimate10": kw / 2, "pv_estimate90": 2 * kw}
        return [period | {"period_start": f"2026-06-13T12:{at}-04:00"} for at in ("00", "30")]

    cache = {"siteinfo": {"a": {"forecasts": site(0.1)}, "b": {"forecasts": site(0.3)}}}
    for content in (cache, {"attributes": {"detailedForecast": site(0.4)}}, site(0.4)):
        assert forecast(content, "--source-peak-w", 1000).json()["slots"][1] == {
            "start": "2026-06-13T16:30:00Z",
            "end": "2026-06-13T17:00:00Z",
            **{"power_w": 0.2, "low_w": 0.1, "high_w": 0.4},
        }


CLOCKS = ("10:40", "11:00", "12:00", "13:00", "13:20")
ROUTES = {
    "watts": (0, 300, 500, 120, 0),
    "watt_hours_period": (0, 50, 400, 310, 20),
    "watt_hours": (0, 50, 450, 760, 780),
}


@pytest.mark.parametrize("name", ROUTES)
def test_every_route_of_forecast_solar_gives_the_same_days(slots, name):
    values = {
        f"2026-06-{day} {clock}:00": value
        for day in (13, 14)
        for clock, value in zip(CLOCKS, ROUTES[name])
    }
    as_csv = "".join(f'{name};"{stamp}";{value}\n' for stamp, value in values.items())
    for content in ({"result": {name: values}}, {"result": values}, as_csv, f"sep=;\n{as_csv}"):
        found = slots(content, "--source-peak-w", 500, "--timezone", "UTC-4")
        assert [each[2] for each in found] == [0.15, 0.4, 0.31, 0.06, 0, 0.15, 0.4, 0.31, 0.06]
        assert found[0][:2] == ("2026-06-13T14:40:00Z", "2026-06-13T15:00:00Z")


def test_a_mistyped_first_row_of_forecast_solar_is_not_taken_for_a_title(forecast):
    text = 'Roof\nwats;"2026-06-13 16:00:00";400\nwatts;"2026-06-13 17:00:00";600\n'
    assert forecast(text, "--timezone", "UTC").refuses("line 2", "starts with none of")


def test_forecast_solar_is_asked_about_where_its_shape_does_not_tell(forecast, slots):
    reply = {
        "result": {"2026-06-13 16:00:00": 400, "2026-06-13 17:00:00": 600},
        "message": {"info": {"timezone": "America/New_York"}},
    }
    assert forecast(reply).refuses("which values it holds", "--column watts")
    for name, power_w in (("watts", 0.25), ("watt_hours_period", 0.3), ("watt_hours", 0.1)):
        found = slots(reply, "--column", name, "--source-peak-w", 1000, "--timezone", "UTC")
        assert found == [("2026-06-13T16:00:00Z", "2026-06-13T17:00:00Z", power_w)]
    days = reply | {"result": {"2026-06-13": 4000, "2026-06-14": 2000}}
    assert sum(each[2] for each in slots(days, "--source-peak-w", 1000)) == pytest.approx(3)
