"""A week of a node on the emulated Pico, watched through its console and its count of cycles."""

import math
import re
import struct
from statistics import mean, median

from sunpace.links.frames import REQUEST, encode
from sunpace_host.link.client import push_requests
from sunpace_host.packets.packing import forecast_packet
from sunpace_host.profiles.device import device_config
from sunpace_host.profiles.loading import load_profile
from tests.benchmarks.on_pico import HOST_ASKS, PACKET_HOUR, WORK_J
from tests.support.on_device import board_files, preload
from tests.support.pico_field import FieldPico

START_S = 1780012800  # a UTC midnight near midsummer, when the most hours have sun
DAYS = 7
FORECAST_DAYS = 16
_LATE_MINUTES = 120  # by which the last of the daily tasks may be late
_CYCLES_PER_MS = 125_000
_BLOCK_BYTES = 16  # of MicroPython's heap
_MEM_INFO = re.compile(rb"used: (\d+).*?max free sz: (\d+)", re.DOTALL)


def sun_w(hour: int) -> float:
    return 0.3 * max(0.0, math.cos((hour % 24 - 17) / 15.5 * math.pi))


def long_forecast(start_s: int, days: int = FORECAST_DAYS) -> bytes:
    """With low and high estimates."""
    data = struct.pack("<BBIIf", 1, 3, start_s, start_s + days * 86400, 1e-5)
    for share in (1, 0.6, 1.3):
        counts = [round(share * sun_w(hour) / 1e-5) for hour in range(24)]
        data += struct.pack("<24H", *counts) * days
    return data


class OutOfMemory(Exception):
    def __init__(self, days: float, printed: bytes) -> None:
        super().__init__(printed.decode(errors="replace"))
        self.days = days


class WeekPico(FieldPico):
    """Its cell follows the sun and the work, so that there is something to learn."""

    def install(self, main: str, boot: str = "", is_frozen: bool = False) -> None:
        profile = load_profile(self.profile)
        self._step_s, self._sleep_w = profile.board.step_s, profile.board.sleep_w
        self._capacity_j = profile.storage.capacity_j
        self._stored_j = 0.6 * self._capacity_j
        files = board_files(self, main) | _broker_files(device_config(profile))
        if is_frozen:
            files = {name: data for name, data in files.items() if not name.startswith("lib/")}
        # The clock is set first, and outlasts the soft reset that then starts the application.
        files["app.py"] = files.pop("main.py")
        files["main.py"] = b"import sunpace\nsunpace.Node.from_config().run()"
        preload(self, files | {"boot.py": boot.encode()})
        self.printed, self._started_s = bytearray(), self.seconds
        self.call(lambda: self.ask(f"clock {START_S}"))
        self._started_s = self.seconds
        self.execute("import os; os.rename('app.py', 'main.py')")
        self.skip(1)
        self._take_output()

    def live(self, is_pushed: bool, days: int = DAYS) -> None:
        """All in one job, so that this computer's speed plays no part."""
        self.days = days
        self._step_ms: list[float] = []  # awake in each minute that has a step and nothing else
        self._plain_ms: list[float] = []  # and in each that has nothing at all
        self.call(lambda: self._live(is_pushed))

    def ask(self, request: str) -> None:
        for byte in encode(REQUEST, 1, request):
            self._device.cdc.send_serial_byte(byte)
        self._run_for(120, lambda: bool(re.search(rb"#.* \w{8}\r?\n", self.output)))
        replied = bytes(self.output)
        self._take_output()
        assert re.search(rb"#.1 (?!error)", replied), (request, replied)

    def daily_heap_bytes(self) -> list[int]:
        """What is in use after a collection."""
        return [int(used) for used, _ in _MEM_INFO.findall(self.printed)]

    def heap_kib(self) -> float:
        """On the last day, less what only stands in for a radio's driver."""
        ballast = re.search(rb"ballast (\d+)", self.printed)
        return (self.daily_heap_bytes()[-1] - (int(ballast[1]) if ballast else 0)) / 1024

    def largest_block_kib(self) -> float:
        """That is free on the last day."""
        return int(_MEM_INFO.findall(self.printed)[-1][1]) * _BLOCK_BYTES / 1024

    def mean_and_slowest_step_ms(self) -> tuple[float, float]:
        """Beyond an idle minute. A collection or a write between steps is put down to them too."""
        most_idle_ms = 2 * median(self._plain_ms)
        idle_ms = mean(each for each in self._plain_ms if each <= most_idle_ms)
        busy_ms = self._step_ms + [each for each in self._plain_ms if each > most_idle_ms]
        extra_ms = [each - idle_ms for each in busy_ms]
        return sum(extra_ms) / len(self._step_ms), max(extra_ms)

    def awake_s_a_day(self) -> float:
        return 1440 * mean(self._step_ms + self._plain_ms) / 1000

    def _live(self, is_pushed: bool) -> None:
        for minute in range(1, self.days * 1440 + _LATE_MINUTES):
            # A minute's middle is on the clock's minute, so that no step is cut in two.
            cycles = self.mcu.core.cycles
            self._run_for(self._started_s + 60 * minute + 30 - self.seconds)
            awake_ms = (self.mcu.core.cycles - cycles) / _CYCLES_PER_MS
            printed = self._take_output()
            self._charge(minute // 60, printed.count(b"work"))
            # A visit keeps the node awake, and falls between two steps.
            if not printed and minute % 1440 > 7:
                has_step = 60 * minute % self._step_s == 0
                (self._step_ms if has_step else self._plain_ms).append(awake_ms)
            if is_pushed and minute % 1440 == 3:
                self._visit(START_S + minute // 1440 * 86400)
        assert len(self.daily_heap_bytes()) > self.days, bytes(self.printed[-2000:])

    def _take_output(self) -> bytes:
        printed = bytes(self.output)
        self.output.clear()
        self.printed += printed
        if b"MemoryError" in printed or b"error memory" in printed:
            raise OutOfMemory((self.seconds - self._started_s) / 86400, printed)
        return printed

    def _visit(self, day_s: int) -> None:
        for request in (*HOST_ASKS, *push_requests(long_forecast(day_s))):
            self.ask(request)

    def _charge(self, hour: int, runs: int) -> None:
        harvest_w = 0.8 * sun_w(hour)
        self._stored_j += (harvest_w - self._sleep_w) * 60 - runs * WORK_J
        self._stored_j = min(self._stored_j, self._capacity_j)
        self.monitor.power_w = lambda: harvest_w
        self.set_battery_v(3.55 + 0.65 * self._stored_j / self._capacity_j)


def _broker_files(config: dict) -> dict[str, bytes]:
    """What the applications' stand-ins for a broker and a radio deliver."""
    files = {}
    for day_s in range(START_S, START_S + (DAYS + 1) * 86400, 86400):
        forecast, packet_s = long_forecast(day_s), day_s + 3600 * PACKET_HOUR
        files[f"forecast{day_s // 86400}"] = forecast_packet(config, forecast, day_s, 4096)
        files[f"packet{day_s // 86400}"] = forecast_packet(config, forecast, packet_s, 51)
    return files
