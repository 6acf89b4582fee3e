"""The control step: measure what happened, log it, and replan."""

from ._compat import TYPE_CHECKING, const
from .control.controller import Controller
from .control.sun.forecast import Forecast
from .hardware.resets import POWER
from .meter import Meter
from .storage import record

if TYPE_CHECKING:
    from ._types import Board, Callable, Config, Values
    from .storage.keeper import Keeper

HIGHEST_RESTART = const(0.9)  # of capacity
EARLIEST_S = const(946684800)  # 2000, the oldest that ESP32's clock can hold
LATEST_S = const(4102444800)  # 2100
_CLOCK_SLACK_S = const(2)
_SPELL_TAG = const(17)
_QUICK_SAMPLES = const(3)
_DORMANT_STEP_S = const(3600)


class Stepper:
    LAYOUT = "<BHHqqB"

    def __init__(self, config: "Config", board: "Board", keeper: "Keeper") -> None:
        self._config = config
        self._board = board
        self.keeper = keeper
        self.on_plan: Callable[[], None] | None = None
        self.controller = Controller(config)
        self.meter = Meter(config, board)
        self.restart_j = config["restart_j"]
        self._rest_j = 0.0
        self.resting = True  # until the battery has been read
        self.on_usb = False  # in the open step
        self.flags = record.BOOTED  # of the open step
        self.end_ms = 0  # of the open step; 0 before the first
        self._start_s: int | None = None
        self._last_flags = 0

    def save(self) -> "Values":
        start_s = self._start_s or 0
        return self.resting, self.flags, self._last_flags, self.end_ms, start_s, self.on_usb

    def load(self, values: "Values", resumed: bool) -> None:
        if resumed:
            self.resting, self.flags, self._last_flags, self.end_ms, start_s, self.on_usb = values
            self._start_s = start_s or None

    def start(self) -> None:
        """Take up the stored forecast, and read the battery unless a step is already open."""
        data = self.keeper.read_forecast()[1]
        try:
            if data:
                self.controller.set_forecast(Forecast(data))
        except ValueError:
            self.keeper.fault = True
        cell = self.controller.battery.cell
        cell.start()
        if not self.end_ms:
            self._observe(0, 0.0, 0.0)
            if self._board.cause == POWER:
                cell.lost_power()

    def time_s(self) -> "int | None":
        time_ms = self._board.time_ms()
        return None if time_ms is None else time_ms // 1000

    def set_time(self, unix_s: int) -> None:
        if not EARLIEST_S <= unix_s < LATEST_S:
            raise ValueError("give whole seconds since 1970")
        now_s = self.time_s()
        if now_s is None or abs(unix_s - now_s) > _CLOCK_SLACK_S:
            # Durations come from uptime, so moving the clock never adds or removes energy.
            self.close()
            self._board.set_time(unix_s)
            self.flags |= record.CLOCK_MOVED
            self.plan()

    def take_forecast(self, data: bytes, made_s: int, to_flash: bool) -> None:
        self._board.tidy()
        forecast = Forecast(data)
        if to_flash:
            self.keeper.write_forecast(data, made_s)
        self.close()
        self.controller.set_forecast(forecast)
        self._board.tidy()
        self.plan()
        self._board.tidy()

    def set_idle_w(self, idle_w: float) -> None:
        """A rest saves what waiting costs over sleep. It begins with two steps of that left."""
        config = self._config
        saved_j = 2 * (idle_w - config["sleep_w"]) * config["step_s"]
        self._rest_j = min(saved_j, config["capacity_j"] / 4)
        self.restart_j = max(self.restart_j, 2 * self._rest_j)

    def is_low(self) -> bool:
        """Too low to end a rest. A gauge that has never worked is a fault, not an empty battery."""
        battery, cell = self.controller.battery, self.controller.battery.cell
        return (
            battery.stored_j < min(self.restart_j, HIGHEST_RESTART * cell.capacity_j)
            and battery.blind_s is not None
            and not (cell.may_hold_more() or self._board.is_on_usb())
        )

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
        controller, board, config = self.controller, self._board, self._config
        if may_resume and (self.resting or controller.battery.stored_j < self._rest_j):
            self.resting = self.is_low()
        now_ms, time_ms = board.uptime_ms(), board.time_ms()
        is_dormant = self.resting and config["deep_sleep_ms"]  # each wake would cost a boot
        step_ms = 1000 * (_DORMANT_STEP_S if is_dormant else config["step_s"])
        self.end_ms = now_ms + step_ms - (time_ms or 0) % step_ms
        self._start_s = None if time_ms is None else time_ms // 1000
        controller.plan(self._start_s)
        self.on_usb = board.is_on_usb()
        if self.on_usb:
            controller.stand_aside(config["max_w"])
        if self.resting:
            self.flags |= record.RESTING
            controller.guarded_j = controller.battery.cell.capacity_j  # so a burst waits too
        if self.on_plan:
            self.on_plan()
        self.keeper.checkpoint()

    def can_afford(self, cost_j: float) -> bool:
        """Read the battery before a task, and rest if it cannot pay."""
        if self.on_usb:
            return True
        reading, battery = self._board.read_gauge(_QUICK_SAMPLES), self.controller.battery
        # A cell that has worn below the cost must still get to try, or the rest would never end.
        cost_j = min(cost_j, 0.95 * HIGHEST_RESTART * battery.cell.capacity_j)
        if reading is None or reading < 0 or battery.gauged_j(reading) >= cost_j:
            return True
        self.resting = True
        self.close()
        battery.stored_j = min(battery.stored_j, battery.gauged_j(reading))
        self.plan(False)
        return False

    def keep(self) -> None:
        """Write the journal and the state, unless the battery is too low for it."""
        if not self.resting:
            self.keeper.write()

    def close(self) -> None:
        """End the open step, and log it."""
        if self._board.uptime_ms() - self.meter.started_ms < 1000:
            return  # too short to measure: it joins the next step
        controller = self.controller
        span_s, load_w, harvest_w, flags = self.meter.close()
        if self.on_usb:  # it fed the load, and may have charged the cell
            self._observe(span_s, 0.0, None)
            harvest_w = harvest_w or 0.0
        else:
            harvest_w = self._observe(span_s, load_w, harvest_w)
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
        keeper = self.keeper
        if (
            keeper.journal.append(logged)
            or keeper.is_crowded
            or self.meter.started_ms < keeper.wary_ms
        ):
            self.keep()

    def _observe(self, span_s: float, load_w: float, harvest_w: "float | None") -> float:
        reading, keeper = self._board.read_gauge(), self.keeper
        if (reading or 0) >= 0 and not (
            _SPELL_TAG in keeper.parts or _SPELL_TAG in keeper.sections
        ):
            return self.controller.observe(span_s, load_w, harvest_w, reading)
        from .control.charging import Spell

        spell = keeper.part(_SPELL_TAG, Spell)
        return spell.observe(self.controller, span_s, load_w, harvest_w, reading)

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
