"""Providers and `watch`, against a mock on loopback that replies in the providers' layouts."""

import threading
import time
from datetime import date
from pathlib import Path

import pytest
import serial

from sunpace_host.basics.errors import UserError
from sunpace_host.basics.units import iso
from sunpace_host.forecasts.providers import downloading
from sunpace_host.forecasts.providers.fetching import fetch
from sunpace_host.forecasts.providers.queries import archive_query, query_for
from sunpace_host.profiles.loading import load_profile
from sunpace_host.watching import serial_node
from sunpace_host.watching.supply import Supply
from tests.support.cable import Cable
from tests.support.data import real_file
from tests.support.desk import Desk
from tests.support.site import SPRING_S, make_config
from tests.support.talking import idle_node

KEY = "s3cret/Key"
HOUR_S = 3600
PAGE = b"<!DOCTYPE html>\n<html><body>Sign in to continue</body></html>"
SOLCAST = 200, {"forecasts": [{"period_end": "2026-03-22T17:00Z", "period": "PT30M", "ghi": 500}]}


@pytest.fixture
def open_meteo(fair_sun):
    def reply(start_s, hours=48, factor=1):
        span = range(start_s // HOUR_S, start_s // HOUR_S + hours)
        block = {
            "time": [(hour + 1) * HOUR_S for hour in span],
            "shortwave_radiation": [factor * fair_sun(hour) for hour in span],
        }
        return 200, {"utc_offset_seconds": 0, "hourly": block}

    return reply


@pytest.mark.parametrize(
    "source, name, asked",
    [
        (
            "open-meteo",
            "open-meteo-hourly.json",
            "tilted_irradiance,temperature_2m&tilt=50&azimuth=-30",
        ),
        ("forecast-solar", "forecast-solar.json", "/estimate/40.7200/-77.9300/50/-30/1?time=utc"),
        ("solcast", "solcast-rooftop.json", "/rooftop_sites/ab-12/forecasts"),
    ],
)
def test_real_replies_are_fetched_once_and_cached(
    mock, sunpace, profile_file, monkeypatch, source, name, asked
):
    mock.replies = [(200, real_file(f"formats/{name}").read_bytes())]
    monkeypatch.setenv("SOLCAST_API_KEY", KEY)
    site = '[forecast]\nsolcast_site = "ab-12"\nsource_peak_w = 5000'
    board = profile_file(("= 180", "= 150"), ("[forecast]", site), base="pico")
    first, second = (
        sunpace("forecast", "--source", source, "--board", board, "--json") for _ in "12"
    )
    assert (
        first.json() == second.json() and 0.1 < max(s["power_w"] for s in first.json()["slots"]) < 1
    )
    ((path, authorization),) = mock.seen
    assert asked in path and authorization == (f"Bearer {KEY}" if source == "solcast" else None)


def test_retries_are_bounded_and_a_passing_fault_is_ridden_out(mock, open_meteo, monkeypatch):
    monkeypatch.setattr(downloading, "_TIMEOUT_S", 0.2)
    profile = load_profile("virtual")
    mock.replies = [("slow", b""), (503, b""), (502, b""), open_meteo(SPRING_S)]
    with pytest.raises(UserError, match="HTTP 502 in 3 tries"):
        fetch("open-meteo", profile, SPRING_S)
    assert len(mock.seen) == 3
    mock.replies.insert(0, (503, b""))
    assert len(fetch("open-meteo", profile, SPRING_S)[0].slots) == 48


def test_a_bad_reply_is_an_error_and_is_not_cached(mock, open_meteo):
    nulls = {
        "utc_offset_seconds": 0,
        "hourly": {"time": [SPRING_S] * 2, "shortwave_radiation": [None] * 2},
    }
    for reply in (
        (200, b""),
        (200, b"<html>"),
        (200, nulls),
        open_meteo(SPRING_S, factor=0),
        (400, {}),
    ):
        mock.replies = [reply]
        with pytest.raises(UserError, match="open-meteo: "):
            fetch("open-meteo", load_profile("virtual"), SPRING_S)
    assert len(mock.seen) == 5


def test_the_daily_quota_is_kept_across_runs_and_starts_again_at_midnight(mock, monkeypatch):
    monkeypatch.setenv("SOLCAST_API_KEY", KEY)
    mock.replies = [(400, b"")]
    for hour in range(6, 18):
        with pytest.raises(UserError) as error:
            fetch("solcast", load_profile("virtual"), SPRING_S + hour * HOUR_S)
    assert len(mock.seen) == 10 and iso(SPRING_S + 24 * HOUR_S) in str(error.value)
    mock.replies = [SOLCAST]
    assert fetch("solcast", load_profile("virtual"), SPRING_S + 24 * HOUR_S)[0].slots


@pytest.mark.parametrize("fault", [(500, b""), (503, PAGE), (200, PAGE), (429, b"Too busy")])
def test_a_failing_server_does_not_use_up_solcasts_calls(mock, monkeypatch, fault):
    monkeypatch.setenv("SOLCAST_API_KEY", KEY)
    mock.replies = [fault]
    for hour in range(12):
        with pytest.raises(UserError):
            fetch("solcast", load_profile("virtual"), SPRING_S + hour * HOUR_S)
    mock.replies = [SOLCAST]
    assert fetch("solcast", load_profile("virtual"), SPRING_S + 12 * HOUR_S)[0].slots
    assert len(mock.seen) == 13


@pytest.mark.parametrize(
    "source, reply, minute",
    [
        ("solcast", [{"response_status": {"error_code": "TooManyRequests"}}], 24 * 60),
        ("solcast", [b"Try again later"], 200 + 15),
        ("open-meteo", [{"reason": "Daily API request limit exceeded."}], 24 * 60),
        ("open-meteo", [{"reason": "Hourly API request limit exceeded."}], 4 * 60),
        ("open-meteo", [{"reason": "Minutely API request limit exceeded."}], 200 + 1),
        ("open-meteo", [b"", ("Retry-After", "600")], 200 + 10),
        ("open-meteo", [b"", ("Retry-After", "Sat, 21 Mar 2026 09:00:00 GMT")], 9 * 60),
    ],
)
def test_a_spent_quota_waits_for_its_reset(mock, monkeypatch, source, reply, minute):
    monkeypatch.setenv("SOLCAST_API_KEY", KEY)
    mock.replies, reset_s = [(429, *reply)], SPRING_S + 60 * minute
    for now_s in (SPRING_S + 60 * 200, reset_s - 1):
        with pytest.raises(UserError, match=f"try again after {iso(reset_s)}"):
            fetch(source, load_profile("virtual"), now_s)
    assert len(mock.seen) == 1
    with pytest.raises(UserError):
        fetch(source, load_profile("virtual"), reset_s)
    assert len(mock.seen) == 2


@pytest.mark.parametrize("status", [200, 302, 403, 404, 502])
def test_a_web_page_is_named_as_such(mock, sunpace, status):
    mock.replies = [(status, PAGE)]
    outcome = sunpace("forecast", "--source", "open-meteo", "--board", "virtual")
    assert outcome.refuses("web page (HTML") and "<" not in outcome.err


def test_a_paid_open_meteo_key_lifts_the_free_limit_and_stays_secret(
    mock, open_meteo, sunpace, monkeypatch
):
    command = ("forecast", "--source", "open-meteo", "--board", "virtual")
    mock.replies = [
        (429, {"reason": "Daily API request limit exceeded."}),
        (400, {"reason": f"The API key {KEY} is invalid."}),
        open_meteo(int(time.time())),
    ]
    assert sunpace(*command).refuses("rate limit")
    monkeypatch.setenv("OPEN_METEO_API_KEY", KEY)
    refused = sunpace(*command)
    assert refused.refuses("OPEN_METEO_API_KEY") and "s3cret" not in refused.err
    assert sunpace(*command).code == 0
    assert [path.endswith("&apikey=s3cret%2FKey") for path, _ in mock.seen] == [False, True, True]
    assert b"s3cret" not in Path("cache/providers-1.db").read_bytes()


def test_a_paid_open_meteo_key_has_servers_of_its_own(monkeypatch):
    """Only the addresses are built. Nothing is called."""
    monkeypatch.delenv("SUNPACE_OPEN_METEO_URL")
    profile, day = load_profile("virtual"), date(2020, 1, 1)

    def servers():
        queries = (
            query_for("open-meteo", profile, None),
            archive_query("open-meteo", profile.site, day, day),
        )
        return [query.url.split("/")[2].removesuffix(".open-meteo.com") for query in queries]

    assert servers() == ["api", "archive-api"]
    monkeypatch.setenv("OPEN_METEO_API_KEY", KEY)
    assert servers() == ["customer-api", "customer-archive-api"]


def test_a_stated_retry_time_is_obeyed(mock):
    limit = {"ratelimit": {"retry-at": "2026-03-21T02:40:00+02:00"}}
    mock.replies = [(429, {"result": "Rate limit for API calls reached.", "message": limit})]
    for minutes, calls in ((0, 1), (39, 1), (41, 2)):
        with pytest.raises(UserError, match="rate limit"):
            fetch("forecast-solar", load_profile("virtual"), SPRING_S + 60 * minutes)
        assert len(mock.seen) == calls


def test_a_key_reaches_no_message_and_no_file(mock, sunpace, monkeypatch):
    command = ("forecast", "--board", "virtual", "--source")
    assert sunpace(*command, "solcast").refuses("SOLCAST_API_KEY")
    monkeypatch.setenv("FORECAST_SOLAR_API_KEY", KEY)
    monkeypatch.setattr(downloading, "_TIMEOUT_S", 0.05)
    periods = {"2026-06-13T16:00Z": 0, "2026-06-13T17:00Z": 500}
    good = {"result": {"watt_hours_period": periods}, "message": {"ratelimit": {"zone": KEY}}}
    for reply in ((404, {"text": f"no {KEY}"}), (401, b""), ("slow", b""), (200, good)):
        monkeypatch.setattr(downloading, "_TIMEOUT_S", 0.05 if reply[0] == "slow" else 10)
        mock.replies = [reply]
        outcome = sunpace(*command, "forecast-solar")
        assert outcome.code == (reply[0] != 200) and "s3cret" not in outcome.out + outcome.err
    assert mock.seen[0][0].startswith("/s3cret%2FKey/estimate")
    assert b"s3cret" not in Path("cache/providers-1.db").read_bytes()


def test_clear_sky_needs_no_network(sunpace):
    slots = sunpace("forecast", "--source", "clear-sky", "--board", "virtual", "--json").json()[
        "slots"
    ]
    assert len(slots) == 7 * 96 and 0.15 < max(slot["power_w"] for slot in slots) < 0.55


def test_a_week_of_429_pushes_no_zeros_and_the_node_falls_back(
    mock, open_meteo, monkeypatch, capsys
):
    # The cell is refilled by hand, which a gauge that is checked would take for being stuck.
    desk = Desk(make_config(gauge=make_config()["gauge"] | {"exact": True}))
    node = idle_node(desk)
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: Cable(node))
    mock.replies = [open_meteo(SPRING_S), (429, {"error": True, "reason": "Daily limit"})]
    watcher = serial_node.SerialNode(
        Supply(load_profile("virtual"), "open-meteo"),
        "cable",
        Path("log.db"),
        clock=lambda: desk.true_s,
    )
    assert watcher.visit()
    for _ in range(7 * 4):
        desk.work(6 * HOUR_S * 1000)
        desk.set_stored_j(6000.0)
        node._parts.loop.replan()
        assert not watcher.visit()
    *_, state, problem = capsys.readouterr().out.splitlines()
    assert f"stale since {iso(SPRING_S + 48 * HOUR_S)}" in state and "1 new steps" in state
    assert "rate limit" in problem and node.power_w > 0.02


