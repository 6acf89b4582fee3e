"""Tables of weather services, loggers and dashboards, which have no reader of their own.

Each is made up after its format, and holds 500 W/m² in the four hours from 15:00 UTC.
"""

import json

import pytest

from sunpace_host.basics.units import iso
from tests.host.skies import joules, seconds

FIRST_S = seconds("2026-06-13T15:00Z")
FOUR_HOURS = [(iso(FIRST_S + 3600 * at), iso(FIRST_S + 3600 * (at + 1)), 0.25) for at in range(4)]
UTC = "--timezone=UTC"
ROOF = "--source-peak-w=4000"
RANGE = "2026-06-13T00:00:00Z,2026-06-14T00:00:00Z"


def filled(head, row, tail=""):
    """A row has its hour as `start` and `end`, and as `pm` on the clock of twelve."""
    rows = (row.format(start=hour, end=hour + 1, pm=hour - 11) for hour in range(15, 19))
    return "\n".join([head, *rows, tail])


DWD = filled(
    "STATIONS_ID;MESS_DATUM;QN_592;FD_LBERG;FG_LBERG;SD_LBERG;MESS_DATUM_WOZ;eor",
    "   9999;20260613{end}:00;   1;  -999;  180.0;  30;20260613{start}:00;eor",
)
KNMI = filled(
    "Q = Globale straling (in J/cm2)\n\n# STN,YYYYMMDD,   HH,    T,    Q\n",
    "  999,20260613,   {end},  180,  180",
)
MIDAS = filled(
    "Conventions,G,BADC-CSV,1\ndata\nob_end_time,id,ob_hour_count,glbl_irad_amt,difu_irad_amt",
    "2026-06-13 {end}:00:00,9999,1,1800,NA",
    "2026-06-13 23:59:00,9999,24,20000,NA\nend data",
)
DAVIS = filled(
    "\t\tTemp\tSolar\tSolar\tHi Solar\nDate\tTime\tOut\tRad.\tEnergy\tRad.",
    "6/13/26\t{pm}:00 p\t20.1\t500\t43.0\t600",
)
INFLUX = filled(
    "#datatype,string,long\n,result,table,_start,_stop,_time,_value,_field,_measurement",
    f",,0,{RANGE},2026-06-13T{{start}}:00:00Z,500,ghi,w\n"
    f",,1,{RANGE},2026-06-13T{{start}}:00:00Z,18,wind,w",
)
HOME_INFLUX = filled(
    ",result,table,_start,_stop,_time,_value,_field,_measurement,entity_id",
    f",,0,{RANGE},2026-06-13T{{start}}:00:00Z,2,value,kW,roof\n"
    f",,1,{RANGE},2026-06-13T{{start}}:00:00Z,Roof,friendly_name_str,kW,roof\n"
    f",,2,{RANGE},2026-06-13T{{start}}:00:00Z,18,value,°C,garden",
)
NSRDB = filled(
    "Source,Latitude,Longitude,Time Zone,Local Time Zone\nNSRDB,40.72,-77.93,,-5\n"
    "Year,Month,Day,Hour,Minute,GHI",
    "2026,6,13,{start},30,500",
)
FORMS = {
    "DWD": (DWD, UTC),
    "DWD, by column": (DWD, UTC, "--column=FG_LBERG"),
    "KNMI": (KNMI, UTC),
    "KNMI, by column": (KNMI, UTC, "--column=Q", "--unit=J/cm²"),
    "MIDAS": (MIDAS, UTC),
    "Davis": (DAVIS, UTC),
    "KNMI, from a sheet": (KNMI.replace("20260613", "20260613.0"), UTC),
    "Davis, with the time last": (
        filled("Solar\tTemp\nRad.\tOut\tDate\tTime", "500\t20.1\t6/13/26\t{pm}:00 p"),
        UTC,
    ),
    "line breaks in cells": (
        filled('time,"GHI\n(kW/m²)",remark', '2026-06-13T{start}:00Z,0.5,"wiped\n""again"""'),
    ),
    "a closing remark in any column": (
        filled("ghi,id,time", "500,1,2026-06-13T{start}:00Z", ",,end data"),
    ),
    "Davis, by column": (DAVIS, UTC, "--column=Rad.", "--unit=W/m2"),
    "InfluxDB": (INFLUX,),
    "InfluxDB, by column": (INFLUX, "--column=_value", "--unit=W/m2"),
    "Home Assistant in InfluxDB": (HOME_INFLUX, "--column=roof", ROOF),
    "NSRDB without its zone": (NSRDB, UTC),
    "ERA5": (filled("valid_time,ssrd", "2026-06-13 {end}:00:00,1800000"), UTC),
    "MOSMIX": (filled("time,Rad1h", "2026-06-13T{end}:00:00.000Z,1800"),),
    "MeteoSwiss": (filled("abbr;reference_timestamp;gre000h0", "X;13.06.2026 {end}:00;500"), UTC),
    "FLUXNET": (
        filled("TIMESTAMP_START,TIMESTAMP_END,SW_IN", "20260613{start}00,20260613{end}00,500"),
        UTC,
    ),
    "a legend": (filled("# R1: global (kJ/m2)\ntime,R1", "2026-06-13T{start}:00Z,1800"),),
    "a column of units": (filled("time,value,unit", "2026-06-13T{start}:00Z,0.5,kW/m²"),),
    "units in cells": (filled("time,Sun", "2026-06-13T{start}:00Z,500 w/m²"),),
    "names in three rows": (
        filled(
            "timestamp,Charger,Charger\nEurope/London (+01:00),PV power,Yield today\n,W,kWh",
            "2026-06-13 {end}:00:00,2000,{end}",
        ),
        "--column=PV power",
        ROOF,
    ),
    "a date's pattern among the units": (
        filled("Date and time,PV\n[dd.MM.yyyy HH:mm],[Wh]", "13.06.2026 {start}:00,2000"),
        UTC,
        ROOF,
    ),
    "Swedish": (filled("Datum;Tid (UTC);Global (W/m2)", "2026-06-13;{start}:00:00;500.0"),),
    "French": (filled("Date;Heure;Rayonnement (W/m2)", "13/06/2026;{start}h00;500,0"), UTC),
    "Portuguese": (filled("Data;Hora UTC;RADIACAO (Kj/m²)", "2026/06/13;{start}00 UTC;1800,0"),),
    "Finnish": (filled("Päivä;Klo;Säteily (W/m2)", "13.6.2026;{start}:00;500"), UTC),
    "wrapped JSON": (
        json.dumps(
            {
                "channel": {"name": "garden"},
                "feeds": [{"created_at": start, "field1": "500"} for start, _, _ in FOUR_HOURS],
            }
        ),
        "--unit=W/m2",
    ),
}


