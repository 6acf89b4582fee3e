"""Time since this boot. An RP2040's `time.time()` freezes asleep (micropython#16519); ticks run."""

import time

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Any

_LONGEST_BOOT_MS = const(30000)  # ticks run on through a soft reset


class Ticks:
    def __init__(self) -> None:
        raw: Any = time.ticks_ms()
        self.raw = raw  # at the last call of `ms`
        self.boot_ms: int = min(raw, _LONGEST_BOOT_MS)  # from the reset to `from_config`
        self.slept_ms = 0
        self._ms = 0

    def ms(self) -> int:
        """Never wraps, provided that it is called within ticks' six days; every sleep does."""
        raw = time.ticks_ms()
        if raw != self.raw:  # most calls come within the same millisecond
            self._ms += time.ticks_diff(raw, self.raw)
            self.raw = raw
        return self._ms

    def count_sleep(self, from_ms: int) -> None:
        self.slept_ms += self.ms() - from_ms
