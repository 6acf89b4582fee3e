"""The RP2040's quirks. It has no deep sleep worth using: that is a light sleep and a reset."""

import sys

import machine

from .._compat import TYPE_CHECKING, const
from .board import MachineBoard

if TYPE_CHECKING:
    from .._types import Config

# The watchdog's registers (pico-sdk, hardware/regs/watchdog.h), as offsets from its base.
_WATCHDOG = const(0x40058000)
_SCRATCH_TIME = const(0x14)
_SCRATCH_CHECK = const(0x18)
_ATOMIC_CLEAR = const(0x3000)
_ENABLE = const(0x40000000)
_WORD = const(0xFFFFFFFF)
_CHECK = const(0x2A5E17C3)


class Rp2Board(MachineBoard):
    def __init__(self, config: "Config") -> None:
        if "RP2040" not in getattr(sys.implementation, "_machine", ""):
            raise OSError("not an RP2040")  # an RP2350's registers are elsewhere
        super().__init__(config)
        # A reset sets the RTC to 2021, but a watchdog reset spares the scratch registers.
        time_s = machine.mem32[_WATCHDOG + _SCRATCH_TIME] & _WORD
        self.crashed = machine.mem32[_WATCHDOG + _SCRATCH_CHECK] & _WORD == time_s ^ _CHECK
        if self.crashed and time_s and self._offset_ms is None:
            self.set_time(time_s)

    def feed(self) -> None:
        if not self._watchdog:
            return
        self._watchdog.feed()
        time_s = (self.time_ms() or 0) // 1000
        machine.mem32[_WATCHDOG + _SCRATCH_TIME] = time_s
        machine.mem32[_WATCHDOG + _SCRATCH_CHECK] = time_s ^ _CHECK

    def release(self) -> None:
        """Stop the watchdog, which `machine.WDT` cannot, so that the REPL is not cut short."""
        machine.mem32[_WATCHDOG + _ATOMIC_CLEAR] = _ENABLE
        machine.mem32[_WATCHDOG + _SCRATCH_CHECK] = 0
        self._watchdog = None
        self._set_rtc()

    def _sleep(self, wait_ms: int, listening: bool) -> None:
        frequency_hz = machine.freq()
        super()._sleep(wait_ms, listening)
        if machine.freq() != frequency_hz:  # light sleep undoes it (rp2/clocks_extra.c)
            machine.freq(frequency_hz)
        if listening:
            self._set_rtc()  # for the application's own time.time()
