"""The control step: measure what happened, log it, replan, and keep what must last."""

from struct import pack, unpack

from ._compat import INFINITY, TYPE_CHECKING, const
from .control.controller import Controller
from .control.forecast import Forecast
from .meter import Meter
from .storage import record, snapshot
from .storage.journal import Journal

if TYPE_CHECKING:
    from ._types import Board, Callable, Config

_STATE_LAYOUT = const("<9f")
_EARLIEST_S = const(946684800)  # 2000, the oldest that ESP32's clock can hold
_LATEST_S = const(4102444800)  # 2100
_CLOCK_SLACK_S = const(2)


class Budget:
    KEPT = ("resting", "flags", "step_end_ms", "_start_s", "_storage_fault")

    def __init__(self, config: "Config", board: "Board", on_plan: "Callable[[], None]") -> None:
        self._config = config
        self._board = board
        self._on_plan = on_plan
        self.controller = Controller(config)
        self.meter = Meter(config, board)
        self.journal = Journal(board.files, config["journal_kib"])
        self.restart_j: float = config["restart_j"]
        self.resting = True  # until the battery has been read
        self.flags = record.BOOTED  # of the open step
        self.step_end_ms = 0
        self._start_s: int | None = None
        self._last_flags = 0
        self._storage_fault = False
        self._load()
        self.controller.observe(0, 0.0, 0.0, board.read_gauge())

    def time_s(self) -> "int | None":
        time_ms = self._board.time_ms()
        return None if time_ms is None else time_ms // 1000

    def power_w(self) -> float:
        return 0.0 if self.resting else self.controller.power_w

    def step(self) -> None:
        self._board.tidy()
        self._close()
        self.plan()

    def plan(self) -> None:
        """Open a step that lasts to the next multiple of `step_s` on the clock."""
        controller, board = self.controller, self._board
        battery = controller.battery
        if self.resting:
            # A gauge that has never worked is a fault, not an empty battery.
            self.resting = battery.blind_s is not None and battery.stored_j < self.restart_j
        now_ms, time_ms = board.uptime_ms(), board.time_ms()
        step_ms = self._config["step_s"] * 1000
        self.step_end_ms = now_ms + step_ms - (time_ms or 0) % step_ms
        self._start_s = None if time_ms is None else time_ms // 1000
        controller.plan(self._start_s)
        if self.resting:
            self.flags |= record.RESTING
            controller.guarded_j = self._config["capacity_j"]  # so a burst waits too
        self._on_plan()

    def can_afford(self, cost_j: float) -> bool:
        """Read the battery before a task, and rest if it cannot pay."""
        reading = self._board.read_gauge()
        battery = self.controller.battery
        if reading and reading[0] < cost_j:
            self.resting = True
            self._close()
            battery.stored_j = min(battery.stored_j, reading[0])
            self.plan()
            return False
        return True

    def save(self) -> None:
        """Write the journal and what has been learned. A failing flash stops nothing."""
        if self.resting:
            return
        try:
            self.journal.flush()
            values = [getattr(part, name) for part, name in self._learned()]
            snapshot.save(self._board.files, "state", pack(_STATE_LAYOUT, *values))
            self._storage_fault = False
        except OSError:
            self._storage_fault = True

    def status(self) -> "tuple[tuple[str, int | None], ...]":
        controller = self.controller
        forecast, learning = controller.outlook.forecast, controller.outlook.learning
        return (
            ("time_s", self.time_s()),
            ("power_uw", round(self.power_w() * 1e6)),
            ("stored_mj", round(controller.battery.stored_j * 1000)),
            ("capacity_mj", round(self._config["capacity_j"] * 1000)),
            ("forecast_end_s", forecast.end_s if forecast else None),
            ("bias_permille", round(learning.bias * 1000)),
            ("flags", self._state_flags() | self.flags | self._last_flags),
            ("storage_fault", int(self._storage_fault)),
        )

    def set_time(self, unix_s: int) -> None:
        if not _EARLIEST_S <= unix_s < _LATEST_S:
            raise ValueError("give whole seconds since 1970")
        now_s = self.time_s()
        if now_s is None or abs(unix_s - now_s) > _CLOCK_SLACK_S:
            # Durations come from uptime, so moving the clock never adds or removes energy.
            self._close()
            self._board.set_time(unix_s)
            self.flags |= record.CLOCK_MOVED
            self.plan()

    def install_forecast(self, data: bytes) -> None:
        forecast = Forecast(data)
        snapshot.save(self._board.files, "forecast", data)
        self._close()
        self.controller.set_forecast(forecast)
        self.plan()

    def read_journal(self, start: int, count: int) -> "tuple[str, int, int, bytes]":
        if self.journal.pending:
            try:
                self.journal.flush()
            except OSError:
                self._storage_fault = True
        return self.journal.read(start, count)

    def _close(self) -> None:
        if self._board.uptime_ms() - self.meter.started_ms < 1000:
            return  # too short to measure: it joins the next step
        controller = self.controller
        span_s, load_w, harvest_w, flags = self.meter.close()
        harvest_w = controller.observe(span_s, load_w, harvest_w, self._board.read_gauge())
        self._last_flags = flags | self.flags & record.TASK_ERROR
        flags |= self.flags | self._state_flags() & ~record.RESTING
        planned_w = 0.0 if flags & record.RESTING else controller.power_w
        forecast_w = controller.outlook.forecast_w or 0.0
        if not flags & record.HARVEST_MEASURED:
            # An estimate carries the gauge's noise, which is no sun at night, nor negative sun.
            night = self._start_s is not None and not (forecast_w or controller.outlook.clear_w)
            harvest_w = 0.0 if night else max(0.0, harvest_w)
        values = [forecast_w, harvest_w, planned_w, load_w, controller.battery.stored_j]
        self.flags = 0
        if self.journal.append(record.encode(self._start_s or 0, round(span_s), flags, values)):
            self.save()

    def _state_flags(self) -> int:
        outlook, battery = self.controller.outlook, self.controller.battery
        return (
            (record.BATTERY_FULL if battery.hidden else 0)
            | (record.RESTING if self.resting else 0)
            | (record.NO_FORECAST if outlook.forecast_w is None else 0)
            | (record.TIME_UNKNOWN if self._start_s is None else 0)
            | (record.GAUGE_FAULT if battery.blind_s != 0 else 0)
            | (record.BLACKOUT if outlook.learning.panel_trust() < 0.5 else 0)
        )

    def _learned(self) -> "list[tuple[object, str]]":
        parts = (self.controller.outlook.learning, self.controller.battery)
        return [(part, name) for part in parts for name in part.LEARNED]

    def _load(self) -> None:
        files = self._board.files
        try:
            data = snapshot.load(files, "state")
            if data and len(data) == 36:
                values = unpack(_STATE_LAYOUT, data)
                if all(0 <= value < INFINITY for value in values):
                    for (part, name), value in zip(self._learned(), values):
                        setattr(part, name, value)
            data = snapshot.load(files, "forecast")
            if data:
                self.controller.set_forecast(Forecast(data))
        except (OSError, ValueError):
            self._storage_fault = True
