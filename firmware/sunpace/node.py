"""The node as an application sees it: tasks that run as often as the sun allows."""

from ._compat import TYPE_CHECKING, const
from .control.pacer import Consumer, Task
from .engine import Engine
from .stepper import HIGHEST_RESTART

if TYPE_CHECKING:
    from ._types import Any, Board, Callable, Config, Iterable, Rate, T, Weight

_CONFIG_FORMAT = const(1)
_ASYNC_POLL_MS = const(50)


class Node:
    """Make one with `Node.from_config()`, give it tasks, and `run()` it."""

    def __init__(self, config: "Config", board: "Board") -> None:
        self._config = config
        self._board = board
        self._engine = Engine(config, board)
        self._engine.begin_set_up()

    @classmethod
    def from_config(
        cls, path: str = "/sunpace.json", gauge: "Callable[[], float] | None" = None
    ) -> "Node":
        """The node that `sunpace flash` described in `path`. `gauge` may read its battery."""
        from json import load

        from .hardware import open_board
        from .set_up import lend_start_up_code

        lend_start_up_code(True)
        try:
            with open(path) as file:
                config = load(file)
            if config["format"] != _CONFIG_FORMAT:
                raise ValueError
        except (OSError, ValueError, KeyError):
            raise ValueError(
                "cannot read %s: run `sunpace flash`, or `sunpace simulate --main` at a desk" % path
            )
        return cls(config, open_board(config, gauge))

    @property
    def power_w(self) -> float:
        """The present budget for the whole node, sleep included."""
        return self._engine.stepper.power_w()

    @property
    def stored_j(self) -> float:
        """The usable energy in the battery at the last control step."""
        return self._engine.stepper.controller.battery.stored_j

    @property
    def time_s(self) -> "int | None":
        """Seconds since 1970 in UTC, or None while the time is unknown."""
        return self._engine.stepper.time_s()

    @property
    def bits_left(self) -> float:
        """What `send` still had to send at the last control step."""
        burst = self._engine.dispatcher.burst
        return burst.bits_left if burst else 0.0

    @property
    def kept(self) -> "dict[Any, Any]":
        """A dict of up to 768 bytes of plain values, which outlives deep sleep and power gating."""
        dispatcher = self._engine.dispatcher
        if not dispatcher.kept:
            from .kept import Kept

            dispatcher.kept = Kept(self._engine.keeper)
        return dispatcher.kept.values

    def spent(self, cost_j: float) -> None:
        """Inside a task: what this run really cost."""
        from .billing import bill_run

        bill_run(self._engine, cost_j)

    def set_time(self, unix_s: int) -> None:
        """Set the clock from GPS, NTP or a clock chip."""
        if self._engine.gate:
            self._engine.gate.hear_time(int(unix_s))
        self._engine.stepper.set_time(int(unix_s))

    def set_forecast(self, start_s: int, powers_w: "Iterable[float | None]") -> None:
        """Hourly means at the panel, from the hour of `start_s`. None is a gap."""
        from .links.hours import set_forecast

        set_forecast(self._engine, start_s, powers_w)

    def receive(self, packet: bytes) -> bool:
        """Take bytes from `sunpace pack`. True if they are valid, and the plan follows them."""
        from .links.inbox import receive

        return receive(self._engine, bytes(packet), True)

    def summary(self) -> bytes:
        """Eleven bytes for `sunpace unpack`."""
        from .links.summary import summary

        return summary(self._engine)

    def sync(self, client: "Any", prefix: str = "sunpace") -> bool:
        """Serve `sunpace watch --mqtt` through a connected umqtt client. True if it was there."""
        from .links.mqtt import sync

        return sync(self._engine, client, prefix)

    def keep_alive(self) -> None:
        """Start the time limit of a task, or of the set-up, afresh."""
        self._engine.guard.keep_alive()
        self._board.say_busy()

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
            # A dearer task would end each rest still unable to run, and keep the board awake.
            if cost_j > self._config["capacity_j"] * HIGHEST_RESTART:
                raise ValueError("cost_j is over 90% of capacity_j: split the task, or add storage")
            kind: Any = Task
            if align_s is not None:
                from .aligned import AlignedTask

                kind = AlignedTask
            task = kind(run, cost_j, min_interval_s, max_interval_s, timeout_s)
            if align_s is not None:
                task.align(self._engine, align_s)
            self._engine.dispatcher.set_weight(task, weight)
            self._engine.add(task)
            return run

        return add

    def power_control(self, max_w: float, weight: "float | Weight" = 1) -> "Callable[[T], T]":
        """Decorate a function that sets a radio's steady draw, in watts, at each replan."""

        def add(run: "Any") -> "Any":
            engine = self._engine
            if engine.dispatcher.radio:
                raise ValueError("a node has one power_control")
            radio = Consumer(run, 0.0, max_w)
            engine.dispatcher.set_weight(radio, weight)
            engine.dispatcher.radio = radio
            engine.sleeper.deep_sleep_ms = 0  # the radio must stay set
            engine.dispatcher.waits = engine.dispatcher.waits[-1:]
            engine.refit()
            return run

        return add

    def send(self, bits: float, rate: "Rate") -> float:
        """Drive `power_control` to send `bits` soonest, and return the seconds expected.

        Raises `Infeasible` if a week's spare energy cannot carry them.
        """
        from .control.burst import Burst

        engine = self._engine
        radio = engine.dispatcher.radio
        if not radio:
            raise ValueError("send needs a power_control")
        engine.stepper.step()
        burst = Burst(bits, rate, radio.high_w)
        takes_s = burst.plan(engine.stepper.controller, self.time_s).end_s
        engine.dispatcher.burst = burst
        engine.refit()
        return takes_s

    def run(self) -> None:
        """Run for ever, asleep between tasks."""
        with self:
            for work in self._engine.loop():
                if not isinstance(work, int):
                    import asyncio

                    asyncio.run(work)
                elif work:
                    self._engine.sleeper.wait(work)

    def run_once(self) -> int:
        """Run what is due, save, and return the seconds for which the power may be cut."""
        from .gating import run_once

        self._board.arm()
        try:
            return run_once(self._engine)
        except BaseException as error:
            self.__exit__(type(error), error, None)
            raise

    async def run_async(self) -> None:
        """Run for ever beside other coroutines. The board sleeps only on an empty battery."""
        import asyncio

        engine, board = self._engine, self._board
        engine.dispatcher.waits = [(self._config["awake_w"], 0.0)]
        board.must_stay_awake = True
        for work in engine.loop():
            if not isinstance(work, int):
                await work
            elif engine.stepper.resting:
                board.must_stay_awake = False
                engine.sleeper.wait(work)  # the other coroutines rest too
                board.must_stay_awake = True
            else:
                await asyncio.sleep(min(work, _ASYNC_POLL_MS) / 1000)

    def __enter__(self) -> "Node":
        self._board.arm()
        return self

    def __exit__(self, kind: object, error: object, _: object) -> None:
        if kind in (None, KeyboardInterrupt, SystemExit):
            self._engine.stop(kind)
        elif isinstance(error, Exception):
            from .recovery import node_failed

            node_failed(self._engine, self._board, error)
