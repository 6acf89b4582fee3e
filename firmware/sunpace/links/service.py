"""What the outside may ask of a node: its status, its log, a new time and a new forecast."""

from .._compat import TYPE_CHECKING, const
from ..storage.forecasts import forget_forecast, read_forecast
from ..supervision.notes import NODE_NAME, SET_UP_NAME, name_in, short_name
from .learned import learned_pairs

if TYPE_CHECKING:
    from .._types import Config, Pairs
    from ..clock import Clock
    from ..energy.energy import Energy
    from ..hardware.heap import Heap
    from ..loop import Loop
    from ..storage.store import Store
    from ..supervision.supervisor import Supervisor
    from ..tasks.tasks import Tasks

_WORKS_AGAIN = const(-1)


class Service:
    def __init__(
        self,
        config: "Config",
        node_id: str,
        heap: "Heap",
        clock: "Clock",
        store: "Store",
        energy: "Energy",
        supervisor: "Supervisor",
        tasks: "Tasks",
        loop: "Loop",
    ) -> None:
        self.config = config
        self.node_id = node_id
        self.heap = heap
        self._clock = clock
        self._store = store
        self._energy = energy
        self._supervisor = supervisor
        self._tasks = tasks
        self._loop = loop
        self.time_s = clock.time_s
        self.set_time = loop.set_time
        self.replan = loop.replan
        self.keep_alive = supervisor.keep_alive
        self.bill = energy.meter.bill

    def status(self) -> "Pairs":
        energy, controller = self._energy, self._energy.controller
        forecast = controller.outlook.forecast
        return (
            ("time_s", self._clock.time_s()),
            ("power_uw", round(energy.power_w() * 1e6)),
            ("stored_mj", round(controller.battery.stored_j * 1000)),
            ("capacity_mj", round(controller.battery.cell.capacity_j * 1000)),
            ("forecast_end_s", forecast.end_s if forecast else None),
            ("bias_permille", round(controller.outlook.learning.bias * 1000)),
            ("flags", energy.present_flags()),
            ("storage_fault", self._store.has_fault),
            ("usb", energy.is_on_usb or None),
            ("ungauged", controller.battery.blind_s is None or None),
            ("profile", self.config.get("profile")),
        )

    def _clock_ahead_s(self) -> "int | None":
        """Only while the node doubts its clock."""
        time_s, sun_s = self._clock.time_s(), self._energy.sun_time_s()
        return time_s - sun_s if time_s and sun_s and self._energy.sundial.doubts_clock() else None

    def learned(self) -> "Pairs":
        is_metered = bool(self.config["load_monitor"])
        audit = self._energy.gauge.audit
        trim = audit.trim if audit else 1.0
        pairs = learned_pairs(
            self.config, self._energy.controller, self._tasks.all, is_metered, trim
        )
        return pairs + (("clock_ahead_s", self._clock_ahead_s()),)

    def reset_count(self) -> int:
        return sum(self._supervisor.resets)

    def faults(self) -> "Pairs":
        resets = tuple(zip(("power", "watchdog", "other"), self._supervisor.resets))
        return resets + (("notes", len(self._supervisor.notes.lines())),)

    def fault(self, index: int) -> "tuple[int, str]":
        """The seconds to the next try of what a note names (-1 if it works again), and the note."""
        line, strikes = self._supervisor.notes.lines()[index], self._supervisor.strikes
        name, wait_s = name_in(line), _WORKS_AGAIN
        if name in (SET_UP_NAME, NODE_NAME) and strikes.hold_ms:
            wait_s = strikes.hold_left_ms() // 1000
        for task in self._tasks.all:
            if task.is_failing and short_name(task.name()) == name:
                wait_s = max(0, task.next_try_ms() - self._clock.uptime_ms()) // 1000
        return wait_s, line

    def install_forecast(
        self, data: bytes, made_s: "int | None" = None, to_flash: bool = True
    ) -> None:
        self._loop.take_forecast(data, made_s or self._clock.time_s() or 0, to_flash)

    def stored_forecast(self) -> "tuple[int, bytes]":
        """When it was made, and the forecast. That is empty if there is none."""
        try:
            return read_forecast(self._store.files)
        except OSError:
            self._store.note_fault()
            return 0, b""

    def forget_forecast(self) -> None:
        forget_forecast(self._store.files)

    def read_journal(self, start: int, count: int) -> "tuple[str, int, int, bytes]":
        if self._store.journal.pending:
            self._store.flush_journal()
        return self._store.journal.read(start, count)