def test_quick_retries_of_a_node_do_not_spend_a_failing_providers_quota(mock):
    mock.replies = [(503, b"")]
    watcher = serial_node.SerialNode(
        Supply(load_profile("virtual"), "open-meteo"), "unplugged", Path("log.db")
    )
    assert [watcher.visit() for _ in range(5)] == [False] * 5 and len(mock.seen) == 3


@pytest.mark.long
def test_a_dead_node_does_not_hold_up_the_others(mock, open_meteo, sunpace, node, dead_port):
    mock.replies = [open_meteo(int(time.time()))]
    nodes = [
        word for port in (dead_port, "/dev/unplugged", node) for word in ("--node", "virtual", port)
    ]
    outcome = sunpace("watch", *nodes, "--source", "open-meteo", "--once", "--wait", 5)
    assert outcome.refuses("2 of 3") and len(mock.seen) == 1
    assert outcome.out.index("forecast until") < outcome.out.index("no answer")


def test_watching_outlives_unplugging(mock, open_meteo, node, monkeypatch):
    mock.replies = [open_meteo(int(time.time()))]
    monkeypatch.setattr(serial_node, "_FIRST_RETRY_S", 0.01)
    watcher = serial_node.SerialNode(
        Supply(load_profile("virtual"), "open-meteo"), "tty", Path("log.db")
    )
    stop, results, visit = threading.Event(), [], watcher.visit
    changes = [lambda: Path("tty").symlink_to(node), Path("tty").unlink] * 2

    def visit_then_replug():
        results.append(visit())
        (changes.pop(0) if changes else stop.set)()
        return results[-1]

    watcher.visit = visit_then_replug
    watcher.keep_watch(0.01, stop)
    assert results == [False, True, False, True, False]
