"""Notes of the last things that have failed.

They are one section of the node's state, newest first. Each is a line of UTF-8, with tabs between
the count, the Unix time of the last (0 if unknown), the name, the place and the error.
"""

from .._compat import TYPE_CHECKING, const
from ..storage.tags import NOTES_TAG

if TYPE_CHECKING:
    from .._types import Callable
    from ..clock import Clock
    from ..control.sharing import Consumer
    from ..hardware.console import Console
    from ..storage.store import Store

SET_UP_NAME = const("(set-up)")
NODE_NAME = const("(outside tasks)")
_MOST_NOTES = const(3)
_NAME_BYTES = const(24)
_PLACE_BYTES = const(40)
_ERROR_BYTES = const(64)
_UNSHOWN = const(0x3F)  # a question mark


class Notes:
    def __init__(
        self, clock: "Clock", store: "Store", console: "Console", on_note: "Callable[[], None]"
    ) -> None:
        self._clock = clock
        self._store = store
        self._console = console
        self._on_note = on_note

    def lines(self) -> "list[str]":
        data = self._store.section(NOTES_TAG)
        return data.decode().split("\n") if data else []

    def add(self, name: str, place: str, error: str) -> None:
        name, count, others = short_name(name), 1, []
        for line in self.lines():
            if name_in(line) == name:
                count += int(line.partition("\t")[0])
            else:
                others.append(line)
        words = name, _plain(place, _PLACE_BYTES), _plain(error, _ERROR_BYTES)
        line = "%d\t%d\t" % (count, self._clock.time_s() or 0) + "\t".join(words)
        self._store.set_section(NOTES_TAG, "\n".join(([line] + others)[:_MOST_NOTES]).encode())
        self._on_note()

    def report(self, culprit: "Consumer", error: BaseException, words: str) -> None:
        """Note an exception, and print it. Any `words` stand for its own."""
        from .tracebacks import describe_error

        place, raised = describe_error(error)
        self.add(culprit.name(), place, words or raised)
        text = "sunpace: task failed: %s, in %s %s\n"
        self._console.write((text % ((words or repr(error))[:150], culprit.name(), place)).encode())


def name_in(line: str) -> str:
    return line.split("\t")[2]


def short_name(name: str) -> str:
    return _plain(name, _NAME_BYTES)


def _plain(text: str, most_bytes: int) -> str:
    # By its bytes: a loop over a string would add each letter to MicroPython's names, for good.
    data = text[:most_bytes].encode()
    text = bytes([_UNSHOWN if each < 32 or each == 127 else each for each in data]).decode()
    while len(text.encode()) > most_bytes:
        text = text[:-1]
    return text