@pytest.mark.parametrize("name", FORMS)
def test_each_form_gives_the_same_hours(slots, name):
    assert slots(*FORMS[name]) == FOUR_HOURS


@pytest.mark.parametrize(
    "head, row",
    [
        ("Interval Ending,ghi", "2026-06-13T{end}:00Z,500"),
        ("hour_ending,ghi", "2026-06-13T{end}:00Z,500"),
        ("time (end of hour),ghi", "2026-06-13T{end}:00Z,500"),
        ("time,ghi (preceding hour)", "2026-06-13T{end}:00Z,500"),
        ("Date,HE,ghi", "2026-06-13,{end},500"),
        ("# Means over the previous hour\ntime,ghi", "2026-06-13T{end}:00Z,500"),
        ("# rain = mm in the previous hour\ntime,ghi,rain", "2026-06-13T{start}:00Z,500,0"),
        ("Period ending 30 June\ntime,ghi", "2026-06-13T{start}:00Z,500"),
    ],
)
def test_a_file_may_say_that_stamps_end_their_hour(slots, head, row):
    assert slots(filled(head, row), UTC) == FOUR_HOURS


def test_the_flag_overrules_a_heading_and_a_standard_name(forecast, slots):
    headed = filled("# hour-ending\ntime,ghi", "2026-06-13T{start}:00Z,500")
    assert "--label start" in forecast(headed).err
    assert slots(headed, "--label=start") == FOUR_HOURS
    assert slots(filled("time,Rad1h", "2026-06-13T{start}:00Z,1800"), "--label=start") == FOUR_HOURS


