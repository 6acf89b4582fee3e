"""A task whose runs start on multiples of a time on the clock."""

from .._compat import INFINITY, TYPE_CHECKING, const
from .task import Task

if TYPE_CHECKING:
    from .._types import Callable, Values
    from ..clock import Clock

_LATE_MS = const(1500)


class AlignedTask(Task):
    """The budget sets when a run is due, as for any task. It then takes the next slot."""

    LAYOUT = Task.LAYOUT + "2q"

    def align(self, align_s: float, clock: "Clock", wake_for: "Callable[[int], int]") -> None:
        """`wake_for` gives the uptime at which to wake, so as to be ready at another."""
        if not 1 <= align_s <= 86400:
            raise ValueError("need 1 <= align_s <= 86400")
        self.align_ms = slot_ms = round(align_s * 1000)
        self._clock = clock
        self._wake_for = wake_for
        self._awaited_ms = self._awaited_offset_ms = 0  # a slot, and the clock that it was on
        self.shortest_ms = (self.shortest_ms + slot_ms - 1) // slot_ms * slot_ms
        if self.longest_s < INFINITY:
            longest_ms = round(self.longest_s * 1000) // slot_ms * slot_ms
            if longest_ms < self.shortest_ms:
                raise ValueError(
                    "no multiple of align_s lies from min_interval_s to max_interval_s"
                )
            self.longest_s = longest_ms / 1000

    def save(self) -> "Values":
        return super().save() + (self._awaited_ms, self._awaited_offset_ms)

    def load(self, values: "Values", resumed: bool) -> None:
        *of_task, awaited_ms, offset_ms = values
        super().load(tuple(of_task), resumed)
        if resumed:
            self._awaited_ms, self._awaited_offset_ms = awaited_ms, offset_ms

    def retime(self, now_ms: int, is_resting: bool = False) -> None:
        super().retime(now_ms)
        if is_resting:
            self._awaited_offset_ms = 0

    def next_ms(self) -> int:
        due_ms, slot_ms, offset_ms = super().next_ms(), self.align_ms, self._clock.offset_ms
        if offset_ms is None or not slot_ms:
            return due_ms
        now_ms = self._clock.uptime_ms()
        from_ms = now_ms - min(_LATE_MS, slot_ms // 2)
        # A slot that another task or the set-up has held up is still taken.
        if self._is_awaiting() and now_ms - slot_ms < self._awaited_ms < from_ms:
            from_ms = self._awaited_ms
        from_ms = max(from_ms, due_ms - slot_ms // 10)
        self._awaited_ms = from_ms + -(from_ms + offset_ms) % slot_ms
        self._awaited_offset_ms = offset_ms
        return self._wake_for(self._awaited_ms)

    def ran(self, started_ms: int) -> None:
        super().ran(self._awaited_ms if self.align_ms and self._is_awaiting() else started_ms)

    def _is_awaiting(self) -> bool:
        return self._awaited_offset_ms == self._clock.offset_ms
