"""What a reader of the tutorial has around them: a Pico on a cable, the sun and a weather service.

The Pico is the simulated board. `flash` really copies its files there, but its trial run needs a
real raw REPL, so that is stood in for here and tested on the emulators.
"""

import csv
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import UTC, datetime
from importlib.resources import files
from types import SimpleNamespace

from sunpace_host.link.port import RASPBERRY_PI
from sunpace_host.link.replacement import Replacement, Trial

from .bench import Bench
from .site import DAY_S, SPRING_S

_DAYS_OUTSIDE = 3
_UTC_OFFSET_H = -5
_PANEL_W_PER_W_M2 = 0.62 / 1000
_PICO = SimpleNamespace(device="/dev/ttyACM0", vid=RASPBERRY_PI, description="Pico")


def wording(output):
    """The output without what differs between runs: figures, their units and the node's name."""
    output = re.sub(r"\b(virtual-)?[0-9a-f]{12,}\b", "0", output)
    return re.sub(r"[-+]?\d[\d,.]*( ([µmk]?W|s|min|h)\b)?", "0", output).split()


@contextmanager
def running(words):
    """A command in a terminal of its own. Yields the first line that it prints."""
    command = [sys.executable, "-m", "sunpace_host", *words]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline()
        finally:
            process.terminate()


class Workshop:
    def __init__(self, weather_service, monkeypatch):
        self._service, self._monkeypatch, self._board = weather_service, monkeypatch, None
        with (files("pvlib") / "data" / "723170TYA.CSV").open() as file:  # Greensboro
            next(file)
            rows = csv.DictReader(file)
            self._year = [(float(row["GHI (W/m^2)"]), float(row["Dry-bulb (C)"])) for row in rows]
        monkeypatch.setattr(time, "time", lambda: self._board.time() if self._board else SPRING_S)

    def close(self):
        if self._board:
            self._board.close()

    def prepare_for(self, command):
        """Do what the reader, or the world, does before this command."""
        if command == "climate":
            self._serve(_new_year_s(2016), _new_year_s(2026) + DAY_S)
        elif command == "simulate":
            self._serve(_new_year_s(2025), _new_year_s(2026) + DAY_S)
        elif command == "check":
            self._plug_in_a_new_pico()
        elif command == "push":
            self._serve(SPRING_S, SPRING_S + 16 * DAY_S)
        elif command == "log":
            self._leave_outside()

    def _weather(self, hour):
        """W/m² and °C in an hour since 1970."""
        local = datetime.fromtimestamp((hour + _UTC_OFFSET_H) * 3600, UTC)
        return self._year[(24 * (local.timetuple().tm_yday - 1) + local.hour) % len(self._year)]

    def _serve(self, start_s, end_s):
        hours = range(start_s // 3600, end_s // 3600)
        hourly = {
            "time": [hour * 3600 for hour in hours],
            "shortwave_radiation": [self._weather(hour - 1)[0] for hour in hours],
            "temperature_2m": [self._weather(hour)[1] for hour in hours],
        }
        self._service.replies = [(200, {"utc_offset_seconds": 0, "hourly": hourly})]

    def _sky(self, hour):
        sun_w_m2, air_c = self._weather(hour)
        return sun_w_m2 * _PANEL_W_PER_W_M2, air_c

    def _plug_in_a_new_pico(self):
        self._board = Bench("node.toml", self._monkeypatch, main=None, sky=self._sky)
        self._board.flash.remove("/sunpace.json")
        patch = self._monkeypatch.setattr
        patch("sunpace_host.link.port._usb_ports", lambda: [_PICO])
        patch("sunpace_host.commands.flash.await_port", id)
        patch(Replacement, "try_out", lambda *_: Trial(True, False, "", 0))

    def _leave_outside(self):
        board = self._board
        board.do(lambda: board.chip.plug(False), 1000 * _DAYS_OUTSIDE * DAY_S)
        board.do(lambda: board.chip.plug(True), 2000)
        board.read(board.in_waiting)


def _new_year_s(year):
    return int(datetime(year, 1, 1, tzinfo=UTC).timestamp())
