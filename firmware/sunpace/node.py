"""The node as an application sees it: tasks that run as often as the sun allows."""

import sys

from ._compat import TYPE_CHECKING, const
from .energy.energy import HIGHEST_RESTART
from .hardware.resets import SET_UP, STOPPED
from .loop import REST
from .parts import Parts
from .storage.tags import GATE_TAG
from .supervision.strikes import LEAST_SET_UP_MS
from .tasks.task import Task

if TYPE_CHECKING:
    from ._types import Any, Callable, Config, Generator, Iterable, Rate, T, Weight
    from .hardware.board import Board

_PLATFORMS = ("rp2", "esp32")
_CONFIG_FORMAT = const(1)
_ASYNC_TURN_MS = const(2000)  # other coroutines may change what is due
_ENOENT = const(2)
_UNREADABLE = const("cannot read %s: run `sunpace flash`, or `sunpace simulate --main` at a desk")


class Node:
    """Make one with `Node.from_config()`, give it tasks, and `run()` it."""

    def __init__(self, config: "Config", board: "Board") -> None:
        self._parts = Parts(config, board)

    @classmethod
    def from_config(
        cls, path: str = "/sunpace.json", gauge: "Callable[[], float] | None" = None
    ) -> "Node":
        """The node that `sunpace flash` described in `path`. `gauge` may read its battery."""
        if sys.platform not in _PLATFORMS:
            if not _read_config(path):
                raise ValueError(_UNREADABLE % path)
            raise OSError("not a Pico or ESP32: try `sunpace simulate --main`")
        from .hardware.board import Board

        board = Board()
        board.watchdog.mark(SET_UP)
        board.watchdog.wait_for_unplug(True)
        board.watchdog.set_deadline(LEAST_SET_UP_MS)
        try:
            config = _read_config(path)
            if config:
                board.configure(config, gauge)
                return cls(config, board)
        except KeyboardInterrupt:
            _leave_to_person(board)
            raise
        _leave_to_person(board)  # another try would not help
        raise ValueError(_UNREADABLE % path)

    @property
    def power_w(self) -> float:
        """The present budget for the whole node, sleep included."""
        return self._parts.loop.power_w()

    @property
    def stored_j(self) -> float:
        """The usable energy in the battery at the last control step."""
        return self._parts.energy.controller.battery.stored_j

    @property
    def time_s(self) -> "int | None":
        """Seconds since 1970 in UTC, or None while the time is unknown."""
        if self._parts.clock.offset_ms is None:
            self._parts.loop.sync_from_rtc()  # the task that asks may just have set it
        return self._parts.clock.time_s()

    @property
    def bits_left(self) -> float:
        """What `send` still had to send at the last control step."""
        burst = self._parts.budget.burst
        return burst.bits_left if burst else 0.0

    @property
    def kept(self) -> "dict[Any, Any]":
        """A dict of up to 768 bytes of plain values, which outlives deep sleep and power gating."""
        return self._parts.runner.kept()

    def spent(self, cost_j: float) -> None:
        """Inside a task: what this run really cost."""
        self._parts.runner.bill(cost_j)

    def set_time(self, unix_s: int) -> None:
        """Set the clock from GPS, NTP or a clock chip."""
        with self._parts.board.heap:
            self._parts.loop.set_time(int(unix_s))

    def set_forecast(
        self, start_s: int, powers_w: "Iterable[float | None]", air_c: "Iterable[float | None]" = ()
    ) -> None:
        """Hourly means at the panel, from the hour of `start_s`. None is a gap.

        An hour whose `air_c` is under the profile's `min_charge_c` brings nothing.
        """
        parts = self._parts
        with parts.board.heap:
            from .links.hours import set_forecast

            set_forecast(parts.service(), parts.limits(), start_s, powers_w, list(air_c))

    def receive(self, packet: bytes) -> bool:
        """Take bytes from `sunpace pack`. True if they are valid, and the plan follows them."""
        with self._parts.board.heap:
            return self._parts.inbox().receive(bytes(packet), True)

    def summary(self) -> bytes:
        """Eleven bytes for `sunpace unpack`."""
        with self._parts.board.heap:
            return self._parts.summaries().make()

    def sync(self, client: "Any", prefix: str = "sunpace") -> bool:
        """Serve `sunpace watch --mqtt` through a connected umqtt client. True if it was there."""
        parts = self._parts
        with parts.board.heap:
            inbox = parts.inbox()  # now, or its code would be loaded above the packet
            from .links.mqtt import stay

            was_asked, packet = stay(
                client, prefix, parts.service(), parts.limits(), parts.clock, parts.board.power
            )
            if packet:
                inbox.receive(packet, False)
        return was_asked

    def keep_alive(self) -> None:
        """Start the time limit of a task, or of the set-up, afresh."""
        self._parts.supervisor.keep_alive()
        self._parts.supervisor.say_busy()

    def task(
        self,
        cost_j: float,
        min_interval_s: float = 1,
        max_interval_s: "float | None" = None,
        weight: "float | Weight" = 1,
        timeout_s: "float | None" = None,
        align_s: "float | None" = None,
    ) -> "Callable[[T], T]":
        """Decorate a function or coroutine that costs `cost_j` each time it runs.

        Tasks share the budget by `weight`, which may be a function of Unix time. Without
        `max_interval_s`, a task pauses when there is nothing to spare. A run may take
        `timeout_s`, or else 8 s, and starts on a multiple of `align_s` on the clock.
        """

        def add(run: "Any") -> "Any":
            parts = self._parts
            self._check_cost(cost_j)
            needs = run, cost_j, min_interval_s, max_interval_s, timeout_s
            with parts.board.heap:
                if align_s is None:
                    task = Task(*needs)
                else:
                    from .tasks.aligned import AlignedTask

                    task = aligned = AlignedTask(*needs)
                    aligned.align(align_s, parts.clock, parts.sleep.wake_for)
                parts.budget.set_weight(task, weight)
                parts.tasks.add(task)
            parts.loop.refit()
            return run

        return add

    def event(
        self,
        cost_j: float,
        pin: "Any" = None,
        edge: str = "falling",
        min_interval_s: float = 0,
        timeout_s: "float | None" = None,
    ) -> "Callable[[T], T]":
        """Decorate a function or coroutine that runs soon after an edge on `pin`, or a `trigger`.

        It is given the number of those since its last run.
        """

        def add(run: "Any") -> "Any":
            self._check_cost(cost_j)
            with self._parts.board.heap:
                self._parts.events().add(run, cost_j, pin, edge, min_interval_s, timeout_s)
            self._parts.loop.refit()
            return run

        return add

    def trigger(self, event: "Callable[[int], Any]") -> None:
        """Count one edge for an event. An interrupt handler may call this."""
        self._parts.events().trigger(event)

    def power_control(self, max_w: float, weight: "float | Weight" = 1) -> "Callable[[T], T]":
        """Decorate a function that sets a radio's steady draw, in watts, at each replan."""

        def add(run: "Any") -> "Any":
            with self._parts.board.heap:
                self._parts.budget.add_radio(run, max_w, weight)
            self._parts.loop.refit()
            return run

        return add

    def send(self, bits: float, rate: "Rate") -> float:
        """Drive `power_control` to send `bits` soonest, and return the seconds expected.

        Raises `Infeasible` if a week's spare energy cannot carry them.
        """
        budget, loop = self._parts.budget, self._parts.loop
        if not budget.radio:
            raise ValueError("send needs a power_control")
        loop.replan()
        with self._parts.board.heap:
            takes_s = budget.start_burst(bits, rate, budget.radio.high_w)
            loop.refit()
        return takes_s

    def run(self) -> None:
        """Run for ever, asleep between tasks."""
        with self:
            for work in self._turns():
                if not isinstance(work, int):
                    import asyncio

                    asyncio.run(work)
                elif work:
                    self._parts.sleep.wait(work)

    def run_once(self) -> int:
        """Run what is due, save, and return the seconds for which the power may be cut."""
        from .single_wake import SingleWake

        parts = self._parts
        needs = parts.board, parts.clock, parts.store, parts.energy, parts.sleep, parts.gate()
        wake = SingleWake(*needs, parts.loop, parts.tasks.all)
        parts.supervisor.set_task_hook(wake.note_task)
        self.__enter__()
        try:
            return wake.run(parts.config["step_s"])
        except BaseException as error:
            self.__exit__(type(error), error, None)
            raise

    async def run_async(self) -> None:
        """Run for ever beside other coroutines. The board sleeps only on an empty battery."""
        from .sleep.polling import poll_until

        has_news, feed = self._parts.board.power.has_news, self._parts.supervisor.feed
        self._parts.sleep.share_board()
        for work in self._turns():
            if not isinstance(work, int):
                await work
            elif self._parts.loop.state == REST:
                self._parts.sleep.rest(work)
            else:
                await poll_until(has_news, min(work, _ASYNC_TURN_MS), feed)

    def __enter__(self) -> "Node":
        self._parts.board.watchdog.arm()
        return self

    def __exit__(self, kind: object, error: object, _: object) -> None:
        if kind in (None, KeyboardInterrupt, SystemExit):
            self._parts.loop.stop(kind)
        elif isinstance(error, Exception):
            self._parts.loop.fail(error)

    def _check_cost(self, cost_j: float) -> None:
        """A dearer task would end each rest still unable to run, and keep the board awake."""
        if cost_j > self._parts.config["capacity_j"] * HIGHEST_RESTART:
            raise ValueError("cost_j is over 90% of capacity_j: split the task, or add storage")

    def _turns(self) -> "Generator[Any, None, None]":
        """Start the loop for a node whose power stays on."""
        self._parts.store.forget(GATE_TAG)
        self._parts.supervisor.set_task_hook(None)
        with self._parts.board.heap:
            return self._parts.loop.start()


def _read_config(path: str) -> "Config | None":
    """None if there is none to read. Other errors may be transient, so they lead to a reset."""
    from json import load

    try:
        with open(path) as file:
            config: Config = load(file)
        return config if config["format"] == _CONFIG_FORMAT else None
    except (ValueError, KeyError, TypeError):
        return None
    except OSError as error:
        if error.args[0] == _ENOENT:
            return None
        raise


def _leave_to_person(board: "Board") -> None:
    board.watchdog.mark(STOPPED)
    board.watchdog.leave_to_person()
