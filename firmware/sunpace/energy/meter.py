"""Adds up one step's harvest and load: from monitors where fitted, else from declared costs."""

from .._compat import TYPE_CHECKING, const
from ..storage.record import HARVEST_MEASURED, LOAD_MEASURED, MONITOR_FAULT

if TYPE_CHECKING:
    from .._types import Config, Values
    from ..clock import Clock
    from ..hardware.power import Power
    from ..hardware.sensors import Sensors

_WINDOW_MARGIN_MS = const(4)


class Meter:
    LAYOUT = "<4q2fBfI"

    def __init__(
        self, config: "Config", clock: "Clock", sensors: "Sensors", power: "Power", asleep_ms: int
    ) -> None:
        """`asleep_ms` is the deep sleep before this boot."""
        self._config = config
        self._clock = clock
        self._harvest, self._load = sensors.harvest, sensors.load
        self._power = power
        self._asleep_ms = asleep_ms
        # Deep sleep is taken where its boot costs less than light sleep would.
        deep_sleep_ms = config["deep_sleep_ms"]
        self.light_w = (
            1000 * config["wake_j"] / deep_sleep_ms if deep_sleep_ms else config["sleep_w"]
        )
        self._steady_w = 0.0  # what power control draws
        self._idle_w = 0.0  # measured asleep
        self.started_ms = self._sampled_ms = self._task_began_ms = clock.uptime_ms()
        self._counted_ms = self.started_ms
        self._slept_ms = clock.slept_ms()
        self._task_from_ms: int | None = None  # a step may end inside a task
        self._reset()

    def save(self) -> "Values":
        return (
            self.started_ms,
            self._sampled_ms,
            self._counted_ms,
            self._slept_ms,
            self._counted_j,
            self._harvest_j,
            self._harvest_good,
            self._measured_j,
            self._task_ms,
        )

    def load(self, values: "Values", resumed: bool) -> None:
        if resumed:
            self.started_ms, self._sampled_ms, self._counted_ms, self._slept_ms, *rest = values
            self._counted_j, self._harvest_j, self._harvest_good, *rest = rest
            self._measured_j, self._task_ms = rest
            self.bill((self._config["sleep_w"] - self.light_w) * self._asleep_ms / 1000)

    def bill(self, cost_j: float) -> None:
        self._counted_j += cost_j

    def set_steady_w(self, power_w: float) -> None:
        self._steady_w = power_w

    def _reset(self) -> None:
        self._counted_j = self._harvest_j = self._measured_j = 0.0
        self._harvest_good = self._load_good = True
        self._task_ms = 0

    def begin_task(self) -> None:
        self._task_began_ms = self._task_from_ms = self._clock.uptime_ms()
        if self._load:
            self._load.start()

    def end_task(self, cost_j: float, took_ms: int) -> "float | None":
        """Return what it cost, if a monitor saw that."""
        measured_j = None
        self._task_ms += self._task_began_ms + took_ms - (self._task_from_ms or 0)
        self._task_from_ms = None
        self._counted_j += cost_j
        if self._load:
            self._power.nap(self._load.window_ms + _WINDOW_MARGIN_MS - took_ms)
            power_w = self._load.finish_w()
            if power_w is None:
                self._load_good = False
            else:
                span_s = max(took_ms, self._load.window_ms) / 1000
                measured_j = max(0.0, power_w - self._idle_w) * span_s
                self._measured_j += measured_j
        return measured_j

    def _count(self) -> None:
        """Count the board's own draw up to now. A task's cost covers the time that it took."""
        config, now_ms, slept_ms = self._config, self._clock.uptime_ms(), self._clock.slept_ms()
        span_ms = now_ms - self._counted_ms
        if self._task_from_ms is not None:
            self._task_ms += now_ms - self._task_from_ms
            self._task_from_ms = now_ms
        awake_ms = max(0, span_ms - (slept_ms - self._slept_ms) - self._task_ms)
        awake_j = (config["awake_w"] - self.light_w) * awake_ms / 1000
        self._counted_ms, self._slept_ms, self._task_ms = now_ms, slept_ms, 0
        self._counted_j += (self.light_w + self._steady_w) * span_ms / 1000 + awake_j
        self._measured_j += awake_j

    def sample(self) -> None:
        """Let one reading of each monitor stand for the time since the last."""
        window_ms = 0
        for monitor in (self._harvest, self._load):
            if monitor:
                monitor.start()
                window_ms = max(window_ms, monitor.window_ms)
        if window_ms:
            # Asleep, so that the load monitor does not see the cost of reading it.
            self._power.nap(window_ms + _WINDOW_MARGIN_MS)
        self._count()
        span_s = (self._counted_ms - self._sampled_ms) / 1000
        self._sampled_ms = self._counted_ms
        if self._harvest:
            power_w = self._harvest.finish_w()
            if power_w is None or power_w > 2 * self._config["peak_w"]:
                self._harvest_good = False
            else:
                self._harvest_j += power_w * span_s
        if self._load:
            power_w = self._load.finish_w()
            if power_w is None:
                self._load_good = False
            elif self._task_from_ms is None:
                self._idle_w = power_w
            else:
                self._load.start()
            self._measured_j += self._idle_w * span_s

    def close(self) -> "tuple[float, float, float | None, int]":
        """End the step; return its seconds, load, harvest (None unless measured) and flags."""
        self.sample()
        span_s = max(1, self._sampled_ms - self.started_ms) / 1000
        load_j, harvest_w, flags = self._counted_j, None, 0
        if self._harvest and self._harvest_good:
            harvest_w, flags = self._harvest_j / span_s, HARVEST_MEASURED
        if self._load and self._load_good:
            load_j = self._measured_j
            flags |= LOAD_MEASURED
        if not (self._harvest_good and self._load_good):
            flags |= MONITOR_FAULT
        self.started_ms = self._sampled_ms
        self._reset()
        return span_s, load_j / span_s, harvest_w, flags
