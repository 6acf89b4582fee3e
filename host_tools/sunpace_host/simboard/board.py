"""The whole board: boots an application, and boots it again whenever the chip stops."""

import json

from .chip import BROWN_OUT, END, GATED, HANG, NEVER, POWER_CUT, SOFT_RESET, Chip, Halt
from .clock import time_module
from .console import select_module
from .devices import driver_modules
from .event_loop import Loop
from .flash import Flash
from .importer import Importer, Missing
from .internet.clients import client_modules
from .internet.espnow import espnow_module
from .internet.internet import Internet
from .internet.sockets import socket_modules
from .internet.streams import stream_names
from .machine import machine_module
from .repl import run_repl
from .stubs import nothing
from .system import system_modules
from .tally import Tally
from .wiring import Wiring
from .world import World

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Any, Callable, Names, Parts, Program, Sky

_SWITCH_MS = 50  # that a power gate takes to switch the board off


def _raise(error: BaseException) -> None:
    raise error


class Board:
    """It starts as `sunpace flash` leaves one: configured, and with its clock set."""

    def __init__(
        self, parts: "Parts", start_s: int, sky: "Sky", program: "Program | None" = None
    ) -> None:
        self.chip = chip = Chip(parts, start_s, sky)
        chip.set_rtc_s(start_s)
        self.wiring = Wiring(chip)
        self.flash = Flash(chip, program["folder"] if program else None)
        self.flash.install("/sunpace.json", json.dumps(parts["config"]).encode())
        self.stops: dict[str, int] = {}  # by reason
        self.working = False  # neither off, nor hung, nor at the REPL
        self.on_crash: Callable[[BaseException], object] = _raise  # main.py has ended with this
        self.on_error: Callable[[BaseException], object] = nothing  # it goes on, or is reset
        self._program = program
        self._interrupted = False
        self._timers: list[Any] = []
        self.internet = Internet(chip)
        self.wifi = self.internet.wifi
        self.world = World(chip, self.wiring, self.internet)
        self.wiring.pins.on_error = self._report
        self.world.on_error = lambda error: self.on_world_error(error)
        self.on_world_error: Callable[[Exception], object] = _raise  # a stand-in's own mistake
        self._has_world = False
        self._loop = Loop(chip, self.internet, self._report)
        functions = {"open": self.flash.open, "print": chip.console.print}
        libraries = client_modules(self.internet) | driver_modules(chip, self.world.readings)
        self.importer: Importer = Importer(self._built_ins(), libraries, functions, program)
        self.load = self.importer.load
        self.load("sys").modules = self.importer.modules
        self._replace_polling()
        self.tally = Tally(chip, self.load("sunpace").Node, self._report)
        self.tally.on_run_once = self._after_run_once
        self._wake_ms = 0  # when a gated board is next switched on; 0 until that is known

    def _built_ins(self) -> "dict[str, Names]":
        chip, pins = self.chip, self.wiring.pins
        modules = system_modules(chip, pins, lambda error: self.importer.traceback(error))
        modules.update(socket_modules(self.internet))
        modules.update(
            machine=machine_module(chip, self.wiring, self._timers, self._report),
            time=time_module(chip),
            select=select_module(chip),
            os=self.flash.module(),
            network=self.wifi.module(),
            asyncio=self._loop.module() | stream_names(self.internet),
            simulator=self.world.module(),
        )
        if not chip.is_rp2:
            modules["espnow"] = espnow_module(self.internet)
        return modules

    def _replace_polling(self) -> None:
        try:
            self.load("sunpace.sleep.polling").poll_until = self._loop.poll_until
        except Missing:
            pass  # joined firmware has no such module; its own polling is only slower

    def main(self) -> None:
        """The application that runs the program."""
        assert self._program
        if not self._has_world:
            self._has_world = True
            self.world.play(self.importer.run_world)
        self.importer.run_main(self._program["main"])

    def run(self, application: "Callable[[], object]", span_ms: int = NEVER) -> None:
        chip = self.chip
        end_ms = chip.now_ms + span_ms
        # Last of all that happens at that moment.
        chip.at(end_ms, lambda: chip.at(end_ms, lambda: chip.halt(END)))
        reason = None
        while reason != END:
            try:
                if reason:
                    self._restart(reason)
                self._run_one_boot(application)
            except Halt:
                reason = chip.halted
                chip.resume()

    def cut_power(self, span_ms: int = 0) -> None:
        """Take the cell off the board for a time. The charger goes on. Call it from an event."""
        chip = self.chip
        chip.unplugged_until_ms = max(chip.unplugged_until_ms, chip.now_ms + span_ms)
        chip.halt(POWER_CUT)

    def freeze(self) -> None:
        """Hang with interrupts off, as a faulty driver may. Call it from the application."""
        self._stop_timers()
        self.chip.work(NEVER)

    def press_ctrl_c(self) -> None:
        """Call it from an event."""
        console = self.chip.console
        if self.working and console.takes_ctrl_c and not self.chip.deaf:
            self._interrupted = True
            raise KeyboardInterrupt
        console.send(b"\x03")

    def _run_one_boot(self, application: "Callable[[], object]") -> None:
        chip, boots = self.chip, self.flash.boots
        self.working, self._interrupted, traceback = True, False, ""
        period_ms = 1000 * chip.parts["config"].get("period_s", 0)
        self._wake_ms = 0
        if period_ms:  # the timer does not wait for a board that hangs
            self._wake_ms = chip.now_ms + period_ms - (chip.now_ms - chip.boot_ms) % period_ms
            chip.at(self._wake_ms - _SWITCH_MS, lambda: self._switch_off(boots))
        try:
            application()
            if self._wake_ms and not chip.on_usb:
                chip.halt(GATED)
        except SystemExit:
            chip.halt(SOFT_RESET)
        except KeyboardInterrupt as error:
            if not self._interrupted:
                raise
            traceback = self.importer.traceback(error)
        except Exception as error:
            if not chip.halted:
                self.on_crash(error)
            traceback = self.importer.traceback(error)
        self.working = False
        run_repl(chip, traceback)

    def _after_run_once(self, sleep_s: int) -> None:
        """However the application then cuts its power, that takes only a moment."""
        chip, boots = self.chip, self.flash.boots
        if "period_s" not in chip.parts["config"]:
            self._wake_ms = chip.now_ms + 1000 * sleep_s
        if chip.parts["is_gated"]:
            chip.at(chip.now_ms + _SWITCH_MS, lambda: self._switch_off(boots))

    def _switch_off(self, boots: int) -> None:
        if boots == self.flash.boots and not self.chip.on_usb:
            self.chip.halt(GATED)

    def _restart(self, reason: str) -> None:
        chip = self.chip
        self.stops[reason] = self.stops.get(reason, 0) + 1
        self.flash.boots += 1
        self.importer.reset()
        self.world.reset()
        self.tally.declared = []
        while self._loop.tasks:
            self._loop.tasks.pop().abandon()
        self.internet.reset()
        chip.loads.switch_off()
        self.wiring.reset()
        chip.set_steady_w(0.0)
        self._stop_timers()
        if reason == GATED or (
            reason in (BROWN_OUT, POWER_CUT) and "period_s" in chip.parts["config"]
        ):
            self.wiring.pins.woken_by = None
            chip.stay_off(self._wake_ms)
            chip.wait_for_power()
        if reason in (HANG, BROWN_OUT, POWER_CUT):
            self.working = False
            if reason == HANG:
                chip.set_watchdog(0)
                chip.wait(NEVER, chip.parts["light_sleep_w"])
            chip.wait_for_power()
        chip.restart(reason)
        chip.work(chip.parts["boot_ms"] or 1)

    def _stop_timers(self) -> None:
        while self._timers:
            self._timers[0].deinit()

    def _report(self, error: BaseException) -> None:
        self.on_error(error)
