"""Runs one task at a time: limits it, bills it, and notes how it ended."""

from .._compat import INFINITY, TYPE_CHECKING, const
from ..storage.tags import KEPT_TAG

if TYPE_CHECKING:
    from .._types import Any
    from ..clock import Clock
    from ..energy.energy import Energy
    from ..hardware.heap import Heap
    from ..storage.store import Store
    from ..supervision.supervisor import Supervisor
    from .budget import Budget
    from .kept import Kept
    from .task import Task
    from .tasks import Tasks

_USUAL_LIMIT_MS = const(8000)  # for a task that states no timeout
_GUARANTEED_MS = const(600000)  # that `keep_alive` can stretch a run to, however low the battery
_GUARANTEED_IF_FAILING_MS = const(60000)
_USUAL_RUNS = const(3)


class Runner:
    def __init__(
        self,
        clock: "Clock",
        store: "Store",
        energy: "Energy",
        supervisor: "Supervisor",
        tasks: "Tasks",
        budget: "Budget",
        heap: "Heap",
    ) -> None:
        self._clock = clock
        self._store = store
        self._energy = energy
        self._supervisor = supervisor
        self._tasks = tasks
        self._budget = budget
        self._heap = heap
        self._kept: Kept | None = None
        self._running: Task | None = None
        self._began_ms = 0
        self._billed_j = 0.0

    def kept(self) -> "dict[Any, Any]":
        if not self._kept:
            with self._heap:
                from .kept import Kept

                self._kept = Kept(self._store.section(KEPT_TAG))
        return self._kept.values

    def store_kept(self) -> "Exception | None":
        """Take `kept` into the state, or return why it cannot be."""
        if not self._kept:
            return None
        refusal = self._kept.check()
        self._store.set_section(KEPT_TAG, self._kept.data)
        return refusal

    def run(self, task: "Task", now_ms: int) -> "Any":
        """A coroutine comes back, for the caller to finish."""
        supervisor, is_unproven = self._supervisor, task.unproven_runs > 0
        task.ran(now_ms)
        if self._tasks.claim_run(task) and not is_unproven:
            self._store.save_state()
        limit_ms = task.timeout_ms or (_USUAL_LIMIT_MS if supervisor.is_armed() else 0)
        supervisor.enter_task(self._tasks.tag_of(task), task.failures, is_unproven)
        supervisor.limit(limit_ms, self._most_ms(task))
        self._running, self._billed_j = task, task.cost_j
        self._began_ms = self._clock.uptime_ms()
        self._energy.meter.begin_task()
        try:
            result = task.run()
        except Exception as error:
            return self._end(task, error, "")
        if not hasattr(result, "send"):
            return self._end(task, None, "")
        return self._finish(task, result, limit_ms)

    def bill(self, cost_j: float) -> None:
        """What the present run has really cost."""
        if not (self._running and 0 <= cost_j < INFINITY):
            raise ValueError("call spent inside a task, with joules from 0 up")
        extra_j, self._billed_j = cost_j - self._billed_j, cost_j
        self._energy.meter.bill(extra_j)
        self._running.pay_for(extra_j)

    def _most_ms(self, task: "Task") -> int:
        """The longest that a run may last, whatever it says: until it would eat the reserve."""
        guaranteed_ms = (
            _GUARANTEED_IF_FAILING_MS if task.failures else max(_GUARANTEED_MS, task.timeout_ms)
        )
        paid_ms = self._energy.affordable_ms(_USUAL_RUNS * task.cost_j)
        return max(guaranteed_ms, paid_ms, _USUAL_RUNS * task.usual_ms)

    def _finish(self, task: "Task", work: "Any", limit_ms: int) -> "Any":
        with self._heap:
            from .coroutines import finish

        def end(error: "BaseException | None", timeout_text: str) -> None:
            self._end(task, error, timeout_text)

        return finish(work, limit_ms, self._supervisor, end, self._leave)

    def _end(self, task: "Task", error: "BaseException | None", timeout_text: str) -> None:
        """`timeout_text` is empty unless the run was stopped for taking too long."""
        self._supervisor.limit(0)
        with self._heap:
            self._settle(task, error, timeout_text)
        self._leave()

    def _settle(self, task: "Task", error: "BaseException | None", timeout_text: str) -> None:
        energy = self._energy
        refusal = self.store_kept()
        error = error or refusal
        now_ms, dear_j = self._clock.uptime_ms(), None
        took_ms = now_ms - self._began_ms
        if error is None:
            task.worked(took_ms)
        else:
            dear_j = task.failed(took_ms, energy.awake_w)
            if dear_j or timeout_text:
                task.back_off(now_ms)
        measured_j = energy.meter.end_task(dear_j or task.cost_j, took_ms)
        if error is not None:
            self._supervisor.notes.report(task, error, timeout_text)
        elif measured_j is not None:
            task.measured(measured_j)
            self._budget.fit_limits()

    def _leave(self) -> None:
        self._running = None
        self._supervisor.leave()
