"""Providers and `watch`, against a mock on loopback that replies in the providers' layouts."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
import serial

from sunpace_host import watching
from sunpace_host.errors import UserError
from sunpace_host.forecasts.providers import fetching
from sunpace_host.forecasts.providers.fetching import fetch
from sunpace_host.profiles.loading import load_profile
from sunpace_host.units import iso
from tests.support.cable import Cable
from tests.support.data import real_file
from tests.support.desk import Desk
from tests.support.site import SPRING_S
from tests.support.talking import idle_node

KEY = "s3cret/Key"
HOUR_S = 3600


class Mock(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.replies, self.seen = [], []

    def handle_error(self, *_):
        pass  # a client that timed out has hung up


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.seen.append((self.path, self.headers.get("Authorization")))
        replies = self.server.replies
        status, body = replies.pop(0) if len(replies) > 1 else replies[0]
        if status == "slow":
            time.sleep(0.5)
            return
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def mock(monkeypatch):
    server = Mock()
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    for name in ("OPEN_METEO", "FORECAST_SOLAR", "SOLCAST"):
        monkeypatch.setenv(f"SUNPACE_{name}_URL", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setattr(fetching, "_BACKOFF_S", 0)
    yield server
    server.shutdown()
    server.server_close()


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
    monkeypatch.setattr(fetching, "_TIMEOUT_S", 0.2)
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


def test_the_daily_quota_is_kept_across_runs(mock, monkeypatch):
    monkeypatch.setenv("SOLCAST_API_KEY", KEY)
    mock.replies = [(500, b"")]
    for hour in range(8):
        with pytest.raises(UserError) as error:
            fetch("solcast", load_profile("virtual"), SPRING_S + hour * HOUR_S)
    assert len(mock.seen) == 10 and iso(SPRING_S + 24 * HOUR_S) in str(error.value)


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
    monkeypatch.setattr(fetching, "_TIMEOUT_S", 0.05)
    periods = {"2026-06-13T16:00Z": 0, "2026-06-13T17:00Z": 500}
    good = {"result": {"watt_hours_period": periods}, "message": {"ratelimit": {"zone": KEY}}}
    for reply in ((404, {"text": f"no {KEY}"}), (401, b""), ("slow", b""), (200, good)):
        monkeypatch.setattr(fetching, "_TIMEOUT_S", 0.05 if reply[0] == "slow" else 10)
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
    desk = Desk()
    node = idle_node(desk)
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: Cable(node))
    mock.replies = [open_meteo(SPRING_S), (429, {"error": True, "reason": "Daily limit"})]
    watcher = watching.Watcher(
        load_profile("virtual"),
        "cable",
        "open-meteo",
        Path("log.db"),
        clock=lambda: desk.true_s,
    )
    assert watcher.visit()
    for _ in range(7 * 4):
        desk.work(6 * HOUR_S * 1000)
        desk.set_stored_j(6000.0)
        node._engine.stepper.step()
        assert not watcher.visit()
    *_, state, problem = capsys.readouterr().out.splitlines()
    assert f"stale since {iso(SPRING_S + 48 * HOUR_S)}" in state and "1 new steps" in state
    assert "rate limit" in problem and node.power_w > 0.02


def test_quick_retries_of_a_node_do_not_spend_a_failing_providers_quota(mock):
    mock.replies = [(503, b"")]
    watcher = watching.Watcher(load_profile("virtual"), "unplugged", "open-meteo", Path("log.db"))
    assert [watcher.visit() for _ in range(5)] == [False] * 5 and len(mock.seen) == 3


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
    monkeypatch.setattr(watching, "_FIRST_RETRY_S", 0.01)
    watcher = watching.Watcher(load_profile("virtual"), "tty", "open-meteo", Path("log.db"))
    stop, results, visit = threading.Event(), [], watcher.visit
    changes = [lambda: Path("tty").symlink_to(node), Path("tty").unlink] * 2

    def visit_then_replug():
        results.append(visit())
        (changes.pop(0) if changes else stop.set)()
        return results[-1]

    watcher.visit = visit_then_replug
    watcher.keep_watch(0.01, stop)
    assert results == [False, True, False, True, False]
