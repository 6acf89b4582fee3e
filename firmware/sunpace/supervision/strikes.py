"""Failures that are no task's. Each holds the whole application back, for a time that doubles."""

from .._compat import TYPE_CHECKING, clamp, const

if TYPE_CHECKING:
    from .._types import Values
    from ..clock import Clock

MOST_SET_UP_MS = const(30 * 60 * 1000)  # the longest that a set-up may take
LEAST_SET_UP_MS = const(120000)
_FIRST_HOLD_MS = const(10000)
_MOST_DOUBLINGS = const(13)
_FORGIVE_AFTER_MS = const(5 * 60 * 1000)
_STUCK_STRIKES = const(3)  # after these, a set-up that has been quick before gets less time
_STUCK_MS = const(10000)
_SLOW_EVERY = const(32)  # tries, in case it has become slow rather than stuck
_SLOW_MS = const(10 * 60 * 1000)


class Strikes:
    LAYOUT = "<2qIHB"

    def __init__(self, clock: "Clock") -> None:
        self._clock = clock
        self.count = 0  # in a row
        self.hold_ms = 0  # the uptime of the next try; 0 once a set-up has worked
        self._forgive_at_ms = 0  # the uptime at which the strikes are forgiven
        self.longest_set_up_ms = 0
        self._lost_power = False  # since the last try

    def save(self) -> "Values":
        return (
            self.hold_ms,
            self._forgive_at_ms,
            self.longest_set_up_ms,
            self.count,
            self._lost_power,
        )

    def load(self, values: "Values", resumed: bool) -> None:
        self.hold_ms, self._forgive_at_ms, self.longest_set_up_ms, self.count, self._lost_power = (
            values
        )

    def hold_left_ms(self) -> int:
        return max(0, self.hold_ms - self._clock.uptime_ms())

    def strike(self, longest_hold_ms: int) -> None:
        hold_ms = min(longest_hold_ms, _FIRST_HOLD_MS << min(self.count, _MOST_DOUBLINGS))
        self.count = self.count % 0xFFFF + 1
        self.hold_ms = (self._clock.uptime_ms() + hold_ms) or 1  # 0 would mean no hold

    def lose_power(self, longest_hold_ms: int) -> None:
        """Much of a hold may have passed unseen, and the set-up may have to start from cold."""
        self._lost_power = True
        self.hold_ms = min(self.hold_ms, self._clock.uptime_ms() + longest_hold_ms)

    def pardon(self) -> None:
        self.count = self.hold_ms = 0

    def begin_try(self, is_heard: bool) -> int:
        """Return how long this set-up may take.

        `is_heard` says that the console tap would see an exception. If not, a crash also waits
        out the limit, so the limit stays short.
        """
        lost_power, self._lost_power = self._lost_power, False
        is_first = not (self.longest_set_up_ms or self.count)
        if lost_power or (is_heard and is_first):
            least_ms = MOST_SET_UP_MS
        elif is_heard and (self.count == 1 or (self.count + 1) % _SLOW_EVERY == 0):
            least_ms = _SLOW_MS
        elif self.longest_set_up_ms and self.count > _STUCK_STRIKES:
            least_ms = _STUCK_MS
        else:
            least_ms = LEAST_SET_UP_MS
        return int(clamp(3 * self.longest_set_up_ms, least_ms, MOST_SET_UP_MS))

    def set_up_worked(self, took_ms: int) -> None:
        self.longest_set_up_ms = max(self.longest_set_up_ms, min(took_ms, MOST_SET_UP_MS), 1)
        if self.hold_ms:
            self.hold_ms, self._forgive_at_ms = 0, self._clock.uptime_ms() + _FORGIVE_AFTER_MS

    def forgive(self) -> bool:
        """True if the application has now run for long enough to clear its strikes."""
        is_due = (
            self.count > 0 and not self.hold_ms and self._clock.uptime_ms() > self._forgive_at_ms
        )
        if is_due:
            self.count = 0
        return is_due
