"""The control step: measure what happened, log it, and plan the next."""

from array import array

from .._compat import TYPE_CHECKING, const
from ..control.controller import Controller
from ..control.sun.forecast import MAX_COUNTS, Forecast
from ..control.sun.sundial import Sundial
from ..readings import CHARGING
from ..storage import record
from ..storage.forecasts import read_forecast, write_forecast
from ..storage.tags import SPELL_TAG
from .gauge import Gauge

if TYPE_CHECKING:
    from .._types import Callable, Config, Values
    from ..clock import Clock
    from ..hardware.power import Power
    from ..hardware.sensors import Sensors
    from ..storage.store import Store
    from .meter import Meter

HIGHEST_RESTART = const(0.9)  # of capacity
_SHORTEST_STEP_MS = const(1000)
_DORMANT_STEP_S = const(3600)
_UNLIMITED_MS = const(1000000000)


class Energy:
    LAYOUT = "<BHHqqB"

    def __init__(
        self,
        config: "Config",
        clock: "Clock",
        sensors: "Sensors",
        power: "Power",
        store: "Store",
        meter: "Meter",
    ) -> None:
        self._config = config
        self._clock = clock
        self._sensors = sensors
        self._store = store
        # Made once: a new one would land above the copies of its packet, and split the free heap.
        self._forecast_room = array("H", bytes(2 * MAX_COUNTS))
        self.meter = meter
        self.controller = Controller(config)
        self.gauge = Gauge(config, sensors, power, self.controller)
        self.sundial = Sundial(config, self.gauge.lead_s())
        self.awake_w = config["awake_w"]
        self._restart_j = config["restart_j"]
        self._rest_j = 0.0
        self.is_resting = True  # until the battery has been read
        self._must_rest = False
        self._last_flags = 0
        self._prepare_plans: Callable[[], None] | None = None
        # Of the open step.
        self.is_on_usb = False
        self.end_ms = 0  # 0 while it has no plan
        self._flags = record.BOOTED
        self._start_s: int | None = None

    def save(self) -> "Values":
        flags = self.is_resting, self._flags, self._last_flags
        return flags + (self.end_ms, self._start_s or 0, self.is_on_usb)

    def load(self, values: "Values", resumed: bool) -> None:
        if resumed:
            self.is_resting, self._flags, self._last_flags, *step = values
            self.end_ms, start_s, self.is_on_usb = step
            self._start_s = start_s or None

    def start(self, lost_power: bool) -> None:
        """Take up the stored forecast, and read the battery unless a step is already open."""
        try:
            data = read_forecast(self._store.files)[1]
            if data:
                self._follow(data)
        except (OSError, ValueError, MemoryError):
            self._store.note_fault()
        cell = self.controller.battery.cell
        cell.start()
        if not self.end_ms:
            self._observe(0, 0.0, 0.0)
            if lost_power:
                cell.lost_power()

    def before_first_plan(self, prepare: "Callable[[], None]") -> None:
        """For what only a plan needs, since most short wakes make none."""
        self._prepare_plans = prepare

    def take_forecast(self, data: bytes, made_s: int, to_flash: bool) -> None:
        Forecast(data)  # only to refuse a malformed one, and not held through the write
        if to_flash:
            write_forecast(self._store.files, data, made_s)
        self.close()
        self._follow(data)

    def _follow(self, data: bytes) -> None:
        forecast = Forecast(data)
        forecast.move_to(self._forecast_room)
        self.controller.set_forecast(forecast)

    def set_needs(self, least_w: float, idle_w: float, dearest_j: float) -> None:
        """A rest saves what waiting costs over sleep, and begins with two steps of that left.

        It ends only when the dearest task is safe.
        """
        config = self._config
        self.controller.set_least_w(least_w)
        saved_j = 2 * (idle_w - config["sleep_w"]) * config["step_s"]
        self._rest_j = min(saved_j, config["capacity_j"] / 4)
        self._restart_j = max(self._restart_j, 2 * self._rest_j, 2 * dearest_j)

    def flag(self, flags: int) -> None:
        """Say in the log of the open step that something has happened."""
        self._flags |= flags

    def present_flags(self) -> int:
        return self._state_flags() | self._flags | self._last_flags

    def sun_time_s(self) -> "int | None":
        """The clock's time, or the sun's where that is unset or plainly wrong."""
        clock, sundial, was_doubted = self._clock, self.sundial, self.sundial.doubts_clock()
        time_s = sundial.time_s(clock.uptime_ms() // 1000, clock.time_s(), clock.least_time_s())
        if sundial.doubts_clock() and not was_doubted:
            self.controller.forget()  # it has taken days for nights
        return time_s

    def power_w(self) -> float:
        return 0.0 if self.is_resting else self.controller.power_w

    def is_low(self) -> bool:
        """Too low to end a rest. A gauge that has never worked is a fault, not an empty battery."""
        battery, cell = self.controller.battery, self.controller.battery.cell
        return (
            battery.stored_j < min(self._restart_j, HIGHEST_RESTART * cell.capacity_j)
            and battery.blind_s is not None
            and not (cell.may_hold_more() or self._sensors.is_on_usb())
        )

    def affordable_ms(self, least_j: float) -> int:
        """How long the board can stay awake on what is to spare, or else on `least_j`."""
        if self._sensors.is_on_usb() or not self.awake_w:
            return _UNLIMITED_MS
        controller = self.controller
        spare_j = controller.battery.stored_j - max(controller.guarded_j, controller.reserve_j)
        return int(min(1000 * max(spare_j, least_j) / self.awake_w, _UNLIMITED_MS))

    def can_afford(self, cost_j: float) -> bool:
        """Read the battery before a task. If it cannot pay, the step ends and a rest follows."""
        if self.is_on_usb:
            return True
        battery = self.controller.battery
        # A cell that has worn below the cost must still get to try, or the rest would never end.
        if self.gauge.holds(min(cost_j, 0.95 * HIGHEST_RESTART * battery.cell.capacity_j)):
            return True
        self.close()
        self._must_rest = True
        return False

    def is_step_over(self, now_ms: int) -> bool:
        return now_ms >= self.end_ms or self.is_on_usb != self._sensors.is_on_usb()

    def was_unplugged(self) -> bool:
        return self.is_on_usb and not self._sensors.is_on_usb()

    def end_step_by(self, end_ms: int) -> None:
        self.end_ms = min(self.end_ms, end_ms)

    def learn_nothing(self) -> None:
        """The open step has lasted for a time that is not known."""
        self.controller.override_budget(self.controller.power_w)
        self.controller.battery.cell.lose_track()

    def plan(self, hold_ms: "int | None" = None) -> None:
        """Open a step, up to the next multiple of `step_s`. `hold_ms` is what a hold has left."""
        controller, config = self.controller, self._config
        if self._prepare_plans:
            self._prepare_plans()
            self._prepare_plans = None
        if self._must_rest:
            self.is_resting, self._must_rest = True, False
        elif self.is_resting or controller.battery.stored_j < self._rest_j:
            self.is_resting = self.is_low()
        now_ms, time_ms = self._clock.uptime_ms(), self._clock.time_ms()
        step_ms = 1000 * config["step_s"]
        if config["deep_sleep_ms"] and self.is_resting:  # each wake costs a boot
            step_ms = 1000 * _DORMANT_STEP_S
        self.end_ms = now_ms + step_ms - (time_ms or 0) % step_ms
        if config["deep_sleep_ms"] and hold_ms:
            self.end_ms = now_ms + hold_ms // max(1, round(hold_ms / (1000 * _DORMANT_STEP_S)))
        self._start_s = None if time_ms is None else time_ms // 1000
        controller.plan(self.sun_time_s())
        self.is_on_usb = self._sensors.is_on_usb()
        if hold_ms is not None:
            controller.override_budget(controller.min_w)
            self.flag(self._last_flags & record.TASK_ERROR)
        elif self.is_on_usb:
            controller.override_budget(config["max_w"])
        if self.is_resting:
            self.flag(record.RESTING)
            controller.guard_all()  # so a burst waits too

    def close(self) -> None:
        """End the open step, and log it. One too short to measure joins the next."""
        was_planned, self.end_ms = self.end_ms, 0
        span_ms = self._clock.uptime_ms() - self.meter.started_ms
        if span_ms < _SHORTEST_STEP_MS:
            return
        if not was_planned:
            time_ms = self._clock.time_ms()
            self._start_s = None if time_ms is None else (time_ms - span_ms) // 1000
            self.controller.override_budget(self.controller.min_w)
        span_s, load_w, harvest_w, meter_flags = self.meter.close()
        if self.is_on_usb:  # it fed the load, and may have charged the cell
            self._observe(span_s, 0.0, None)
            harvest_w = harvest_w or 0.0
        else:
            harvest_w = self._observe(span_s, load_w, harvest_w)
        self._log(span_s, load_w, harvest_w, meter_flags)

    def _log(self, span_s: float, load_w: float, harvest_w: float, meter_flags: int) -> None:
        controller = self.controller
        flags = meter_flags | self._flags | (self._state_flags() & ~record.RESTING)
        self._last_flags, self._flags = meter_flags | (self._flags & record.TASK_ERROR), 0
        planned_w = 0.0 if flags & record.RESTING else controller.power_w
        forecast_w = controller.outlook.forecast_w or 0.0
        if not flags & record.HARVEST_MEASURED:
            # An estimate carries the gauge's noise, which is no sun at night, nor negative sun.
            is_night = self._start_s is not None and not (forecast_w or controller.outlook.clear_w)
            harvest_w = 0.0 if is_night else max(0.0, harvest_w)
        values = [forecast_w, harvest_w, planned_w, load_w, controller.battery.stored_j]
        self._store.log(record.encode(self._start_s or 0, round(span_s), flags, values))

    def _observe(self, span_s: float, load_w: float, harvest_w: "float | None") -> float:
        controller, battery = self.controller, self.controller.battery
        reading = self.gauge.after_step(span_s, load_w, self._is_night)
        if reading == CHARGING or self._store.has(SPELL_TAG):
            from ..control.charging import Spell

            spell = self._store.part(SPELL_TAG, Spell)
            harvest_w = spell.observe(controller, span_s, load_w, harvest_w, reading)
        else:
            harvest_w = controller.observe(span_s, load_w, harvest_w, reading)
        if reading is not None and not self.is_on_usb:
            # A charger that hides the cell is as sure a sign of sun as a gain.
            gain_j = self._config["peak_w"] * span_s / 4 if reading == CHARGING else battery.gain_j
            end_s = self._clock.uptime_ms() // 1000
            self.sundial.add(end_s, span_s, gain_j, load_w, battery.noise_j, battery.hidden)
        return harvest_w

    def _is_night(self) -> bool:
        time_s = self.sun_time_s()
        return time_s is not None and self.sundial.is_night(time_s // 86400, time_s // 3600)

    def _state_flags(self) -> int:
        outlook, battery = self.controller.outlook, self.controller.battery
        return (
            (record.BATTERY_FULL if battery.hidden else 0)
            | (record.RESTING if self.is_resting else 0)
            | (record.NO_FORECAST if outlook.forecast_w is None else 0)
            | (record.TIME_UNKNOWN if self._start_s is None else 0)
            | (record.GAUGE_FAULT if battery.blind_s != 0 else 0)
            | (record.BLACKOUT if outlook.learning.panel_trust() < 0.5 else 0)
        )
