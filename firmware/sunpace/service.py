"""What the outside may ask of a node: its status, its log, a new time and a new forecast."""

from ._compat import TYPE_CHECKING, const
from .control.forecast import Forecast
from .storage.record import CLOCK_MOVED

if TYPE_CHECKING:
    from ._types import Board, Config, Pairs
    from .control.pacer import Task
    from .stepper import Stepper
    from .storage.keeper import Keeper

EARLIEST_S = const(946684800)  # 2000, the oldest that ESP32's clock can hold
LATEST_S = const(4102444800)  # 2100
_CLOCK_SLACK_S = const(2)


class Service:
    def __init__(
        self,
        config: "Config",
        board: "Board",
        stepper: "Stepper",
        keeper: "Keeper",
        tasks: "list[Task]",
    ) -> None:
        self._config = config
        self._board = board
        self._stepper = stepper
        self._keeper = keeper
        self._tasks = tasks

    def status(self) -> "Pairs":
        stepper = self._stepper
        controller = stepper.controller
        forecast = controller.outlook.forecast
        return (
            ("time_s", stepper.time_s()),
            ("power_uw", round(stepper.power_w() * 1e6)),
            ("stored_mj", round(controller.battery.stored_j * 1000)),
            ("capacity_mj", round(controller.battery.cell.capacity_j * 1000)),
            ("forecast_end_s", forecast.end_s if forecast else None),
            ("bias_permille", round(controller.outlook.learning.bias * 1000)),
            ("flags", stepper.present_flags()),
            ("storage_fault", self._keeper.fault),
        )

    def learned(self) -> "Pairs":
        from .lessons import lessons

        return lessons(self._config, self._stepper.controller, self._tasks, bool(self._board.load))

    def set_time(self, unix_s: int) -> None:
        if not EARLIEST_S <= unix_s < LATEST_S:
            raise ValueError("give whole seconds since 1970")
        stepper = self._stepper
        now_s = stepper.time_s()
        if now_s is None or abs(unix_s - now_s) > _CLOCK_SLACK_S:
            # Durations come from uptime, so moving the clock never adds or removes energy.
            stepper.close()
            self._board.set_time(unix_s)
            stepper.flags |= CLOCK_MOVED
            stepper.plan()

    def install_forecast(self, data: bytes) -> None:
        forecast, stepper = Forecast(data), self._stepper
        self._keeper.write_forecast(data)
        stepper.close()
        stepper.controller.set_forecast(forecast)
        stepper.plan()

    def read_journal(self, start: int, count: int) -> "tuple[str, int, int, bytes]":
        journal = self._keeper.journal
        if journal.pending:
            self._keeper.write(False)
        return journal.read(start, count)
