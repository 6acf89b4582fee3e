import json
import math
import os
import threading
import time
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from sunpace_host.basics.bundle import BOARDS
from sunpace_host.basics.units import iso
from sunpace_host.cli import main
from sunpace_host.forecasts.providers import downloading
from sunpace_host.profiles.loading import load_profile
from sunpace_host.simulation.launcher import virtual_node


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    def refuses(self, *words):
        """Exit status 1, and a last line that names the cause and the fix."""
        assert self.code == 1 and self.err.count("sunpace: error:") == 1, self.err
        message = self.err.partition("sunpace: error:")[2]
        assert all(word in message for word in words), message
        return True


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SUNPACE_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    for name in ("SOLCAST_API_KEY", "FORECAST_SOLAR_API_KEY", "OPEN_METEO_API_KEY"):
        monkeypatch.delenv(name, raising=False)
    # No test may reach a real provider, or a board that happens to be plugged in.
    for name in ("OPEN_METEO", "FORECAST_SOLAR", "SOLCAST", "PVGIS"):
        monkeypatch.setenv(f"SUNPACE_{name}_URL", "unset://")
    monkeypatch.setattr("sunpace_host.link.port._usb_ports", list)


@pytest.fixture
def sunpace(capsys):
    def run(*words):
        code = main([str(word) for word in words])
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def to_file(content, name="input.txt"):
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return to_file


@pytest.fixture
def slots(sunpace, write):
    def read(content, *flags, board="virtual"):
        path = content if isinstance(content, os.PathLike) else write(content)
        listed = sunpace("forecast", path, "--board", board, "--json", *flags).json()["slots"]
        return [(slot["start"], slot["end"], slot["power_w"]) for slot in listed]

    return read


@pytest.fixture
def forecast(sunpace, write):
    """The outcome of showing a file for a level 0.5 W panel, whose noon is at 17:00 UTC."""
    return lambda content, *flags, board="virtual": sunpace(
        "forecast", write(content), "--board", board, "--json", *flags
    )


@pytest.fixture
def profile_file(write):
    """A shipped profile, with each `old` text replaced by its `new`."""

    def edited(*changes, base="virtual"):
        text = (BOARDS / f"{base}.toml").read_text("utf-8")
        for old, new in changes:
            assert old in text
            text = text.replace(old, new, 1)
        return write(text, "profile.toml")

    return edited


@pytest.fixture
def fair_sun():
    """W/m² at the example site, in an hour since 1970."""
    return lambda hour: (
        round(max(0.0, 700 * math.cos((hour % 24 - 16.7) / 9 * math.pi)), 1) * (12 < hour % 24 < 22)
    )


@pytest.fixture
def upcoming(write, fair_sun):
    """A plain forecast that starts in the present hour, and its end."""

    def forecast(hours=48):
        first = int(time.time()) // 3600
        rows = [f"{iso(hour * 3600)},{fair_sun(hour)}\n" for hour in range(first, first + hours)]
        return write("time,ghi\n" + "".join(rows), "upcoming.csv"), iso((first + hours) * 3600)

    return forecast


@pytest.fixture
def weather_file(write, fair_sun):
    def weather(days=10, actual=lambda hour: 1.0, first_hour=434_093, air_c=None):
        rows = [
            f"{iso(hour * 3600)},{fair_sun(hour) * actual(hour - first_hour)},{fair_sun(hour)}"
            + (f",{air_c(hour - first_hour)}\n" if air_c else "\n")
            for hour in range(first_hour, first_hour + 24 * days)
        ]
        header = "time,actual,forecast" + (",air_c\n" if air_c else "\n")
        return write(header + "".join(rows), "weather.csv")

    return weather


@pytest.fixture
def node():
    """A virtual node's port. It lives an hour each second."""
    with virtual_node(load_profile("virtual"), speed=3600) as running:
        yield running.port


@pytest.fixture
def dead_port():
    board_end, host_end = os.openpty()
    yield os.ttyname(host_end)
    os.close(board_end)
    os.close(host_end)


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
        status, body, *headers = replies.pop(0) if len(replies) > 1 else replies[0]
        if status == "slow":
            time.sleep(0.5)
            return
        self.send_response(status)
        for header in headers:
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def mock(monkeypatch):
    """Every provider, on loopback. It gives `replies` in turn, and repeats the last."""
    server = Mock()
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    for name in ("OPEN_METEO", "FORECAST_SOLAR", "SOLCAST", "PVGIS"):
        monkeypatch.setenv(f"SUNPACE_{name}_URL", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setattr(downloading, "_BACKOFF_S", 0)
    yield server
    server.shutdown()
    server.server_close()
