"""Drives the loop through one wake of a node whose power is then cut."""

from ._compat import TYPE_CHECKING, const
from .hardware.resets import OFF
from .loop import REST

if TYPE_CHECKING:
    from .clock import Clock
    from .energy.energy import Energy
    from .hardware.board import Board
    from .loop import Loop
    from .sleep.gate import Gate
    from .sleep.sleep import Sleep
    from .storage.store import Store
    from .tasks.task import Task

_DORMANT_MS = const(3600000)
_JITTER_MS = const(150000)  # stands in for the period, a fiftieth of which is allowed
_LEAD_MS = const(1200)  # beyond the boot, as clocks and alarms count whole seconds
_NEAR_SLOT_MS = const(2000)
_TO_WHOLE_SECOND_MS = const(999)


class SingleWake:
    def __init__(
        self,
        board: "Board",
        clock: "Clock",
        store: "Store",
        energy: "Energy",
        sleep: "Sleep",
        gate: "Gate",
        loop: "Loop",
        tasks: "list[Task]",
    ) -> None:
        self._watchdog = board.watchdog
        self._usb = board.usb
        self._clock = clock
        self._store = store
        self._energy = energy
        self._sleep = sleep
        self._gate = gate
        self._loop = loop
        self._tasks = tasks
        self._last_runs_ms: list[int | None] = []

    def note_task(self, mark: int) -> None:
        if not self._usb.is_powered():
            self._gate.note_task(mark)

    def run(self, step_s: int) -> int:
        """Run what is due, save, and return the seconds until the next wake."""
        if self._gate.period_ms or self._clock.late_wakes > 1:
            for task in self._tasks:
                task.fit_wakes(self._gate.period_ms)
        turns = self._loop.start()
        self._last_runs_ms = [task.last_ms for task in self._tasks]
        for work in turns:
            if not isinstance(work, int):
                import asyncio

                asyncio.run(work)
            elif not self._goes_on(work):
                break
        return self._finish(self._off_ms(step_s) // 1000 or 1)

    def _goes_on(self, wait_ms: int) -> bool:
        task, is_wanted = self._loop.soonest(), self._usb.is_powered() or self._sleep.is_awake()
        if not wait_ms:  # a task that is due again at once would keep the board on for ever
            if task and task.next_ms() <= self._clock.uptime_ms() and self._has_run(task):
                return is_wanted
            return True
        if self._bring_forward():
            return True
        if is_wanted or (task and task.align_ms and self._wait_ms(task) < _NEAR_SLOT_MS):
            self._sleep.wait(min(wait_ms, 1000))
            return True
        return False

    def _has_run(self, task: "Task") -> bool:
        place = self._tasks.index(task)
        before_ms = self._last_runs_ms[place] if place < len(self._last_runs_ms) else None
        return task.last_ms != before_ms

    def _bring_forward(self) -> bool:
        if self._loop.state == REST:
            return False
        now_ms, period_ms, is_due = self._clock.uptime_ms(), self._gate.period_ms, False
        for task in self._tasks:
            slack_ms = 1000 + min(task.interval_ms, period_ms or _JITTER_MS) // 50
            if not self._has_run(task) and task.bring_forward(now_ms, period_ms, slack_ms):
                is_due = True
        return is_due

    def _wait_ms(self, task: "Task") -> int:
        """Until the wake for a task: just after it is due, or in good time for its slot."""
        wait_ms = task.next_ms() - self._clock.uptime_ms()
        if task.align_ms:
            return wait_ms - self._gate.boot_ms - self._sleep.set_up_ms - _LEAD_MS
        return wait_ms + _TO_WHOLE_SECOND_MS

    def _off_ms(self, step_s: int) -> int:
        now_ms, task = self._clock.uptime_ms(), self._loop.soonest()
        links_ms = self._loop.next_turn_ms(now_ms) - now_ms + _TO_WHOLE_SECOND_MS
        if self._gate.period_ms:
            return self._gate.to_next_period_ms()
        off_ms = self._energy.end_ms - now_ms + _TO_WHOLE_SECOND_MS
        if self._loop.state == REST:
            off_ms = _DORMANT_MS
        if task and self._wait_ms(task) < off_ms + 500 * step_s:  # a step can wait for that wake
            off_ms = self._wait_ms(task)
        return max(0, min(off_ms, links_ms))

    def _finish(self, off_s: int) -> int:
        watchdog = self._watchdog
        self._gate.expect_alarm(1000 * off_s)
        self._store.save_state()
        watchdog.disarm()
        watchdog.mark(OFF)
        if watchdog.KEEPS_STATE:
            watchdog.retain(self._store.state_for_deep_sleep(), 1000 * off_s)
        return off_s
