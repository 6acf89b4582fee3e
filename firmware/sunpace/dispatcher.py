"""Shares the budget among the application's tasks and its radio, and runs them."""

from ._compat import TYPE_CHECKING, const
from .control.pacer import share_out
from .storage.record import TASK_ERROR

if TYPE_CHECKING:
    from ._types import Any, Board, Callable, Config
    from .control.burst import Burst
    from .control.pacer import Consumer, Task
    from .stepper import Stepper

_MOST_BURST_W = const(2.0)  # a small radio's peak; a short task's own figure means little


class Dispatcher:
    def __init__(self, config: "Config", board: "Board", stepper: "Stepper") -> None:
        self._config = config
        self._board = board
        self._stepper = stepper
        self.tasks: list[Task] = []
        self.radio: Consumer | None = None
        self.burst: Burst | None = None
        self.idle_w = config["idle_w"]

    def fit_limits(self) -> None:
        """Guard what the tasks really need, and restart only when the dearest is safe."""
        stepper, config = self._stepper, self._config
        least_w = self.idle_w
        for task in self.tasks:
            least_w += task.low_w
            stepper.restart_j = max(stepper.restart_j, 2 * task.cost_j)
        stepper.controller.min_w = max(config["min_w"], least_w)

    def share_budget(self) -> None:
        stepper, radio, burst = self._stepper, self.radio, self.burst
        now_ms = self._board.uptime_ms()
        consumers: list[Consumer] = list(self.tasks)
        power_w, burst_w = stepper.power_w(), None
        if burst:
            burst_w, until_ms = burst.follow(stepper.controller, stepper.time_s(), now_ms)
            stepper.end_ms = min(stepper.end_ms, until_ms)
            if not burst.bits_left:
                self.burst = None
        if burst_w is not None:
            power_w = stepper.controller.min_w
        elif radio:
            consumers.append(radio)
        share_out(consumers, power_w - self.idle_w)
        for task in self.tasks:
            # A task that hung the board must not get to do so again at once.
            task.retime(now_ms, self._board.crashed)
        if radio:
            stepper.meter.steady_w = radio.power_w if burst_w is None else burst_w
            self._guarded(radio.run, stepper.meter.steady_w)

    def soonest(self) -> "Task | None":
        first = None
        for task in () if self._stepper.resting else self.tasks:
            if not first or task.due_ms < first.due_ms:
                first = task
        return first

    def run(self, task: "Task", now_ms: int) -> "Any":
        """Run a task if the battery can pay. A coroutine comes back, for the caller to finish."""
        if not self._stepper.can_afford(task.cost_j):
            return None
        task.ran(now_ms)
        self._stepper.meter.begin_task()
        result = self._guarded(task.run)
        if hasattr(result, "send"):
            return self._finish(task, result)
        self._ended(task)

    async def _finish(self, task: "Task", work: "Any") -> None:
        try:
            await work
        except Exception as error:
            self._failed(error)
        self._ended(task)

    def _ended(self, task: "Task") -> None:
        cell = self._stepper.controller.battery.cell
        took_ms, measured_j = self._stepper.meter.end_task(task.cost_j)
        cell.burst_w = max(cell.burst_w, min(task.cost_j * 1000 / (took_ms or 1), _MOST_BURST_W))
        if measured_j is not None:
            task.measured(measured_j)
            self.fit_limits()

    def _guarded(self, run: "Callable[..., Any]", *arguments: float) -> "Any":
        try:
            return run(*arguments)
        except Exception as error:
            self._failed(error)

    def _failed(self, error: Exception) -> None:
        self._stepper.flags |= TASK_ERROR
        self._board.write(("sunpace: task failed: %.150s\n" % repr(error)).encode())
