"""The RP2040 and RP2350. Their deep sleep is no use: it is a light sleep and a reset.

The watchdog allows 8.4 s at most, and a reset spares only four scratch registers. So a timer
stands in front of it: that feeds it through a long task, and saves the state before a reset.
"""

import sys
import time

import machine
from micropython import schedule

from .._compat import TYPE_CHECKING, const
from .power import Power
from .resets import POWER, RESET, STOPPED, WATCHDOG, Boot
from .rtc import Rtc
from .watchdog import Watchdog

if TYPE_CHECKING:
    from .._types import Any
    from .console import Console
    from .ticks import Ticks
    from .usb import Usb

# Registers, from pico-sdk's hardware/regs/watchdog.h and clocks.h. First, offsets from the
# watchdog's base.
_REASON = const(8)
_MARK = const(12)  # scratch: the mark, with the flags below
_FED = const(16)  # scratch: the ticks when last fed
_TIME = const(20)  # scratch: Unix time, or 0
_TIME_TICKS = const(24)  # scratch: the ticks at that time
_CLEAR = const(0x3000)  # the alias of CTRL that clears the bits written
_ENABLE = const(0x40000000)  # in CTRL
_FORCED = const(2)  # in REASON
_PERI_SOURCE_MASK = const(0x8E0)  # ENABLE and AUXSRC, in CLK_PERI_CTRL
_PERI_FROM_USB_PLL = const(0x840)

# The word in the _MARK register.
_MARK_MASK = const(0xFFFF)
_VALID = const(0x2A500000)
_ARMED = const(0x10000)
_AT_ONCE = const(0x20000)  # the watchdog was not left to run out
_SAVED = const(0x40000)

_WATCHDOG_MS = const(8300)
_TICK_MS = const(8000)
_FAST_TICK_MS = const(1000)
_USB_CHECK_MS = const(30000)
_STAMP_EVERY_MS = const(3600000)
_YEAR_2025_S = const(1735689600)  # a reset sets the RTC to 2021


def open_chip(ticks: "Ticks", console: "Console", usb: "Usb") -> "tuple[Rtc, Watchdog, Power]":
    is_rp2350 = "RP2350" in getattr(sys.implementation, "_machine", "")
    base = 0x400D8000 if is_rp2350 else 0x40058000
    rtc = Rp2Rtc(ticks, base)
    watchdog = Rp2Watchdog(rtc, console, usb, base)
    clock_at = 0x40010048 if is_rp2350 else 0x40008048
    return rtc, watchdog, Rp2Power(ticks, console, usb, watchdog, rtc, clock_at)


class Rp2Rtc(Rtc):
    """It also notes the time in the scratch registers."""

    def __init__(self, ticks: "Ticks", base: int) -> None:
        super().__init__(ticks, _YEAR_2025_S)
        # An address is too large for a small integer, so working it out would allocate.
        self._fed_at = base + _FED
        self._time_at = base + _TIME
        self._time_ticks_at = base + _TIME_TICKS
        self._stamped_ticks = ticks.raw

    def restore(self, unfed_ms: int) -> None:
        """Take up the time from before a reset, which came `unfed_ms` after the last feed."""
        registers = machine.mem32
        time_s = registers[self._time_at] & 0xFFFFFFFF
        if time_s and self._offset_ms is None:
            fed_ms = time.ticks_diff(registers[self._fed_at], registers[self._time_ticks_at])
            self._offset_ms = time_s * 1000 + fed_ms + unfed_ms + self._ticks.raw

    def _stamp(self, time_s: int, past_ms: int) -> None:
        self._stamped_ticks = time.ticks_add(self._ticks.raw, -past_ms)
        registers = machine.mem32
        registers[self._time_at], registers[self._time_ticks_at] = time_s, self._stamped_ticks
        registers[self._fed_at] = self._ticks.raw

    def note_feed(self) -> None:
        """Allocates nothing, so an interrupt handler may call it."""
        machine.mem32[self._fed_at] = time.ticks_ms()

    def note_feed_and_time(self) -> None:
        """The time only once an hour."""
        machine.mem32[self._fed_at] = ticks = time.ticks_ms()
        if time.ticks_diff(ticks, self._stamped_ticks) > _STAMP_EVERY_MS:
            self._ticks.ms()
            self.refresh()

    def stop_noting(self) -> None:
        self.refresh()
        machine.mem32[self._time_at] = 0


