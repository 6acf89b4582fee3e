"""What the outside may ask of a node: its status, its log, a new time and a new forecast."""

from .._compat import TYPE_CHECKING

if TYPE_CHECKING:
    from .._types import Board, Pairs
    from ..engine import Engine


class Service:
    def __init__(self, engine: "Engine", board: "Board") -> None:
        self._engine = engine
        self._board = board
        self._stepper = engine.stepper
        self._keeper = engine.keeper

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
            ("usb", stepper.on_usb or None),
            ("ungauged", controller.battery.blind_s is None or None),
            ("profile", self._engine.config.get("profile")),
        )

    def learned(self) -> "Pairs":
        from .learned import lessons

        engine, is_metered = self._engine, bool(self._board.load)
        return lessons(engine.config, self._stepper.controller, engine.dispatcher.tasks, is_metered)

    def faults(self) -> "Pairs":
        from ..faults import notes

        names, resets = ("power", "watchdog", "other"), self._engine.guard.resets
        return tuple(zip(names, resets)) + (("notes", len(notes(self._keeper))),)

    def fault(self, index: int) -> "tuple[int, str]":
        """The seconds to the next try of what a note names (-1 if it works again), and the note."""
        from ..faults import notes, short_name

        engine, line = self._engine, notes(self._keeper)[index]
        name, next_ms = line.split("\t")[2], None
        if name.startswith("(") and engine.guard.hold_ms:
            next_ms = engine.guard.hold_ms
        for task in engine.dispatcher.tasks:
            if task.is_failing and short_name(task.name()) == name:
                next_ms = task.next_ms()
        return -1 if next_ms is None else max(0, next_ms - self._board.uptime_ms()) // 1000, line

    def set_time(self, unix_s: int) -> None:
        self._stepper.set_time(unix_s)

    def install_forecast(self, data: bytes) -> None:
        self._stepper.take_forecast(data, self._stepper.time_s() or 0, True)

    def read_journal(self, start: int, count: int) -> "tuple[str, int, int, bytes]":
        journal = self._keeper.journal
        if journal.pending:
            self._keeper.write(False)
        return journal.read(start, count)
