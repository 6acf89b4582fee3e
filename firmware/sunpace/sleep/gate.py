"""A node whose power is cut between wakes. Its state waits on the flash, and resumes from there.

That is one write a wake. A task's start is noted in a file of a few bytes, with the generation of
the state. If the next boot still finds that generation, the task has taken the board down.
"""

from struct import calcsize, pack, unpack, unpack_from

from .._compat import TYPE_CHECKING, const
from ..hardware.resets import OFF, UNMARKED, WOKE, Boot
from ..storage.tags import GATE_TAG

if TYPE_CHECKING:
    from .._types import Config, Values
    from ..clock import Clock
    from ..storage.files import Files
    from ..storage.store import Store
    from ..storage.stored import Stored

_MARK_FILE = const("mark")
_MARK = const("<IHq")  # the generation, the mark, and the uptime of the wake
_TIMES = const("<2qI")  # the uptime, the time, and how long the power will be off


class Gate:
    LAYOUT = _TIMES + "Bq"  # the byte is unused

    def __init__(
        self, config: "Config", clock: "Clock", store: "Store", is_wake: bool, boot_ms: int
    ) -> None:
        """Unless this boot `is_wake`, the power has stayed on since an earlier one."""
        self._clock = clock
        self._store = store
        self._is_wake = is_wake
        self.boot_ms = boot_ms
        self.period_ms = 1000 * config.get("period_s", 0)  # of a timer; 0 for an alarm
        self._alarm_ms = 1000 * config["step_s"]
        self._earlier_wake_ms = clock.booted_ms

    def save(self) -> "Values":
        off_ms = self.to_next_period_ms() if self.period_ms else self._alarm_ms + self.boot_ms
        clock = self._clock
        return clock.uptime_ms(), clock.time_ms() or 0, off_ms, 0, self.woke_ms()

    def load(self, values: "Values", resumed: bool) -> None:
        *_, self._earlier_wake_ms = values

    def woke_ms(self) -> int:
        return self._clock.booted_ms if self._is_wake else self._earlier_wake_ms

    def to_next_period_ms(self) -> int:
        return self.period_ms - (self._clock.uptime_ms() - self.woke_ms()) % self.period_ms

    def expect_alarm(self, after_ms: int) -> None:
        self._alarm_ms = after_ms

    def note_task(self, mark: int) -> None:
        store = self._store
        try:
            store.files.write(_MARK_FILE, 0, pack(_MARK, store.generation, mark, self.woke_ms()))
        except OSError:
            store.note_fault()


def gated_boot(
    boot: Boot, config: "Config", files: "Files", stored: "Stored", boot_ms: int
) -> Boot:
    """To the chip, each wake is a loss of power. The stored state knows better."""
    section = stored.sections.get(GATE_TAG, b"")
    has_stayed_on = boot.retained or boot.mark not in (UNMARKED, OFF)
    if has_stayed_on or len(section) < calcsize(_TIMES):
        return boot
    saved_ms, _, off_ms = unpack_from(_TIMES, section)
    generation, mark, woke_ms = _read_mark(files)
    cause = boot.cause
    if generation == stored.generation and boot.mark == UNMARKED:
        off_ms = max(off_ms, woke_ms + 1000 * config.get("period_s", 0) - saved_ms)
    else:
        cause, mark = WOKE, boot.mark
    asleep_ms = max(0, off_ms - boot_ms)
    return Boot(cause, mark, is_resumed=True, away_ms=off_ms, asleep_ms=asleep_ms, is_gated=True)


def _read_mark(files: "Files") -> "Values":
    try:
        data = files.read(_MARK_FILE, 0, calcsize(_MARK))
    except OSError:
        data = b""
    return unpack(_MARK, data) if len(data) == calcsize(_MARK) else (0, UNMARKED, 0)
