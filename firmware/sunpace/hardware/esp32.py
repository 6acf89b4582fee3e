"""The ESP32's deep sleep: RAM and ticks are lost, while the RTC and its memory go on."""

import time
from binascii import crc32
from struct import pack, unpack_from

import machine

from .._compat import TYPE_CHECKING, const
from .board import MachineBoard

if TYPE_CHECKING:
    from .._types import Config

_HEADER = const("<5q")  # uptime, time asleep, Unix offset (0: unknown), RTC, planned sleep
_HEADER_BYTES = const(40)
_RTC_MEMORY_BYTES = const(2048)
_REPL_WATCHDOG_MS = const(30 * 60 * 1000)


class Esp32Board(MachineBoard):
    def __init__(self, config: "Config") -> None:
        super().__init__(config)
        cause = machine.reset_cause()
        self.crashed = cause == machine.WDT_RESET
        memory = machine.RTC().memory()
        machine.RTC().memory(b"")  # the cause outlives a soft reset; the state must not
        body = memory[4:]
        if cause == machine.DEEPSLEEP_RESET and body and memory[:4] == pack("<I", crc32(body)):
            uptime_ms, slept_ms, offset_ms, rtc_ms, wait_ms = unpack_from(_HEADER, body)
            away_ms = _rtc_ms() - rtc_ms
            if not 0 <= away_ms < wait_ms + 60000:  # the application has set the RTC
                away_ms = wait_ms
            self.uptime_ms()
            self._uptime_ms = uptime_ms + away_ms
            self.slept_ms = slept_ms + min(away_ms, wait_ms)  # the rest was booting
            self._offset_ms = offset_ms or self._offset_ms and self._offset_ms - self._uptime_ms
            self.retained = body[_HEADER_BYTES:]

    def release(self) -> None:
        """The watchdog cannot stop, but can be lengthened (esp32/machine_wdt.c).

        That also brings back a node that line noise dropped to the REPL.
        """
        if self._watchdog:
            machine.WDT(timeout=_REPL_WATCHDOG_MS).feed()
        self._watchdog = None

    def hibernate(self, wait_ms: int, state: bytes) -> None:
        if (
            self._held_awake()
            or self.readable.poll(0)
            or len(state) > _RTC_MEMORY_BYTES - _HEADER_BYTES - 4
        ):
            self.sleep(wait_ms)
            return
        times = (self.uptime_ms(), self.slept_ms, self._offset_ms or 0, _rtc_ms(), wait_ms)
        body = pack(_HEADER, *times) + state
        machine.RTC().memory(pack("<I", crc32(body)) + body)
        machine.deepsleep(wait_ms)


def _rtc_ms() -> int:
    return time.time_ns() // 1000000
