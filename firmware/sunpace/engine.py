"""Joins a node's parts, and turns the loop that serves them."""

from ._compat import TYPE_CHECKING, const
from .dispatcher import Dispatcher
from .link.server import Server
from .service import Service
from .sleeper import Sleeper
from .stepper import Stepper
from .storage.keeper import Keeper

if TYPE_CHECKING:
    from ._types import Any, Board, Config, Generator, Part
    from .control.pacer import Task

_BOOT_AWAKE_MS = const(3000)  # lets USB enumerate and Ctrl-C arrive
_HOST_AWAKE_MS = const(10000)
_CELL_TAG = const(32)
_FIRST_TASK_TAG = const(64)


class Engine:
    def __init__(self, config: "Config", board: "Board") -> None:
        self._board = board
        self.keeper = keeper = Keeper(board.files, config["journal_kib"], board.retained)
        self.stepper = stepper = Stepper(config, board, keeper)
        self.dispatcher = Dispatcher(config, board, stepper)
        self.sleeper = Sleeper(config, board, stepper.meter, keeper)
        self.service = Service(config, board, stepper, keeper, self.dispatcher.tasks)
        self.server = Server(self.service, board.id)
        controller = stepper.controller
        # The order gives each its tag in the stored state, so only append.
        parts: list[Part] = [controller.outlook.learning, controller.battery, controller.outlook]
        parts += [controller, stepper.meter, stepper, self.sleeper, keeper, controller.reserve]
        for tag, part in enumerate(parts, 1):
            keeper.add(tag, part)
        cell = controller.battery.learner
        if cell:
            keeper.add(_CELL_TAG, cell)
            parts = [cell.curve, cell.rise, cell.top]
            for tag, part in enumerate(parts, _CELL_TAG + 1):
                keeper.add(tag, part, cell.is_as_stored)
        stepper.start()

    def add(self, task: "Task") -> None:
        tasks = self.dispatcher.tasks
        self.keeper.add(_FIRST_TASK_TAG + len(tasks), task)
        tasks.append(task)
        self.refit()

    def refit(self) -> None:
        """Take in a change of what the application asks for."""
        self.dispatcher.fit_limits()
        if self.stepper.on_plan:
            self.stepper.on_plan()

    def loop(self) -> "Generator[Any, None, None]":
        """Yield milliseconds to wait, or a task's coroutine to finish."""
        board, stepper, dispatcher = self._board, self.stepper, self.dispatcher
        sleeper = self.sleeper
        stepper.on_plan = dispatcher.share_budget
        dispatcher.fit_limits()
        if board.retained:
            dispatcher.share_budget()
        else:
            stepper.plan()
            if not stepper.resting:
                sleeper.stay_awake(board.uptime_ms() + _BOOT_AWAKE_MS)
        while True:
            board.feed()
            data = board.read()
            for reply in self.server.feed(data) if data else ():
                board.write(reply)
                sleeper.stay_awake(board.uptime_ms() + _HOST_AWAKE_MS)
            now_ms = board.uptime_ms()
            if now_ms >= stepper.end_ms:
                stepper.step()
            elif now_ms >= sleeper.listen_at_ms:
                stepper.meter.sample()
            else:
                next_ms = min(stepper.end_ms, sleeper.listen_at_ms)
                task = dispatcher.soonest()
                if task and task.due_ms <= now_ms:
                    yield dispatcher.run(task, now_ms) or 0
                else:
                    yield (min(next_ms, task.due_ms) if task else next_ms) - now_ms
                continue
            sleeper.listen(stepper.end_ms)
