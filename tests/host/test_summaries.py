"""Summaries reach the log whole, once, and at the time that their file states."""

import json
from base64 import b64encode
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from sunpace.storage import record
from sunpace_host.powerlog.database import open_log
from sunpace_host.telemetry.steps import Step, end_s
from tests.host.fleets import summary_bytes

JUNE_S, HOUR_S = 1560495600, 3600  # 2019-06-14T07:00Z
HEARD_S = [JUNE_S + 7200 * count for count in range(4)]


def logged(node: str = "pico") -> list[Step]:
    with open_log(Path("sunpace.db")) as log:
        return [step for *_, step in log.rows(node)]


def add(*steps: Step) -> int:
    with open_log(Path("sunpace.db")) as log:
        return log.add_summaries("pico", 1000.0, list(steps))


def heard(at_s: int, span_s: int, stored_j: float = 500.0, flags: int = 0) -> Step:
    return Step(at_s - span_s, span_s, None, 0.1, 0.01, 0.01, stored_j, flags)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("gain", [-0.04, -0.01, 0, 0.01, 0.05, 0.2])
@pytest.mark.parametrize("every_s", [600, 3 * HOUR_S, 24 * HOUR_S])
def test_a_drifting_clock_loses_no_summary_and_leaves_no_gap(every_s, gain, order):
    steps = [heard(JUNE_S + count * every_s, round(every_s * (1 + gain))) for count in range(9)]
    assert add(*steps[::order]) == 9 and add(*steps) == 0
    kept = logged()
    assert [each.start_s for each in kept[1:]] == [end_s(each) for each in kept[:-1]]
    assert end_s(kept[-1]) == end_s(steps[-1])


def test_a_repeat_is_dropped_and_real_gaps_stay():
    assert add(heard(JUNE_S, HOUR_S)) == 1
    assert add(heard(JUNE_S + 600, HOUR_S), heard(JUNE_S + 50, HOUR_S, stored_j=499)) == 0
    add(heard(JUNE_S + 2 * HOUR_S, HOUR_S))  # after one that was lost
    add(heard(JUNE_S + 3 * HOUR_S + 200, HOUR_S, flags=record.BOOTED))
    assert [each.span_s for each in logged()] == [HOUR_S] * 3


def test_a_summary_that_reaches_back_over_others_adds_its_new_time():
    assert add(heard(JUNE_S, 3 * HOUR_S), heard(JUNE_S + HOUR_S, 4 * HOUR_S, stored_j=400)) == 2
    assert logged()[-1][:2] == (JUNE_S, HOUR_S)


def file_of(title: str, form: str, zone: str = "UTC") -> str:
    lines = [title]
    for time_s in HEARD_S:
        data = summary_bytes(time_s, 7200)
        moment = datetime.fromtimestamp(time_s, ZoneInfo(zone))
        spellings = {"hex": data.hex(), "colons": data.hex(":"), "b64": b64encode(data).decode()}
        lines.append(moment.strftime(form).format(unix=time_s, **spellings))
    return "\r\n".join(lines)


@pytest.mark.parametrize(
    "title, form, zone, flags",
    [
        ("date,time,payload", "%Y-%m-%d,%H:%M:%S,{hex}", "UTC", ()),
        ("date,time,payload", "43630,%H:%M:%S,{hex}", "UTC", ()),
        ("", "{colons};%H:%M;%d.%m.%Y", "UTC", ()),
        ("Export\nDatum;Zeit (CEST);RSSI;Daten", "%d.%m.%Y;%H:%M;-97,5;{hex}", "Europe/Berlin", ()),
        ("time (America/New_York),payload", "%Y-%m-%d %H:%M:%S,{hex}", "America/New_York", ()),
        ("received_at,frm_payload", "%Y-%m-%dT%H:%M:%S.123456789Z,{b64}", "UTC", ()),
        ("when,data", '"%b %d, %Y %I:%M %p","{hex}"', "Asia/Tokyo", ("--timezone", "Asia/Tokyo")),
        ("year,month,day,hour,minute,data", "%Y,%m,%d,%H,%M,{hex}", "UTC", ()),
        ("date\tpayload", "%Y-%m-%d\t{hex}", "UTC", ()),
        (",time,payload,note", "7,{unix}000,0x{hex},", "UTC", ()),
        ("", "{unix} {hex}", "UTC", ()),
        ("", "[%Y-%m-%d %H:%M:%S%z] {b64}", "Asia/Kolkata", ()),
        ("", '{{"received_at":"%Y-%m-%dT%H:%M:%SZ","up":{{"frm_payload":"{b64}"}}}}', "UTC", ()),
    ],
)
def test_the_stated_time_counts(title, form, zone, flags, sunpace, write):
    path = write(file_of(title, form, zone))
    outcome = sunpace("log", "--summaries", path, "--board", "pico", *flags)
    assert outcome.code == 0 and "warning" not in outcome.err, outcome.err
    assert [end_s(each) for each in logged()] == HEARD_S


def test_local_times_without_a_zone_are_refused(sunpace, write):
    path = write(file_of("time,payload", "%Y-%m-%d %H:%M,{hex}", "Europe/Berlin"))
    words = ("log", "--summaries", path, "--board", "pico")
    assert sunpace(*words).refuses("+2 h", "--timezone") and not Path("sunpace.db").exists()
    assert sunpace(*words, "--timezone", "UTC").code == 0
    assert end_s(logged()[0]) == JUNE_S + 2 * HOUR_S


def test_an_unreadable_time_costs_only_its_line(sunpace, write):
    text = file_of("time,payload", "%Y-%m-%d %H:%M,{hex}").replace("06-14 09", "13-44 09")
    outcome = sunpace("log", "--summaries", write(text), "--board", "pico")
    assert "1 of 4 lines" in outcome.err and "line 3" in outcome.err and len(logged()) == 3


@pytest.mark.parametrize("heading", ["", "Uplinks\nExported,2019-06-15\n"])
def test_a_first_row_without_a_summary_is_not_taken_for_the_titles(heading, sunpace, write):
    text = file_of("time (Europe/Berlin),payload", "%Y-%m-%d %H:%M,{hex}", "Europe/Berlin")
    text = heading + text.replace("\n", "\n2019-06-14 08:55,\n", 1)
    outcome = sunpace("log", "--summaries", write(text), "--board", "pico")
    assert "1 of 5 lines" in outcome.err and [end_s(each) for each in logged()] == HEARD_S


def test_devices_in_one_export_are_kept_apart(sunpace, write):
    lines = [
        json.dumps({"device_id": device, "time": datetime.fromtimestamp(time_s, UTC).isoformat()})
        + summary_bytes(time_s, 7200).hex()
        for time_s, device in zip(HEARD_S, ["north", "70b3"] * 2, strict=True)
    ]
    words = ("log", "--summaries", write("\n".join(lines)), "--board", "pico")
    assert sunpace(*words).refuses("--node", "device-70b3", "north")
    assert sunpace(*words, "--node", "north").code == 0
    assert [end_s(each) for each in logged("north")] == HEARD_S[::2]


def test_unpack_takes_base64(sunpace):
    data = summary_bytes(JUNE_S, 7200)
    told = sunpace("unpack", b64encode(data).decode(), "--board", "pico", "--json").json()
    assert told["duration_s"] == 7200