class Rp2Watchdog(Watchdog):
    def __init__(self, rtc: Rp2Rtc, console: "Console", usb: "Usb", base: int) -> None:
        super().__init__()
        self._rtc = rtc
        self._console = console
        self._usb = usb
        self._base = base
        self._mark_at = base + _MARK
        self._timer: Any = machine.Timer(-1)
        # An interrupt handler may not allocate, which binding a method does.
        self._on_tick, self._on_after_tick = self._tick, self._after_tick
        self._is_scheduled = False
        self._ticks_left = 1
        self._word = word = machine.mem32[self._mark_at]
        is_power_on = machine.reset_cause() == machine.PWRON_RESET
        if word >> 20 != _VALID >> 20:
            self.boot = Boot(POWER if is_power_on else RESET)
            return
        has_expired = word & _ARMED and not (is_power_on or machine.mem32[base + _REASON] & _FORCED)
        self.boot = Boot(WATCHDOG if has_expired else RESET, word & _MARK_MASK, bool(word & _SAVED))
        rtc.restore(_WATCHDOG_MS if has_expired and not word & _AT_ONCE else 0)

    def mark(self, mark: int) -> None:
        self._word = _VALID | mark
        if self.is_armed:
            self._word |= _ARMED
        machine.mem32[self._mark_at] = self._word

    def arm(self) -> None:
        if self._is_enabled:
            self._wdt = machine.WDT(timeout=_WATCHDOG_MS)
            self.is_armed = True
            self.mark(self._word & _MARK_MASK)
        self._rtc.refresh()

    def feed(self) -> None:
        self.feed_asleep()
        self._rtc.note_feed_and_time()

    def set_deadline(self, span_ms: int, may_reset_itself: bool = False) -> None:
        self._timer.deinit()
        self._ticks_left = 1
        self.feed()
        if not (span_ms and self._is_enabled):
            return
        # A tick would end the application's own light sleep, so there are as few as may be.
        tick_ms = _TICK_MS if self.is_armed else span_ms
        if may_reset_itself:
            tick_ms = _FAST_TICK_MS  # each notes the time
        self._ticks_left = ticks = (span_ms + tick_ms - 1) // tick_ms
        try:
            self._timer.init(period=span_ms // ticks, callback=self._on_tick, hard=True)
        except TypeError:  # an older MicroPython, whose timers wait for the interpreter
            self._timer.init(period=span_ms // ticks, callback=self._on_tick)

    def disarm(self) -> None:
        """`machine.WDT` cannot stop the watchdog, but its register can."""
        machine.mem32[self._base + _CLEAR] = _ENABLE
        self._wdt, self.is_armed = None, False
        self.set_deadline(0)
        self.mark(self._word & _MARK_MASK)
        self._rtc.stop_noting()

    def leave_to_person(self) -> bool:
        self.disarm()
        if self._usb.is_powered():
            self.set_deadline(_USB_CHECK_MS)
        return False

    def restart_unplugged(self) -> None:
        """Only a reset stops the USB clocks, which cost 10 mW asleep (tinyusb#2478)."""
        self.mark(STOPPED)
        self._restart(0)

    def _tick(self, _: object) -> None:
        """Runs in an interrupt, so it is on time even while C code blocks."""
        if machine.mem32[self._mark_at] != self._word:
            return  # the application has made another node
        self._ticks_left -= 1
        if self._ticks_left > 0:
            self.feed_asleep()
            self._rtc.note_feed()
        elif not (self._wdt or self._usb.is_powered()):
            self._wdt = machine.WDT(timeout=_WATCHDOG_MS)  # in case `_after_tick` never runs
            self._rtc.note_feed()
            machine.mem32[self._mark_at] = self._word | _ARMED
        if not self._is_scheduled:
            self._is_scheduled = True
            schedule(self._on_after_tick, None)

    def _after_tick(self, _: object) -> None:
        """Runs between the application's instructions."""
        self._is_scheduled = False
        if self._ticks_left > 0:
            if self.is_armed:
                self._console.say_busy()
        elif self._waits_for_unplug and self._usb.is_powered():
            self.set_deadline(_USB_CHECK_MS)
        elif self._word & _MARK_MASK == STOPPED or not self._save_state:
            self._restart(0)
        else:
            self.set_deadline(0)
            _remount()
            self._restart(_SAVED if self._save_state() else 0)

    def _restart(self, flags: int) -> None:
        self._rtc.refresh()
        machine.mem32[self._mark_at] = self._word | _ARMED | _AT_ONCE | flags
        machine.WDT(timeout=2)
        time.sleep_ms(100)


class Rp2Power(Power):
    def __init__(
        self,
        ticks: "Ticks",
        console: "Console",
        usb: "Usb",
        watchdog: Watchdog,
        rtc: Rtc,
        clock_at: int,
    ) -> None:
        super().__init__(ticks, console, usb, watchdog)
        self._rtc = rtc
        self._clock_at = clock_at

    def _sleep(self, wait_ms: int, is_listening: bool) -> None:
        frequency_hz, source = machine.freq(), machine.mem32[self._clock_at] & _PERI_SOURCE_MASK
        is_asleep = wait_ms > 0 and self._may_sleep()
        super()._sleep(wait_ms, is_listening)
        # Light sleep leaves the CPU and the peripherals at 125 MHz (rp2/clocks_extra.c). A boot
        # gives the peripherals 48 (rp2/main.c), and a UART or SPI bus has its divider for that.
        if is_asleep and source in (0, _PERI_FROM_USB_PLL):
            machine.freq(frequency_hz)
        elif is_asleep:
            machine.freq(frequency_hz, frequency_hz)  # type: ignore[call-overload]
        if is_listening:
            self._rtc.refresh()  # for the application's own time.time()


def _remount() -> None:
    """The application may be in the middle of a write (rp2/rp2_flash.c runs callbacks there).

    To littlefs a new mount is a power cut, which it survives; a nested write it may not.
    """
    try:
        import rp2
        import vfs

        littlefs: Any = vfs.VfsLfs2
        files = littlefs(rp2.Flash(), progsize=256)  # as in rp2/modules/_boot.py
        vfs.umount("/")
        vfs.mount(files, "/")
    except (ImportError, AttributeError, OSError):
        pass  # an image with another file system
