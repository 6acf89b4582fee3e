"""Joins a node's parts, and turns the loop that serves them."""

from ._compat import TYPE_CHECKING, const
from .dispatcher import Dispatcher
from .guard import Guard
from .hardware.resets import STOPPED, WOKE
from .optional import unload
from .sleeper import Sleeper
from .stepper import Stepper
from .storage.keeper import Keeper

if TYPE_CHECKING:
    from . import gating
    from ._types import Any, Board, Config, Generator, Part
    from .control.pacer import Task
    from .links import listener as listening
    from .links.server import Server
    from .recovery import Recovery
    from .set_up import Watch

_BOOT_AWAKE_MS = const(3000)  # lets USB enumerate and Ctrl-C arrive
_HOST_AWAKE_MS = const(10000)
_HOST_GONE_MS = const(120000)
_GUARD_TAG = const(10)
_LISTENER_TAG = const(14)
_GATE_TAG = const(16)
_CELL_TAG = const(32)
_FIRST_TASK_TAG = const(64)


class Engine:
    def __init__(self, config: "Config", board: "Board") -> None:
        self.config = config
        self.board = board
        self.keeper = keeper = Keeper(board, config["journal_kib"])
        self.guard = Guard(board, keeper)
        keeper.add(_GUARD_TAG, self.guard)  # first, since it brings back the uptime
        self.gate: gating.Gate | None = None
        if _GATE_TAG in keeper.sections:
            from .gating import Gate

            self.gate = keeper.part(_GATE_TAG, Gate, self)
        if board.cause != WOKE:  # a short wake would gain nothing for the time
            board.tidy()
        self.stepper = stepper = Stepper(config, board, keeper)
        self.dispatcher = Dispatcher(config, board, stepper, self.guard)
        self.sleeper = Sleeper(config, board, keeper)
        self._server: Server | None = None
        self._heard_ms = 0
        self._recovery: Recovery | None = None
        self._watch: Watch | None = None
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
        board.on_restart = keeper.write
        stepper.start()
        self.listener: listening.Listener | None = None
        if "uart" in config:
            from .links.listener import Listener

            self.listener = keeper.part(_LISTENER_TAG, Listener, self)

    def begin_set_up(self) -> None:
        """Deal with how the last boot ended, and guard the application from here on."""
        from .set_up import Watch

        board, guard, is_attended, is_suspect = self.board, self.guard, False, False
        if board.cause != WOKE or guard.strikes:
            from .recovery import Recovery, hold

            self._recovery = recovery = Recovery(self, board)
            is_attended, is_suspect = recovery.is_attended, recovery.is_suspect
            if guard.hold_ms > board.uptime_ms() or guard.hold_ms and board.cause == WOKE:
                if recovery.may_have_company:
                    self.sleeper.stay_awake(board.uptime_ms() + _BOOT_AWAKE_MS)
                hold(self, board)
        self._watch = Watch(self, board)
        self._watch.begin(is_attended, is_suspect)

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

    def server(self) -> "Server":
        if not self._server:
            self.board.tidy()
            from .links.server import Server
            from .links.service import Service

            self._server = Server(Service(self, self.board), self.board.id)
        return self._server

    def loop(self) -> "Generator[Any, None, None]":
        """End the set-up, and return the `turns` of the application."""
        error = self.dispatcher.kept and self.dispatcher.kept.store()
        if error:
            raise error
        if self._recovery:
            self._recovery.settle()
        if self._watch:
            self._watch.end()
        self._recovery = self._watch = None
        self.gate = None  # until `run_once` says otherwise
        self.keeper.parts.pop(_GATE_TAG, None)
        unload("recovery", "set_up", "faults")
        self.stepper.on_plan = self.dispatcher.share_budget
        self.dispatcher.fit_limits()
        if self.board.cause != WOKE and not self.stepper.is_low():
            self.sleeper.stay_awake(self.board.uptime_ms() + _BOOT_AWAKE_MS)
        return self.turns()

    def turns(self) -> "Generator[Any, None, None]":
        """Yield milliseconds to wait, or a task's coroutine to finish."""
        board, stepper, dispatcher = self.board, self.stepper, self.dispatcher
        sleeper, guard = self.sleeper, self.guard
        if board.is_resumed and stepper.end_ms:
            dispatcher.share_budget()
        else:
            board.tidy()
            stepper.plan()
            board.tidy()
        while True:
            board.feed()
            data = board.read()
            if data:
                self._serve(data)
            now_ms = board.uptime_ms()
            if now_ms >= stepper.end_ms or stepper.on_usb != board.is_on_usb():
                self._step(now_ms)
            elif now_ms >= sleeper.listen_at_ms:
                stepper.meter.sample()
            else:
                next_ms = self.listener.turn(now_ms) if self.listener else stepper.end_ms
                next_ms = min(next_ms, stepper.end_ms, sleeper.listen_at_ms)
                task = dispatcher.soonest()
                due_ms = task.next_ms() if task else next_ms
                if task and due_ms <= now_ms:
                    yield dispatcher.run(task, now_ms) or 0
                else:
                    yield min(next_ms, due_ms) - now_ms
                continue
            sleeper.listen(stepper.end_ms, stepper.resting or guard.hold_ms)

    def stop(self, kind: object) -> None:
        """Save, and hand the board over. `kind` is None, KeyboardInterrupt or SystemExit."""
        board, is_ctrl_c = self.board, kind is KeyboardInterrupt
        if is_ctrl_c:
            board.allow_ctrl_c(False)  # tools send several
        board.release()
        if self.listener:
            self.listener.close()
        if self._watch:
            self._watch.untap()
        if self.stepper.end_ms:
            self.stepper.close()
            self.stepper.end_ms = 0
        if kind is not SystemExit:  # which restarts main.py, and is to blame if it does so again
            self.guard.flash_mark = 0
            board.mark(STOPPED)
        if is_ctrl_c:
            from .set_up import Watch

            self.keeper.write()
            Watch(self, board).make_way()
            board.allow_ctrl_c(True)
        else:
            self.stepper.keep()

    def _serve(self, data: bytes) -> None:
        board = self.board
        self._heard_ms = board.uptime_ms()
        for reply in self.server().feed(data):
            board.write(reply)
            self.sleeper.stay_awake(board.uptime_ms() + _HOST_AWAKE_MS)

    def _step(self, now_ms: int) -> None:
        board, stepper = self.board, self.stepper
        if not stepper.resting:
            self.guard.forgive(now_ms)
        # A burst and other coroutines would not outlast the reset that this may bring.
        is_free = not (self.dispatcher.burst or board.must_stay_awake)
        if stepper.on_usb and is_free and not board.is_on_usb():
            stepper.close()
            if self.keeper.write():
                board.unplugged()
        stepper.step()
        if self._server and now_ms > self._heard_ms + _HOST_GONE_MS:
            self._server = None
            unload("server", "frames", "service", "lessons", "recovery", "faults")
