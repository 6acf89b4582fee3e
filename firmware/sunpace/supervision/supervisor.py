"""Marks what is running, and limits its time, so that the next boot knows what to blame.

A mark goes where a reset spares it. A brown-out spares only the flash, so what is under
suspicion is marked there as well.
"""

from .._compat import TYPE_CHECKING, const
from ..hardware.resets import IDLE, RESET, SET_UP, STOPPED, UNMARKED
from .notes import SET_UP_NAME
from .verdict import FAILURES_SHIFT, Verdict

if TYPE_CHECKING:
    from .._types import Callable, Values
    from ..clock import Clock
    from ..hardware.console import Console
    from ..hardware.resets import Boot
    from ..hardware.watchdog import Watchdog
    from ..storage.store import Store
    from .notes import Notes
    from .strikes import Strikes

_HOUR_MS = const(3600000)
_FLAP_HOLD_MS = const(120000)
_FREE_FLAPS = const(3)


class Supervisor:
    LAYOUT = "<3IH"

    def __init__(
        self,
        watchdog: "Watchdog",
        console: "Console",
        clock: "Clock",
        store: "Store",
        strikes: "Strikes",
        notes: "Notes",
    ) -> None:
        self._watchdog = watchdog
        self._clock = clock
        self._store = store
        self.strikes = strikes
        self.notes = notes
        self.feed = watchdog.feed
        self.say_busy = console.say_busy
        self.resets = [0, 0, 0]  # by cause
        self._flash_mark = UNMARKED
        self._on_task: Callable[[int], None] | None = None
        self._mark = UNMARKED
        self._limit_ms = self._grace_ms = 0
        self._ends_ms = self._last_end_ms = 0  # the uptime of the limit, and the latest it can be

    def save(self) -> "Values":
        return tuple(self.resets) + (self._flash_mark,)

    def load(self, values: "Values", resumed: bool) -> None:
        *self.resets, self._flash_mark = values

    def judge(self, boot: "Boot", is_new: bool, may_write: bool) -> Verdict:
        """Count how the last boot ended. A failure that was no task's is a strike."""
        verdict, strikes = Verdict(boot, self._flash_mark, is_new), self.strikes
        self._flash_mark = UNMARKED
        if verdict.is_attended:
            strikes.pardon()
        if verdict.lost_power:
            strikes.lose_power(_HOUR_MS if verdict.was_in_set_up else _FLAP_HOLD_MS)
        if not verdict.is_failure:
            return verdict
        self.resets[verdict.cause] += 1
        if not boot.is_resumed:
            self._store.save_more_often()
        # While a hold lasts nothing is written, which spares the flash if the power flaps.
        if verdict.task_tag or strikes.hold_left_ms():
            return verdict
        if verdict.was_in_set_up:
            self.notes.add(SET_UP_NAME, "", verdict.ending)
            strikes.strike(_HOUR_MS)
        elif verdict.lost_power:
            strikes.strike(_FLAP_HOLD_MS if strikes.count >= _FREE_FLAPS else 0)
        else:
            strikes.strike(_HOUR_MS if strikes.count else 0)
        if may_write or (verdict.was_in_set_up and not verdict.lost_power):
            self._store.save_now()
        return verdict

    def count_crash(self, place: str, error: str, longest_hold_ms: int) -> None:
        """The set-up has ended with an exception."""
        self.limit(0)
        self.notes.add(SET_UP_NAME, place, error)
        self.resets[RESET] += 1
        self.strikes.strike(longest_hold_ms)
        self._flash_mark = UNMARKED
        self._store.save_now()

    def is_armed(self) -> bool:
        return self._watchdog.is_armed

    def set_task_hook(self, on_task: "Callable[[int], None] | None") -> None:
        """Call this with the mark of each task, as it starts."""
        self._on_task = on_task

    def enter(self, mark: int, on_flash: bool = False) -> None:
        if self._limit_ms or min(self._mark, mark) < IDLE:  # around a task, none is left to end
            self.limit(0)
        was_on_flash, self._flash_mark = self._flash_mark, mark if on_flash else UNMARKED
        if on_flash or was_on_flash:
            self._store.save_now()
        elif mark > IDLE:
            self._store.checkpoint()
        if self._on_task and mark > IDLE:
            self._on_task(mark)
        self._watchdog.mark(mark)
        self._mark = mark

    def enter_task(self, tag: int, failures: int, on_flash: bool) -> None:
        self.enter(tag | failures << FAILURES_SHIFT, on_flash)

    def leave(self) -> None:
        self.enter(IDLE)

    def stop(self) -> None:
        """A person, or the application itself, has ended the loop. Nothing is to blame."""
        self._flash_mark = UNMARKED
        self._watchdog.mark(STOPPED)

    def limit(self, limit_ms: int, most_ms: int = 0) -> None:
        """Give what runs now `limit_ms`, which `keep_alive` renews up to `most_ms`. 0 ends that."""
        self._limit_ms, self._grace_ms = limit_ms, 0
        if limit_ms:
            self._last_end_ms = self._clock.uptime_ms() + (most_ms or limit_ms)
            self.keep_alive()
        else:
            self._watchdog.set_deadline(0)

    def keep_alive(self) -> None:
        if self._limit_ms:
            self._ends_ms = min(self._clock.uptime_ms() + self._limit_ms, self._last_end_ms)
            self._set_deadline()
        else:
            self.feed()

    def give_grace(self, grace_ms: int) -> None:
        """Put off the reset, so that something else can end what runs at its limit."""
        self._grace_ms = grace_ms
        if self._limit_ms:
            self._set_deadline()

    def left_ms(self) -> int:
        return self._ends_ms - self._clock.uptime_ms()

    def _set_deadline(self) -> None:
        mark, span_ms = self._mark, self.left_ms() + self._grace_ms
        if mark > IDLE and not self.is_armed():
            return  # the application has not asked for its tasks to be watched
        has_failed = mark >> FAILURES_SHIFT > 0 or (mark == SET_UP and self.strikes.count > 0)
        if span_ms > 0:  # or else the last deadline stands, and has come
            self._watchdog.set_deadline(span_ms, has_failed)
