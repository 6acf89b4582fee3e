"""The `time` module and the RTC."""

import time

from .chip import POLLS_PER_MS, Y2K_S
from .stubs import as_bytes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Any, Names
    from .chip import Chip

_TICKS_MAX = (1 << 30) - 1
_TICKS_HALF_PERIOD = 1 << 29
_RTC_MEMORY_BYTES = 2048


def _unix_s(year: int, month: int, day: int, hour: int, minute: int, second: int) -> int:
    years = year - 1 if month <= 2 else year  # from March, so that a leap day ends the year
    days = 365 * years + years // 4 - years // 100 + years // 400
    days += (153 * ((month + 9) % 12) + 2) // 5 + day - 719469
    return ((days * 24 + hour) * 60 + minute) * 60 + second


def time_module(chip: "Chip") -> "Names":
    epoch_s = 0 if chip.is_rp2 else Y2K_S
    poll = chip.poll
    owed_us = 0  # slept, but less than a millisecond

    def ticks_ms() -> int:
        chip.polls += 1  # `chip.poll`, inlined for speed
        if chip.polls > POLLS_PER_MS:
            chip.pass_polled_ms()
        return (chip.now_ms - chip.boot_ms) & _TICKS_MAX

    def ticks_us() -> int:
        return (ticks_ms() * 1000 + owed_us) & _TICKS_MAX

    def time_ns() -> int:
        poll()
        return (chip.now_ms + chip.rtc_ahead_ms - epoch_s * 1000) * 1000000

    def time_s() -> int:
        poll()
        return (chip.now_ms + chip.rtc_ahead_ms) // 1000 - epoch_s

    def gmtime(seconds: "int | None" = None) -> "tuple[int, ...]":
        return time.gmtime((time_s() if seconds is None else seconds) + epoch_s)[:8]

    def sleep_us(span_us: int) -> None:
        nonlocal owed_us
        span_ms, owed_us = divmod(owed_us + max(0, span_us), 1000)
        chip.work(span_ms)

    def sleep_ms(span_ms: int) -> None:
        if isinstance(span_ms, float):
            raise TypeError("can't convert float to int")
        chip.work(max(0, span_ms))

    return {
        "ticks_ms": ticks_ms,
        "ticks_us": ticks_us,
        "ticks_cpu": ticks_us,
        "ticks_add": lambda ticks, delta: (ticks + delta) & _TICKS_MAX,
        "ticks_diff": lambda after, before: (
            ((after - before + _TICKS_HALF_PERIOD) & _TICKS_MAX) - _TICKS_HALF_PERIOD
        ),
        "time": time_s,
        "time_ns": time_ns,
        "gmtime": gmtime,
        "localtime": gmtime,
        "mktime": lambda fields: _unix_s(*fields[:6]) - epoch_s,
        "sleep": lambda span_s: sleep_us(round(span_s * 1000000)),
        "sleep_ms": sleep_ms,
        "sleep_us": sleep_us,
    }


class Rp2Rtc:
    def __init__(self, chip: "Chip") -> None:
        self._chip = chip

    def datetime(self, fields: "Any" = None) -> "tuple[int, ...] | None":
        chip = self._chip
        if fields is None:
            now = time.gmtime((chip.now_ms + chip.rtc_ahead_ms) // 1000)
            return now[:3] + (now[6],) + now[3:6] + (0,)
        chip.set_rtc_s(_unix_s(fields[0], fields[1], fields[2], fields[4], fields[5], fields[6]))
        return None


class Esp32Rtc(Rp2Rtc):
    def memory(self, data: "bytes | str | None" = None) -> "bytes | None":
        if data is None:
            return self._chip.rtc_memory
        if len(data) > _RTC_MEMORY_BYTES:
            raise ValueError("buffer too long")
        if not self._chip.halted:
            self._chip.rtc_memory = as_bytes(data)
        return None
