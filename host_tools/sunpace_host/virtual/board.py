"""A board whose panel, battery and clock are simulated. Its console and files are real."""

import random
import select
import time

from sunpace._compat import TYPE_CHECKING, clamp
from sunpace.hardware.console import Console
from sunpace.storage.files import Files

from ..simulation.plant import Plant

if TYPE_CHECKING:
    from sunpace._types import Any, Callable, Config, Monitor, Reading

LIMIT_BYTES = 16  # of each message on the pacing pipe
_POLL_MS = 20


class _HarvestMonitor:
    """Reads the exact mean since its last reading."""

    window_ms = 0

    def __init__(self) -> None:
        self.energy_j = self.span_s = 0.0

    def start(self) -> None:
        pass

    def finish_w(self) -> float:
        power_w = self.energy_j / self.span_s if self.span_s else 0.0
        self.energy_j = self.span_s = 0.0
        return power_w


class VirtualBoard(Console):
    """Time passes only in waits, up to a limit: the real clock's, or one read from a pipe."""

    def __init__(self, setup: "Config", sun_w: "Callable[[int], float]") -> None:
        super().__init__()
        config = setup["config"]
        self.id: str = setup["id"]
        self.files = Files(setup["state"])
        self._monitor = _HarvestMonitor()
        self.harvest: Monitor | None = self._monitor if setup["harvest_sensor"] else None
        self.load: Monitor | None = None
        self.crashed = self.must_stay_awake = False
        self.retained: bytes | None = None
        self.slept_ms = 0
        self._setup = setup
        self._sun_w = sun_w
        self._plant = Plant(
            config["capacity_j"], config["charge_efficiency"], config["leak_w"], setup["initial_j"]
        )
        self._uptime_ms = self._limit_ms = 0
        self._started_ns = time.time_ns()
        self._offset_ms: int = setup["start_s"] * 1000 or self._started_ns // 1000000
        self._pipe: Any = None
        if setup["pacing_fd"] is not None:
            self._pipe = open(setup["pacing_fd"], "rb", 0)  # noqa: SIM115
            self._pipe_poll = select.poll()
            self._pipe_poll.register(self._pipe, select.POLLIN)
        random.seed(1)

    def spend(self, energy_j: float) -> None:
        self._plant.stored_j = max(0.0, self._plant.stored_j - energy_j)

    def read_gauge(self) -> "Reading":
        # Twelve uniform draws are close to a normal one; MicroPython has no gauss().
        noise_j = self._setup["noise_j"]
        error_j = noise_j and noise_j * (sum(random.random() for _ in range(12)) - 6)
        return clamp(self._plant.stored_j + error_j, 0.0, self._setup["config"]["capacity_j"]), 0.0

    def uptime_ms(self) -> int:
        return self._uptime_ms

    def time_ms(self) -> int:
        return self._uptime_ms + self._offset_ms

    def set_time(self, unix_s: int) -> None:
        self._offset_ms = unix_s * 1000 - self._uptime_ms

    def sleep(self, wait_ms: int) -> None:
        end_ms = self._uptime_ms + wait_ms
        while True:
            if self._limit_ms < end_ms:
                self._update_limit()
            self._advance(min(end_ms, self._limit_ms))
            if self._uptime_ms >= end_ms:
                return
            real_ms = (end_ms - self._uptime_ms) / self._setup["speed"]
            if self.has_input(_POLL_MS if self._pipe else int(clamp(real_ms, 1, 1000))):
                self._update_limit()
                self._advance(min(end_ms, self._limit_ms))
                return

    idle = sleep

    def hibernate(self, wait_ms: int, state: bytes) -> None:
        self.sleep(wait_ms)

    def nap(self, wait_ms: int) -> None:
        """Its monitor needs no time to convert."""

    def arm(self) -> None:
        """It has no watchdog, and heap to spare."""

    feed = release = tidy = arm

    def _update_limit(self) -> None:
        if not self._pipe:
            real_ms = (time.time_ns() - self._started_ns) / 1000000
            self._limit_ms = int(real_ms * self._setup["speed"])
        elif self._pipe_poll.poll(0):
            self._limit_ms = int(self._pipe.read(LIMIT_BYTES)) - self._offset_ms

    def _advance(self, to_ms: int) -> None:
        while self._uptime_ms < to_ms:
            hour, past_ms = divmod(self.time_ms(), 3600000)
            span_ms = min(to_ms - self._uptime_ms, 3600000 - past_ms)
            span_s = span_ms / 1000
            _, taken_w = self._plant.run(span_s, self._sun_w(hour), self._setup["config"]["idle_w"])
            self._monitor.energy_j += taken_w * span_s
            self._monitor.span_s += span_s
            self._uptime_ms += span_ms
            self.slept_ms += span_ms
