"""The control step: measure what happened, log it, and replan."""

from ._compat import TYPE_CHECKING, const
from .control.controller import Controller
from .control.forecast import Forecast
from .meter import Meter
from .storage import record

if TYPE_CHECKING:
    from ._types import Board, Callable, Config, Values
    from .storage.keeper import Keeper

HIGHEST_RESTART = const(0.9)  # of capacity
_QUICK_SAMPLES = const(3)


class Stepper:
    LAYOUT = "<BHHqq"

    def __init__(self, config: "Config", board: "Board", keeper: "Keeper") -> None:
        self._config = config
        self._board = board
        self._keeper = keeper
        self.on_plan: Callable[[], None] | None = None
        self.controller = Controller(config)
        self.meter = Meter(config, board)
        self.restart_j = config["restart_j"]
        self.resting = True  # until the battery has been read
        self.flags = record.BOOTED  # of the open step
        self.end_ms = 0  # of the open step; 0 before the first
        self._start_s: int | None = None
        self._last_flags = 0

    def save(self) -> "Values":
        return self.resting, self.flags, self._last_flags, self.end_ms, self._start_s or 0

    def load(self, values: "Values", resumed: bool) -> None:
        if resumed:
            self.resting, self.flags, self._last_flags, self.end_ms, start_s = values
            self._start_s = start_s or None

    def start(self) -> None:
        """Take up the stored forecast, and read the battery unless a step is already open."""
        data = self._keeper.read_forecast()
        try:
            if data:
                self.controller.set_forecast(Forecast(data))
        except ValueError:
            self._keeper.fault = True
        cell = self.controller.battery.cell
        cell.start()
        if not self.end_ms:
            self.controller.observe(0, 0.0, 0.0, self._board.read_gauge())
            if self._board.powered_on:
                cell.lost_power()

    def time_s(self) -> "int | None":
        time_ms = self._board.time_ms()
        return None if time_ms is None else time_ms // 1000

    def power_w(self) -> float:
        return 0.0 if self.resting else self.controller.power_w

    def present_flags(self) -> int:
        return self._state_flags() | self.flags | self._last_flags

    def step(self) -> None:
        self.close()
        self.plan()
        # The step on the hour is the longest, so the one before it clears the heap.
        if (self._start_s or -1) % 3600 >= 3600 - self._config["step_s"]:
            self._board.tidy()

    def plan(self, may_resume: bool = True) -> None:
        """Open a step that lasts to the next multiple of `step_s` on the clock."""
        controller, board = self.controller, self._board
        battery, cell = controller.battery, controller.battery.cell
        if self.resting and may_resume:
            # A gauge that has never worked is a fault, not an empty battery.
            is_low = battery.stored_j < min(self.restart_j, HIGHEST_RESTART * cell.capacity_j)
            self.resting = battery.blind_s is not None and is_low and not cell.may_hold_more()
        now_ms, time_ms = board.uptime_ms(), board.time_ms()
        step_ms = self._config["step_s"] * 1000
        self.end_ms = now_ms + step_ms - (time_ms or 0) % step_ms
        self._start_s = None if time_ms is None else time_ms // 1000
        controller.plan(self._start_s)
        if self.resting:
            self.flags |= record.RESTING
            controller.guarded_j = cell.capacity_j  # so a burst waits too
        if self.on_plan:
            self.on_plan()

    def can_afford(self, cost_j: float) -> bool:
        """Read the battery before a task, and rest if it cannot pay."""
        reading, battery = self._board.read_gauge(_QUICK_SAMPLES), self.controller.battery
        # A cell that has worn below the cost must still get to try, or the rest would never end.
        cost_j = min(cost_j, 0.95 * HIGHEST_RESTART * battery.cell.capacity_j)
        if reading is None or battery.gauged_j(reading) >= cost_j:
            return True
        self.resting = True
        self.close()
        battery.stored_j = min(battery.stored_j, battery.gauged_j(reading))
        self.plan(False)
        return False

    def keep(self) -> None:
        """Write the journal and the state, unless the battery is too low for it."""
        if not self.resting:
            self._keeper.write()

    def close(self) -> None:
        """End the open step, and log it."""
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
        logged = record.encode(self._start_s or 0, round(span_s), flags, values)
        if self._keeper.journal.append(logged):
            self.keep()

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
