"""Makes a node's parts, and gives each the few others that it needs. No part sees this."""

import gc

from ._compat import TYPE_CHECKING
from .clock import Clock
from .energy.energy import Energy
from .energy.meter import Meter
from .hardware.resets import POWER, WOKE
from .links.console_link import ConsoleLink
from .loop import Loop
from .sleep.sleep import Sleep
from .storage import tags
from .storage.record import TASK_ERROR
from .storage.store import Store
from .storage.stored import Stored
from .supervision.notes import Notes
from .supervision.set_up import SetUp
from .supervision.strikes import Strikes
from .supervision.supervisor import Supervisor
from .tasks.budget import Budget
from .tasks.runner import Runner
from .tasks.tasks import Tasks

if TYPE_CHECKING:
    from ._types import Config
    from .events.events import Events
    from .hardware.board import Board
    from .hardware.resets import Boot
    from .links.conversation import Conversation
    from .links.inbox import Inbox
    from .links.limits import Limits
    from .links.server import Server
    from .links.service import Service
    from .links.summary import Summaries
    from .sleep.gate import Gate


class Parts:
    clock: Clock
    store: Store
    energy: Energy
    sleep: Sleep
    supervisor: Supervisor
    tasks: Tasks
    budget: Budget
    runner: Runner
    loop: Loop

    def __init__(self, config: "Config", board: "Board") -> None:
        self.config = config
        self.board = board
        self._service: Service | None = None
        self._events: Events | None = None
        boot, is_new = self._open_store()
        if boot.cause != WOKE:  # a short wake would gain nothing for the time
            board.heap.bound_garbage()
        with board.heap:
            self._start(boot)
        verdict = self.supervisor.judge(boot, is_new, not self.energy.is_low())
        self.loop.begin(verdict, self.store.has(tags.GATE_TAG))

    def gate(self, is_wake: bool = False) -> "Gate":
        from .sleep.gate import Gate

        needs = self.config, self.clock, self.store, is_wake, self.board.ticks.boot_ms
        return self.store.part(tags.GATE_TAG, Gate, *needs)

    def events(self) -> "Events":
        if not self._events:
            from .events.events import Events

            needs = self.config, self.clock, self.energy, self.sleep, self.board.console
            self._events = Events(*needs, self.tasks)
            self.loop.attach(self._events)
            self.board.power.wake_for(self._events)
        return self._events

    def service(self) -> "Service":
        if not self._service:
            gc.collect()  # so that the links' code lies low, and does not split the free heap
            from .links.service import Service

            needs = self.clock, self.store, self.energy, self.supervisor, self.tasks, self.loop
            self._service = Service(self.config, self.board.id, self.board.heap, *needs)
        return self._service

    def server(self) -> "Server":
        with self.board.heap:
            from .links.server import Server

            return Server(self.service())

    def limits(self) -> "Limits":
        from .links.limits import Limits

        needs = self.config, self.clock, self.energy.controller, self.board.usb
        return self.store.part(tags.LIMITS_TAG, Limits, *needs)

    def conversation(self, listen_ms: int, patience_ms: int, power_w: float) -> "Conversation":
        with self.board.heap:
            from .links.conversation import Conversation

            needs = self.service(), self.limits(), self.clock
            return Conversation(*needs, listen_ms, patience_ms, power_w)

    def summaries(self) -> "Summaries":
        from .links.summary import Summaries

        needs = self.service(), self.limits, self.clock, self.energy, self.store
        return self.store.part(tags.SUMMARIES_TAG, Summaries, *needs)

    def inbox(self) -> "Inbox":
        from .links.inbox import Inbox

        return Inbox(self.service(), self.limits(), self.clock, self.summaries)

    def _open_store(self) -> "tuple[Boot, bool]":
        """Return how this boot began, and whether the node is new."""
        config, board, watchdog = self.config, self.board, self.board.watchdog
        boot = watchdog.boot
        stored = Stored(board.files, boot.retained)
        is_gated = tags.GATE_TAG in stored.sections or "period_s" in config
        if is_gated:
            from .sleep.gate import gated_boot

            boot = gated_boot(boot, config, board.files, stored, board.ticks.boot_ms)
        self.clock = clock = Clock(board.ticks, board.rtc, boot)
        retain = watchdog.retain if watchdog.KEEPS_STATE else None
        self.store = Store(
            board.files, stored, boot.is_resumed, config["journal_kib"], clock.uptime_ms, retain
        )
        self.store.register(tags.CLOCK_TAG, clock)  # first, since it brings back the uptime
        if is_gated:
            self.gate(boot.is_gated)
        return boot, stored.is_new

    def _start(self, boot: "Boot") -> None:
        config, board = self.config, self.board
        self._make_core(boot)
        self._register_core()
        board.watchdog.before_reset(self.store.save_now)
        if config.get("watch_frost"):
            self.energy.before_first_plan(self._watch_frost)
        self.energy.start(boot.cause == POWER)
        self.loop.attach(ConsoleLink(board.console, self.sleep, self.server))
        if "uart" in config:
            self._attach_uart()
        self.loop.sync_from_rtc()

    def _make_core(self, boot: "Boot") -> None:
        config, board, clock, store = self.config, self.board, self.clock, self.store
        meter = Meter(config, clock, board.sensors, board.power, boot.asleep_ms)
        self.energy = energy = Energy(config, clock, board.sensors, board.power, store, meter)
        self.sleep = sleep = Sleep(config, clock, board.power, store, meter.light_w)
        notes = Notes(clock, store, board.console, lambda: energy.flag(TASK_ERROR))
        supervisor = Supervisor(board.watchdog, board.console, clock, store, Strikes(clock), notes)
        set_up = SetUp(config, board.watchdog, board.usb, board.ticks, supervisor)
        self.supervisor = supervisor
        self.tasks = tasks = Tasks(clock, store)
        self.budget = budget = Budget(clock, energy, sleep, tasks, notes)
        self.runner = runner = Runner(clock, store, energy, supervisor, tasks, budget, board.heap)
        self.loop = Loop(
            board, clock, store, energy, sleep, supervisor, set_up, tasks, budget, runner
        )

    def _register_core(self) -> None:
        register, controller = self.store.register, self.energy.controller
        register(tags.SUPERVISOR_TAG, self.supervisor)
        register(tags.STRIKES_TAG, self.supervisor.strikes)
        register(tags.LEARNING_TAG, controller.outlook.learning)
        register(tags.BATTERY_TAG, controller.battery)
        register(tags.OUTLOOK_TAG, controller.outlook)
        register(tags.CONTROLLER_TAG, controller)
        register(tags.METER_TAG, self.energy.meter)
        register(tags.ENERGY_TAG, self.energy)
        register(tags.SLEEP_TAG, self.sleep)
        register(tags.RESERVE_TAG, controller.reserve)
        register(tags.SUNDIAL_TAG, self.energy.sundial)
        cell, audit = controller.battery.learner, self.energy.gauge.audit
        if cell and audit:
            register(tags.CELL_TAG, cell)
            register(tags.CURVE_TAG, cell.curve, cell.is_as_stored)
            register(tags.RISE_TAG, cell.rise, cell.is_as_stored)
            register(tags.TOP_TAG, cell.top, cell.is_as_stored)
            register(tags.AUDIT_TAG, audit)

    def _watch_frost(self) -> None:
        from .energy.frost import watch_frost

        watch_frost(self.config, self.store, self.energy.controller.outlook)

    def _attach_uart(self) -> None:
        from .links.listener import Listener

        needs = self.config, self.clock, self.energy, self.sleep, self.conversation
        self.loop.attach(self.store.part(tags.LISTENER_TAG, Listener, *needs))
