"""What the mark that a boot finds says of how the last one ended."""

from .._compat import TYPE_CHECKING, const
from ..hardware.resets import CRASHED, IDLE, POWER, RESET, SET_UP, STOPPED, WOKE

if TYPE_CHECKING:
    from ..hardware.resets import Boot

FAILURES_SHIFT = const(12)  # a task's mark is its tag, with its failures above that
_ENDINGS = ("the power failed", "hung, so the watchdog reset the board", "reset the board", "")


class Verdict:
    def __init__(self, boot: "Boot", flash_mark: int, is_new: bool) -> None:
        """A power loss spares only the `flash_mark`. A node that `is_new` has no stored state."""
        cause = self.cause = boot.cause
        self.lost_power = cause == POWER
        mark = boot.mark or (flash_mark if self.lost_power else 0)
        self.is_attended = mark == STOPPED or (cause == RESET and mark <= CRASHED)  # by a person
        self.is_planned = cause == WOKE and not self.is_attended
        is_known = cause == WOKE or mark == CRASHED or (self.lost_power and is_new)
        self.is_failure = not (self.is_attended or is_known)  # and not yet on record
        self.ending = _ENDINGS[cause]
        self.was_in_set_up = mark == SET_UP
        self.may_be_by_person = self.lost_power and mark < SET_UP  # a reset button, or USB
        self.task_failures, self.task_tag = 0, 0
        if mark > IDLE:
            self.task_failures, self.task_tag = divmod(mark, 1 << FAILURES_SHIFT)
        # Tasks may have run since the state was saved.
        self.lost_runs = mark >= IDLE and not (boot.is_resumed or mark == flash_mark)