@pytest.mark.parametrize(
    "unit, value",
    [("J/cm²", 180), ("Ly", 43.021), ("cal/cm2", 43.021), ("Ly/day", 1032.505)],
)
def test_older_units_in_a_title_or_the_flag(forecast, unit, value):
    row = f"2026-06-13T{{start}}:00Z,{value}"
    assert joules(forecast(filled(f"time,sun ({unit})", row))) == pytest.approx(3600)
    assert joules(forecast(filled("time,sun", row), "--unit", unit)) == pytest.approx(3600)


def test_ten_minutes_are_no_percentile(slots):
    rows = "".join(f"9999;2026061315{tens}0;10.0;30.0;eor\n" for tens in (1, 2))
    first, _ = slots("STATIONS_ID;MESS_DATUM;DS_10;GS_10;eor\n" + rows, UTC)
    assert first == ("2026-06-13T15:00:00Z", "2026-06-13T15:10:00Z", 0.25)


def test_a_services_days_are_labelled_by_their_date(slots):
    found = slots("# STN,YYYYMMDD,Q\n999,20260613,2000\n999,20260614,2000\n", "--timezone=UTC-5")
    assert (found[0][0], found[-1][1]) == ("2026-06-13T05:00:00Z", "2026-06-15T05:00:00Z")


def test_a_time_of_day_beside_whole_days_is_not_their_stamp(slots):
    text = "date,sunrise,ghi (MJ/m2)\n2026-06-13,05:40,20\n2026-06-14,05:41,20\n"
    assert slots(text, "--timezone=UTC-5")[0][0] == "2026-06-13T05:00:00Z"


def test_a_services_mark_for_missing_is_a_gap(slots):
    assert slots(DWD.replace("180.0", "-999", 1), UTC) == FOUR_HOURS[1:]


def test_a_models_air_is_in_kelvin(forecast, profile_file):
    board = profile_file(("[storage]", "[storage]\nmin_charge_c = 0"))
    text = "valid_time,t2m,ssrd\n2026-06-13T16:00Z,270,1800000\n2026-06-13T17:00Z,280,1800000\n"
    cold, mild = (slot["power_w"] for slot in forecast(text, board=board).json()["slots"])
    assert cold == 0 < mild


def test_each_cell_may_have_its_own_unit(slots):
    text = '"Time","PV"\n2026-06-13T15:00Z,950 W\n2026-06-13T16:00Z,2.00 kW\n'
    for flags in ([ROOF], [ROOF, "--unit=W"], [ROOF, "--unit=kW"]):
        assert [power_w for *_, power_w in slots(text, *flags)] == [0.11875, 0.25]


@pytest.mark.parametrize(
    "text, flags, words",
    [
        ("time,ghi\n2026,500\n2026,500\n", [UTC], ("line 2", "'2026' is not a date")),
        ('time,ghi,note\n2026-06-13T15:00Z,1,"a\nb"\n2026-06-13T16:00Z,x,\n', [], ("line 4",)),
        (NSRDB, [], ("no time zone", "--timezone")),
        (HOME_INFLUX, [], ("--column", "'roof', 'garden'")),
        (HOME_INFLUX, ["--column=shed"], ("--column", "'roof', 'garden'")),
        ("time,pv\n2026-06-13T15:00Z,9 W\n2026-06-13T16:00Z,2 kWh\n", [], ("line 3", "'2 kWh'")),
        ("time,pv\n2026-06-13T15:00Z,9 W\n2026-06-13T16:00Z,2 MW\n", [], ("line 3", "'2 MW'")),
        (
            "time,value,unit\n2026-06-13T15:00Z,9,W\n2026-06-13T16:00Z,2,kW\n",
            [],
            ("several units",),
        ),
    ],
)
def test_what_is_left_open_is_refused(forecast, text, flags, words):
    assert forecast(text, *flags).refuses(*words)
