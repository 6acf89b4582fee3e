"""The chip's calendar clock, which the application reads with `time.time()` and may set."""

import time

import machine

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .ticks import Ticks

_YEAR_2000_S = const(946684800)
_YEAR_2005_S = const(1104537600)  # a clock chip that was never set says 2000
_SLACK_S = const(2)


class Rtc:
    def __init__(self, ticks: "Ticks", set_from_s: int) -> None:
        """A reset leaves it at a time before `set_from_s`."""
        self._ticks = ticks
        self._epoch_s = _YEAR_2000_S if time.gmtime(0)[0] == 2000 else 0
        self._seen_s, self._seen_ms = self._read_s(), 0
        self._offset_ms: int | None = None  # from ticks to Unix time
        self._new_offset_ms: int | None = None  # the same, as the application has set it
        if self._seen_s >= set_from_s:
            self._offset_ms = self._seen_s * 1000

    def time_ms(self) -> "int | None":
        """What it would read, had it never stopped and had only `set_time` changed it."""
        return None if self._offset_ms is None else self._ticks.ms() + self._offset_ms

    def set_time(self, unix_ms: int) -> None:
        self._offset_ms = unix_ms - self._ticks.ms()
        self.refresh()
        self._new_offset_ms = None

    def refresh(self) -> None:
        """Called after each sleep. Sums with a Unix time allocate, so it does few of them."""
        time_s, past_ms = divmod(self.time_ms() or 0, 1000)
        self._stamp(time_s, past_ms)
        if self._offset_ms is None:
            return
        self._detect_change()
        try:
            now = time.gmtime(time_s - self._epoch_s)
        except OverflowError:  # after 2038, on an RP2040 before 1.26 (extmod/modtime.c)
            now = time.gmtime(0)
        machine.RTC().datetime((now[0], now[1], now[2], now[6], now[3], now[4], now[5], 0))
        self._seen_s, self._seen_ms = self._read_s(), self._ticks.ms()

    def new_time_s(self) -> "int | None":
        """The time, if the application has set it since the last call, as `ntptime` does."""
        self._detect_change()
        offset_ms, self._new_offset_ms = self._new_offset_ms, None
        return None if offset_ms is None else (self._ticks.ms() + offset_ms) // 1000

    def _stamp(self, time_s: int, past_ms: int) -> None:
        """Put the time where a reset spares it, on a chip whose calendar does not outlast one."""

    def _detect_change(self) -> None:
        now_s, now_ms = self._read_s(), self._ticks.ms()
        moved_s, passed_s = now_s - self._seen_s, (now_ms - self._seen_ms) // 1000
        self._seen_s, self._seen_ms = now_s, now_ms
        # It may have stood still for any part of that time.
        if now_s >= _YEAR_2005_S and not -_SLACK_S <= moved_s <= passed_s + _SLACK_S:
            self._new_offset_ms = now_s * 1000 - now_ms

    def _read_s(self) -> int:
        return int(time.time()) + self._epoch_s
