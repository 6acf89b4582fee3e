"""The node's only loop, and its states.

    SET_UP -> RUN <-> REST
      ^ |
      | v         Any of them can end in STOPPED.
      HOLD

In a hold the application waits for its next try, and in a rest for the battery. The node logs,
saves and answers hosts in both.
"""

from ._compat import TYPE_CHECKING, const
from .storage.record import BOOTED, CLOCK_MOVED
from .supervision.notes import NODE_NAME

if TYPE_CHECKING:
    from ._types import Any, Generator, Link
    from .clock import Clock
    from .energy.energy import Energy
    from .hardware.board import Board
    from .sleep.sleep import Sleep
    from .storage.store import Store
    from .supervision.set_up import SetUp
    from .supervision.supervisor import Supervisor
    from .supervision.verdict import Verdict
    from .tasks.budget import Budget
    from .tasks.runner import Runner
    from .tasks.task import Task
    from .tasks.tasks import Tasks

SET_UP = const("set-up")
HOLD = const("hold")
RUN = const("run")
REST = const("rest")
STOPPED = const("stopped")
_BOOT_AWAKE_MS = const(3000)  # lets USB enumerate and Ctrl-C arrive
_HOLD_SLACK_MS = const(120000)
_FAR_MS = const(86400000)


class Loop:
    def __init__(
        self,
        board: "Board",
        clock: "Clock",
        store: "Store",
        energy: "Energy",
        sleep: "Sleep",
        supervisor: "Supervisor",
        set_up: "SetUp",
        tasks: "Tasks",
        budget: "Budget",
        runner: "Runner",
    ) -> None:
        self._watchdog = board.watchdog
        self._console = board.console
        self._heap = board.heap
        self._clock = clock
        self._store = store
        self._energy = energy
        self._sleep = sleep
        self._supervisor = supervisor
        self._set_up = set_up
        self._tasks = tasks
        self._budget = budget
        self._runner = runner
        self._links: list[Link] = []
        self._verdict: Verdict | None = None  # until the tasks are known
        self._owes_plan = self._was_previewed = False
        self.state = SET_UP

    def attach(self, link: "Link") -> None:
        self._links.append(link)

    def begin(self, verdict: "Verdict", is_gated: bool) -> None:
        """Act on how the last boot ended, and guard the application from here on."""
        energy, strikes = self._energy, self._supervisor.strikes
        self._verdict = verdict
        if not verdict.is_planned:
            energy.flag(BOOTED)
        if strikes.hold_ms:
            if verdict.may_be_by_person:
                self._sleep.stay_awake(_BOOT_AWAKE_MS)
            if is_gated and strikes.hold_left_ms():
                self._store.save_state()  # or else the next wake would find the same uptime
            self._hold()
        is_suspect = not energy.is_low() and (verdict.lost_power or strikes.count > 0)
        self._set_up.begin(
            verdict.is_attended, is_suspect, energy.affordable_ms(0.0), self._hold_after_crash
        )

    def start(self) -> "Generator[Any, None, None]":
        """End the set-up, and return the application's turns."""
        refusal = self._runner.store_kept()
        if refusal:
            raise refusal
        self.sync_from_rtc()
        verdict, self._verdict = self._verdict, None
        if verdict:
            self._clock.end_set_up()
            self._blame(verdict, self._tasks.recover(verdict))
            self._sleep.allow_for_set_up(self._set_up.end())
        else:
            self._set_up.close()
            self._watchdog.wait_for_unplug(False)
            self._supervisor.leave()
        self._budget.fit_limits()
        if not ((verdict and verdict.is_planned) or self._energy.is_low()):
            self._sleep.stay_awake(_BOOT_AWAKE_MS)
        if self._was_previewed:
            self._was_previewed = False
            self._energy.close()
            self._energy.controller.forget_plan()
        self.state = REST if self._energy.is_resting else RUN
        return self._turns()

    def stop(self, kind: object) -> None:
        """Save, and hand the board over. `kind` is None, KeyboardInterrupt or SystemExit."""
        is_ctrl_c = kind is KeyboardInterrupt
        if is_ctrl_c:
            self._console.allow_ctrl_c(False)  # tools send several
        self.state = STOPPED
        self._supervisor.limit(0)
        self._watchdog.disarm()
        for link in self._links:
            link.close()
        self._set_up.close()
        self._energy.close()
        if kind is not SystemExit:  # which restarts main.py, and is to blame if it does so again
            self._supervisor.stop()
        if is_ctrl_c or not self._energy.is_resting:
            self._store.save_now()
        if is_ctrl_c:
            self._set_up.hand_over()
            self._console.allow_ctrl_c(True)

    def fail(self, error: BaseException) -> None:
        """An exception has ended the loop. The watchdog is still on, and will restart the board."""
        from .supervision.tracebacks import describe_error

        self._supervisor.limit(0)
        self._supervisor.notes.add(NODE_NAME, *describe_error(error))
        if not self._energy.is_resting:
            self._store.save_now()

    def is_running(self) -> bool:
        return self.state in (RUN, REST)

    def replan(self) -> None:
        """End the step, and open the next. Until the tasks are known, that is only a preview."""
        energy = self._energy
        with self._heap:
            energy.close()
            energy.plan(self._supervisor.strikes.hold_left_ms() if self.state == HOLD else None)
            self._owes_plan = False
            if self.is_running():
                self.state = REST if energy.is_resting else RUN
                self._budget.share()
            elif self.state != HOLD:
                self._was_previewed = True
            self._store.tick(energy.end_ms, energy.is_resting)

    def power_w(self) -> float:
        if self._owes_plan:
            self.replan()
        return self._energy.power_w()

    def refit(self) -> None:
        """Take in a change of what the application asks for."""
        with self._heap:
            self._budget.fit_limits()
            if self.is_running():
                self._budget.share()

    def set_time(self, unix_s: int) -> None:
        if not self._clock.hear(unix_s):
            return
        if self._clock.has_gap:
            self._energy.learn_nothing()
        self._energy.close()
        self._clock.set_time(unix_s)
        self._energy.flag(CLOCK_MOVED)
        self._plan_again()

    def sync_from_rtc(self) -> None:
        """An application may set the chip's clock itself, as `ntptime` does."""
        unix_s = self._clock.new_time_s()
        if unix_s:
            self.set_time(unix_s)

    def take_forecast(self, data: bytes, made_s: int, to_flash: bool) -> None:
        self._energy.take_forecast(data, made_s, to_flash)
        self._plan_again()

    def next_turn_ms(self, now_ms: int) -> int:
        """Give each link its turn, and return the soonest that one wants another."""
        next_ms = now_ms + _FAR_MS
        for link in self._links:
            next_ms = min(next_ms, link.turn(now_ms) or next_ms)
        return next_ms

    def soonest(self) -> "Task | None":
        return self._tasks.soonest() if self.state == RUN else None

    def _turns(self) -> "Generator[Any, None, None]":
        """Yield milliseconds to wait, or a task's coroutine to finish."""
        if not self._energy.end_ms:
            self.replan()
        elif self.is_running():
            with self._heap:
                self._budget.share()
        while True:
            work = self._next_work()
            if isinstance(work, int):
                yield work
            else:
                yield self._run(work, self._clock.uptime_ms()) or 0
                self.sync_from_rtc()

    def _next_work(self) -> "Task | int":
        """Do the node's own work. Return a task that is due, or the milliseconds to wait."""
        energy, sleep = self._energy, self._sleep
        while True:
            self._supervisor.feed()
            links_ms = self.next_turn_ms(self._clock.uptime_ms())
            now_ms = self._clock.uptime_ms()
            if energy.is_step_over(now_ms):
                self._step()
            elif now_ms >= sleep.listen_at_ms:
                energy.meter.sample()
            else:
                break
            sleep.listen(energy.end_ms, self.state != RUN)
        next_ms, task = min(links_ms, energy.end_ms, sleep.listen_at_ms), self.soonest()
        due_ms = task.next_ms() if task else next_ms
        if task and due_ms <= now_ms:
            return task
        return max(0, min(next_ms, due_ms) - now_ms)

    def _run(self, task: "Task", now_ms: int) -> "Any":
        if not self._energy.can_afford(task.cost_j):
            return None
        if task.unproven_runs and task.failures:
            self.replan()  # so that another brown-out loses none of the log
        return self._runner.run(task, now_ms)

    def _step(self) -> None:
        energy = self._energy
        if self.state == RUN and self._supervisor.strikes.forgive():
            self._store.save_now()
        # A burst and other coroutines would not outlast the reset that this may bring.
        if energy.was_unplugged() and not (self._budget.burst or self._sleep.is_board_shared()):
            energy.close()
            if self._store.save_now():
                self._watchdog.restart_unplugged()
        self.sync_from_rtc()
        self.replan()

    def _plan_again(self) -> None:
        if self.state == SET_UP:
            self._owes_plan = True
        else:
            self.replan()

    def _blame(self, verdict: "Verdict", culprit: "Task | None") -> None:
        if culprit:
            self._supervisor.notes.add(culprit.name(), "", verdict.ending)
            self._energy.meter.bill(culprit.cost_j)
            if not self._energy.is_low():
                self._store.save_now()

    def _hold(self) -> None:
        """Wait for the application's next try."""
        supervisor, strikes = self._supervisor, self._supervisor.strikes
        if strikes.hold_left_ms():
            self.state = HOLD
            supervisor.leave()
            supervisor.limit(strikes.hold_left_ms() + _HOLD_SLACK_MS)
            try:
                for wait_ms in self._turns():
                    if not strikes.hold_left_ms():
                        break
                    self._sleep.wait(min(wait_ms, strikes.hold_left_ms()))
            except KeyboardInterrupt:
                self.stop(KeyboardInterrupt)
                raise
        self._energy.close()
        self.state = SET_UP

    def _hold_after_crash(self) -> None:
        """From deep sleep main.py starts afresh, which spares the boot of a reset."""
        if self._sleep.is_deep(self._supervisor.strikes.hold_left_ms()):
            self._set_up.close()
            self._energy.close()
            self._hold()
