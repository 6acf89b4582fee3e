"""What went wrong in an application, in words for its author."""

from .event_loop import CancelledError
from .importer import STAND_INS, Missing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .board import Board


def describe(board: "Board", error: BaseException) -> str:
    """Its traceback. For a reset, the line that was cut short and why."""
    text = board.importer.traceback(error)
    if isinstance(error, Missing):
        return text + (
            "\nPut that module beside the application. If it needs hardware or a network, write a "
            "stand-in for it there, as %s/%s.py" % (STAND_INS, error.args[1].replace(".", "/"))
        )
    if isinstance(error, Exception):
        return text
    if isinstance(error, CancelledError):
        return text.rpartition("\n")[0] + "\nCancelled, as it took longer than its timeout_s"
    return text.rpartition("\n")[0] + "\nCut short by a reset: %s" % board.chip.halted
