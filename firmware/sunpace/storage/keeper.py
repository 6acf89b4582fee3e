"""Keeps a node's state, forecast and journal. A failing flash is noted, and stops nothing."""

from .._compat import TYPE_CHECKING, const
from . import snapshot, state
from .journal import Journal

if TYPE_CHECKING:
    from .._types import Part, Values
    from .files import Files

_FORECAST_FORMAT = const(1)


class Keeper:
    LAYOUT = "<B"

    def __init__(self, files: "Files", journal_kib: int, retained: "bytes | None") -> None:
        """Carry on from the `dump` that was `retained`, or else from what the flash has."""
        self._files = files
        self.journal = Journal(files, journal_kib)
        self.parts: dict[int, Part] = {}  # by tag
        self.fault = False
        self._resumed = bool(retained)
        version, data = (state.FORMAT, retained) if retained else self._read("state")
        if version == 1:  # the first two parts' values, with no sections
            data = b"\1\0\x1c\0" + data[:28] + b"\2\0\x08\0" + data[28:]
        self._sections, unwritten = state.split(data)
        if retained:
            self.journal.pending = unwritten

    def add(self, tag: int, part: "Part", restore: bool = True) -> None:
        """Keep a part from now on, and give it what it had."""
        self.parts[tag] = part
        section = self._sections.pop(tag, None)
        if section and restore:
            state.load(part, section, self._resumed)

    def save(self) -> "Values":
        return (self.fault,)

    def load(self, values: "Values", resumed: bool) -> None:
        if resumed:
            self.fault = values[0]

    def dump(self) -> bytes:
        """All that a sleep without RAM would lose."""
        return state.dump(self.parts) + self.journal.pending

    def write(self, with_state: bool = True) -> None:
        try:
            self.journal.flush()
            if with_state:
                snapshot.save(self._files, "state", state.FORMAT, state.dump(self.parts))
            self.fault = False
        except OSError:
            self.fault = True

    def read_forecast(self) -> bytes:
        return self._read("forecast")[1]

    def write_forecast(self, data: bytes) -> None:
        """Raises OSError, so that a forecast which is not stored is not acknowledged."""
        snapshot.save(self._files, "forecast", _FORECAST_FORMAT, data)

    def _read(self, name: str) -> "tuple[int, bytes]":
        try:
            return snapshot.load(self._files, name)[1:]
        except OSError:
            self.fault = True
            return 0, b""
