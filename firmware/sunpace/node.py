"""The node: runs an application's tasks as often as the sun allows."""

from ._compat import TYPE_CHECKING, const
from .budget import Budget
from .control.pacer import Consumer, Task, share_out
from .link.server import Server
from .storage.record import TASK_ERROR

if TYPE_CHECKING:
    from ._types import Any, Board, Callable, Config, Generator, Rate, T
    from .control.burst import Burst

_CONFIG_FORMAT = const(1)
_HIGHEST_RESTART = const(0.9)  # of capacity
_BOOT_AWAKE_MS = const(3000)  # lets USB enumerate and Ctrl-C arrive
_HOST_AWAKE_MS = const(10000)
_ASYNC_POLL_MS = const(50)


class Node:
    """Make one with `Node.from_config()`, give it tasks, and `run()` it."""

    def __init__(self, config: "Config", board: "Board") -> None:
        self._config = config
        self._board = board
        self._tasks: list[Task] = []
        self._radio: Consumer | None = None
        self._burst: Burst | None = None
        self._idle_w: float = config["idle_w"]
        self._running = False
        self._wake_ms = self._awake_until_ms = 0
        self._budget = Budget(config, board, self._share_budget)
        self._server = Server(self._budget, board.id)

    @classmethod
    def from_config(cls, path: str = "/sunpace.json") -> "Node":
        """The node that `sunpace flash` described in `path`, on this board."""
        from json import load

        from .hardware import open_board

        try:
            with open(path) as file:
                config = load(file)
            if config["format"] != _CONFIG_FORMAT:
                raise ValueError
        except (OSError, ValueError, KeyError):
            raise ValueError("cannot read %s: run `sunpace flash`" % path)
        return cls(config, open_board(config))

    @property
    def power_w(self) -> float:
        """The present budget for the whole node, sleep included."""
        return self._budget.power_w()

    @property
    def stored_j(self) -> float:
        """The usable energy in the battery at the last control step."""
        return self._budget.controller.battery.stored_j

    @property
    def time_s(self) -> "int | None":
        """Seconds since 1970 in UTC, or None while the time is unknown."""
        return self._budget.time_s()

    @property
    def bits_left(self) -> float:
        """What `send` still had to send at the last control step."""
        return self._burst.bits_left if self._burst else 0.0

    def set_time(self, unix_s: int) -> None:
        """Set the clock from GPS, NTP or a clock chip."""
        self._budget.set_time(int(unix_s))

    def keep_alive(self) -> None:
        """Feed the watchdog, from a task that takes longer than it allows."""
        self._board.feed()

    def task(
        self,
        cost_j: float,
        min_interval_s: float = 1,
        max_interval_s: "float | None" = None,
        weight: float = 1,
    ) -> "Callable[[T], T]":
        """Decorate a function or coroutine that costs `cost_j` each time it runs.

        Tasks share the budget by `weight`. Without `max_interval_s`, a task pauses
        when there is nothing to spare.
        """

        def add(run: "Any") -> "Any":
            # A dearer task would end each rest still unable to run, and keep the board awake.
            if cost_j > self._config["capacity_j"] * _HIGHEST_RESTART:
                raise ValueError("cost_j is over 90% of capacity_j: split the task, or add storage")
            wake_j = self._config["wake_j"]
            self._tasks.append(Task(run, cost_j, wake_j, min_interval_s, max_interval_s, weight))
            self._fit_limits()
            return run

        return add

    def power_control(self, max_w: float, weight: float = 1) -> "Callable[[T], T]":
        """Decorate a function that sets a radio's steady draw, in watts, at each replan."""

        def add(run: "Any") -> "Any":
            if self._radio:
                raise ValueError("a node has one power_control")
            self._radio = Consumer(run, 0.0, max_w, weight)
            self._fit_limits()
            return run

        return add

    def send(self, bits: float, rate: "Rate") -> float:
        """Drive `power_control` to send `bits` soonest, and return the seconds expected.

        Raises `Infeasible` if a week's spare energy cannot carry them.
        """
        from .control.burst import Burst

        if not self._radio:
            raise ValueError("send needs a power_control")
        self._budget.step()
        burst = Burst(bits, rate, self._radio.high_w, self._config["capacity_j"])
        takes_s = burst.plan(self._budget.controller, self.time_s).end_s
        self._burst = burst
        self._share_budget()
        return takes_s

    def run(self) -> None:
        """Run for ever, asleep between tasks."""
        with self:
            for work in self._loop():
                if isinstance(work, int):
                    self._wait(work)
                else:
                    import asyncio

                    asyncio.run(work)

    async def run_async(self) -> None:
        """Run for ever beside other coroutines. The board never sleeps, and budgets for that."""
        import asyncio

        self._idle_w = self._config["awake_w"]
        self._board.must_stay_awake = True
        for work in self._loop():
            if isinstance(work, int):
                await asyncio.sleep(min(work, _ASYNC_POLL_MS) / 1000)
            else:
                await work

    def __enter__(self) -> "Node":
        self._board.arm()
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        # After any other exception the watchdog stays on, and restarts the node.
        if kind in (None, KeyboardInterrupt, SystemExit):
            self._board.release()
            self._budget.save()

    def _loop(self) -> "Generator[Any, None, None]":
        """Yield milliseconds to wait, or a task's coroutine to finish."""
        board, budget = self._board, self._budget
        self._fit_limits()
        self._running = True
        if board.retained:
            from .hibernation import restore

            self._wake_ms = restore(budget, self._tasks, board.retained)
        if not self._wake_ms:
            budget.plan()
            if not budget.resting:
                self._awake_until_ms = board.uptime_ms() + _BOOT_AWAKE_MS
        while True:
            board.feed()
            for reply in self._server.feed(board.read()):
                board.write(reply)
                self._awake_until_ms = board.uptime_ms() + _HOST_AWAKE_MS
            now_ms = board.uptime_ms()
            if now_ms >= budget.step_end_ms:
                budget.step()
                self._listen()
            elif now_ms >= self._wake_ms:
                budget.meter.sample()
                self._listen()
            next_ms = min(budget.step_end_ms, self._wake_ms)
            first = None
            for task in () if budget.resting else self._tasks:
                if task.due_ms < next_ms:
                    first, next_ms = task, task.due_ms
            now_ms = board.uptime_ms()
            if first and next_ms <= now_ms and budget.can_afford(first.cost_j):
                first.ran(now_ms)
                board.feed()
                budget.meter.begin_task()
                result = self._guarded(first.run)
                if hasattr(result, "send"):
                    yield self._guarded_async(result)
                budget.meter.end_task(first.cost_j)
                next_ms = now_ms  # it may have changed what is due
            yield max(0, next_ms - board.uptime_ms())

    def _listen(self) -> None:
        now_ms, every_ms = self._board.uptime_ms(), self._config["wake_every_s"] * 1000
        # In time with the steps, so that one wake serves both.
        self._wake_ms = now_ms + ((self._budget.step_end_ms - now_ms) % every_ms or every_ms)
        self._awake_until_ms = max(self._awake_until_ms, now_ms + self._config["listen_ms"])

    def _wait(self, wait_ms: int) -> None:
        board = self._board
        awake_ms = self._awake_until_ms - board.uptime_ms()
        if awake_ms > 0:
            board.idle(min(wait_ms, awake_ms))
        elif wait_ms >= self._config["deep_sleep_ms"] > 0 and not self._radio:
            from .hibernation import pack

            self._budget.meter.count()
            board.hibernate(wait_ms, pack(self._budget, self._tasks, self._wake_ms))
        elif wait_ms:
            board.sleep(wait_ms)

    def _fit_limits(self) -> None:
        """Guard what the tasks really need, and restart only when the dearest is safe."""
        budget, config = self._budget, self._config
        least_w = self._idle_w + sum(task.low_w for task in self._tasks)
        budget.controller.min_w = max(config["min_w"], least_w)
        for task in self._tasks:
            budget.restart_j = max(
                budget.restart_j, min(2 * task.cost_j, config["capacity_j"] * _HIGHEST_RESTART)
            )
        self._share_budget()

    def _share_budget(self) -> None:
        if not self._running:
            return
        budget, radio, burst = self._budget, self._radio, self._burst
        now_ms = self._board.uptime_ms()
        consumers: list[Consumer] = list(self._tasks)
        power_w, burst_w = self.power_w, None
        if burst:
            burst_w, until_ms = burst.follow(budget.controller, self.time_s, now_ms)
            budget.step_end_ms = min(budget.step_end_ms, until_ms)
            if not burst.bits_left:
                self._burst = None
        if burst_w is not None:
            power_w = budget.controller.min_w
        elif radio:
            consumers.append(radio)
        share_out(consumers, power_w - self._idle_w)
        for task in self._tasks:
            # A task that hung the board must not get to do so again at once.
            task.retime(now_ms, self._board.crashed)
        if radio:
            budget.meter.steady_w = radio.power_w if burst_w is None else burst_w
            self._guarded(radio.run, budget.meter.steady_w)

    def _guarded(self, run: "Callable[..., Any]", *arguments: float) -> "Any":
        try:
            return run(*arguments)
        except Exception as error:
            self._failed(error)

    async def _guarded_async(self, work: "Any") -> None:
        try:
            await work
        except Exception as error:
            self._failed(error)

    def _failed(self, error: Exception) -> None:
        self._budget.flags |= TASK_ERROR
        self._board.write(("sunpace: task failed: %.150s\n" % repr(error)).encode())
