"""The ESP32's RTC and its memory, which outlast deep sleep and any reset but a power loss.

The memory holds a mark, a checksum, the times below and the node's state. An application that
writes its own there keeps it, until the next deep sleep.
"""

import time
from binascii import crc32
from struct import pack, unpack_from

import machine

from .._compat import TYPE_CHECKING, const
from .power import Power
from .resets import POWER, RESET, STOPPED, WATCHDOG, WOKE, Boot
from .rtc import Rtc
from .watchdog import Watchdog

if TYPE_CHECKING:
    from .console import Console
    from .ticks import Ticks
    from .usb import Usb

_TIMES = const("<2q")  # the RTC, and the planned sleep
_TIMES_BYTES = const(16)
_SEED = const(3)  # of the checksum; each layout has its own
_SEED_1_1 = const(2)
_SKIPPED_1_1_BYTES = const(24)  # counts before the times, which the state has as well
_WATCHDOG_MS = const(8000)
_REPL_WATCHDOG_MS = const(30 * 60 * 1000)
_LONGEST_WATCHDOG_MS = const(1000000000)  # it cannot be stopped (esp32/machine_wdt.c)
_ROUNDING_MS = const(2000)
_BOOT_MS = const(60000)
_LONGEST_AWAY_MS = const(86400000)
_YEAR_2005_S = const(1104537600)  # a power loss sets the RTC to 2000


def open_chip(ticks: "Ticks", console: "Console", usb: "Usb") -> "tuple[Rtc, Watchdog, Power]":
    watchdog = Esp32Watchdog()
    return Rtc(ticks, _YEAR_2005_S), watchdog, Esp32Power(ticks, console, usb, watchdog)


class Esp32Watchdog(Watchdog):
    KEEPS_STATE = True

    def __init__(self) -> None:
        super().__init__()
        self._timeout_ms = 0
        self._memory = machine.RTC().memory
        self._checksum = b""  # of what this node has put there
        reset_cause = machine.reset_cause()
        causes = {
            machine.PWRON_RESET: POWER,
            machine.WDT_RESET: WATCHDOG,
            machine.DEEPSLEEP_RESET: WOKE,
        }
        self.boot = self._read_boot(causes.get(reset_cause, RESET), reset_cause)

    def _read_boot(self, cause: int, reset_cause: int) -> Boot:
        memory = self._memory()
        checksum, body = memory[2:6], memory[6:]
        if body and checksum == pack("<I", crc32(body, _SEED_1_1)):
            body = body[_SKIPPED_1_1_BYTES:]
        elif not (body and checksum == pack("<I", crc32(body, _SEED))):
            self._memory(b"")
            return Boot(RESET if cause == WOKE else cause)  # it was not our sleep
        self._checksum = checksum
        mark = unpack_from("<H", memory)[0]
        rtc_ms, sleep_ms = unpack_from(_TIMES, body)
        state, away_ms = body[_TIMES_BYTES:], _rtc_ms() - rtc_ms
        if not (state or sleep_ms):
            return Boot(cause, mark)
        is_on_time = cause == WOKE and machine.wake_reason() == machine.TIMER_WAKE
        least_ms = max(0, sleep_ms - _ROUNDING_MS) if is_on_time else 0
        if not least_ms <= away_ms < sleep_ms + (_BOOT_MS if cause == WOKE else _LONGEST_AWAY_MS):
            away_ms = sleep_ms  # the application has set the RTC, or the power was lost
        # After a soft reset, a person may have changed the application or the clock.
        is_resumed = not (cause == POWER or reset_cause == machine.SOFT_RESET or mark == STOPPED)
        return Boot(cause, mark, is_resumed, state, away_ms, min(away_ms, sleep_ms))

    def mark(self, mark: int) -> None:
        memory = self._memory()
        if not memory or memory[2:6] == self._checksum:
            self._memory(pack("<H", mark) + memory[2:])

    def retain(self, state: bytes, sleep_ms: int = 0) -> None:
        memory = self._memory()
        is_ours = memory[2:6] == self._checksum
        if is_ours or sleep_ms or not memory:
            mark = memory[:2] if is_ours and memory else bytes(2)
            body = pack(_TIMES, _rtc_ms(), sleep_ms) + state
            self._checksum = pack("<I", crc32(body, _SEED))
            self._memory(mark + self._checksum + body)

    def disable(self) -> None:
        super().disable()
        machine.WDT(timeout=_LONGEST_WATCHDOG_MS)
        self._wdt = None

    def arm(self) -> None:
        self.is_armed = self._is_enabled
        self.set_deadline(0)

    def set_deadline(self, span_ms: int, may_reset_itself: bool = False) -> None:
        if not span_ms:
            span_ms = _WATCHDOG_MS if self.is_armed else _REPL_WATCHDOG_MS
        if self._is_enabled and span_ms != self._timeout_ms:
            self._wdt, self._timeout_ms = machine.WDT(timeout=span_ms), span_ms
        self.feed()

    def disarm(self) -> None:
        """The watchdog is only lengthened, so a node that line noise has stopped comes back."""
        self.is_armed = False
        self.set_deadline(0)

    def leave_to_person(self) -> bool:
        self.disarm()
        return True


class Esp32Power(Power):
    def deep_sleep(self, wait_ms: int, state: bytes) -> None:
        if not self._may_sleep() or self._console.has_input():
            self.sleep(wait_ms)
            return
        light_ms = self._waker.put_off_deep_sleep_ms() if self._waker else 0
        if light_ms:
            self.sleep(min(wait_ms, light_ms))
            return
        if self._watchdog.boot.cause == WOKE:  # the next boot will take as long as this one did
            wait_ms -= min(self._ticks.boot_ms, wait_ms // 2)
        self._watchdog.retain(state, wait_ms)
        machine.deepsleep(wait_ms)


def _rtc_ms() -> int:
    return time.time_ns() // 1000000
