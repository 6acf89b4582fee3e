"""Decides when a node's state and log are saved. A failure is noted, and stops nothing.

That goes for a heap with no room for the bytes, as for a failing flash.

The records that the journal has not yet written follow the state's sections, on the flash and in
the chip's memory alike. So a save loses none of the log, even when the journal has no room.
"""

from .._compat import TYPE_CHECKING, const
from . import snapshot, state
from .journal import Journal
from .tags import STORE_TAG

if TYPE_CHECKING:
    from .._types import Any, Callable, Part, SomePart, Values
    from .files import Files
    from .stored import Stored

_MOST_AT_RISK_MS = const(4 * 3600000)
_FREQUENT_EVERY_MS = const(14 * 60000)  # so, at each step of the usual 15 minutes
_FREQUENT_FOR_MS = const(86400000)
_RETAINED_BYTES = const(2048 - 22)  # an ESP32's RTC memory, less its header
_MOST_SECTIONS = const(250)


class Store:
    LAYOUT = "<B2qi"

    def __init__(
        self,
        files: "Files",
        stored: "Stored",
        is_resumed: bool,
        journal_kib: int,
        uptime_ms: "Callable[[], int]",
        retain: "Callable[[bytes], None] | None",
    ) -> None:
        """`retain` keeps a state through a reset, on a chip that can."""
        self.files = files
        self.journal = Journal(files, journal_kib, stored.records)
        self.generation = stored.generation
        self.has_fault = stored.is_unreadable
        self._is_resumed = is_resumed
        self._uptime_ms = uptime_ms
        self._retain = retain
        self._parts: dict[int, Part] = {}
        # Those that no part has taken are passed on: tasks not yet declared, and plain bytes.
        self._sections = stored.sections
        self._on_flash: dict[int, bytes] | None = None  # read only if the state is too big
        self._saved_ms = self._frequent_until_ms = 0
        self._has_new_record = False
        self._records_from = -1  # the journal's next number, when records were last saved
        self.register(STORE_TAG, self)
        if stored.is_from_flash and stored.records:
            self._try(self._drop_written_records)

    def save(self) -> "Values":
        return self.has_fault, self._frequent_until_ms, self._saved_ms, self._records_from

    def load(self, values: "Values", resumed: bool) -> None:
        had_fault, self._frequent_until_ms, self._saved_ms, self._records_from = values
        if resumed and had_fault:
            self.has_fault = True

    def register(self, tag: int, part: "Part", should_restore: bool = True) -> None:
        """Save a part from now on, and give it what it had."""
        if len(self._parts) >= _MOST_SECTIONS:
            raise ValueError("too many tasks to save: let one task do the work of several")
        self._parts[tag] = part
        section = self._sections.pop(tag, None)
        if section and should_restore:
            state.restore(part, section, self._is_resumed)

    def part(self, tag: int, kind: "Callable[..., SomePart]", *arguments: object) -> "SomePart":
        """An optional part, which is made when it is first needed."""
        if tag not in self._parts:
            self.register(tag, kind(*arguments))
        part: Any = self._parts[tag]
        return part  # type: ignore[no-any-return]

    def has(self, tag: int) -> bool:
        return tag in self._parts or tag in self._sections

    def section(self, tag: int) -> bytes:
        """The bytes under a tag that has no part."""
        return self._sections.get(tag, b"")

    def set_section(self, tag: int, data: bytes) -> None:
        self._sections[tag] = data

    def unclaimed_tags(self) -> "list[int]":
        return list(self._sections)

    def forget(self, tag: int) -> None:
        self._parts.pop(tag, None)
        self._sections.pop(tag, None)

    def note_fault(self) -> None:
        self.has_fault = True

    def save_more_often(self) -> None:
        """A reset has lost what was in RAM. For a day, save far more often."""
        self._frequent_until_ms = self._uptime_ms() + _FREQUENT_FOR_MS

    def log(self, record: bytes) -> None:
        if self.journal.has_batch():  # without the new record, which a resumed state would repeat
            self.flush_journal()
        self._try(self.journal.append, record)
        self._has_new_record = True

    def tick(self, next_tick_ms: int, is_battery_low: bool) -> None:
        """Save, if waiting for the next tick would put more than four hours at risk."""
        if self._has_new_record:
            self._has_new_record = False
            now_ms = self._uptime_ms()
            is_frequent = now_ms < self._frequent_until_ms and not is_battery_low
            is_due = is_frequent and now_ms - self._saved_ms >= _FREQUENT_EVERY_MS
            if is_due or next_tick_ms - self._saved_ms > _MOST_AT_RISK_MS:
                self.save_now()
        self.checkpoint()

    def save_now(self) -> bool:
        """Write the journal and the state. True if the state, with all of the log, is safe."""
        self._flush()
        return self.save_state()

    def save_state(self) -> bool:
        """One write, which leaves the journal alone."""
        last_saved_ms, self._saved_ms = self._saved_ms, self._uptime_ms()
        is_saved = self._try(self._write_state)
        if not is_saved:
            self._saved_ms = last_saved_ms
        self.checkpoint()
        return is_saved

    def flush_journal(self) -> None:
        self._flush()
        self.checkpoint()

    def checkpoint(self) -> None:
        """Where the chip can, make the present state outlast a reset."""
        if self._retain:
            self._retain(self._small_state())

    def state_for_deep_sleep(self) -> bytes:
        """All that a sleep without RAM would lose. Empty if there is no way to keep that."""
        data = self._small_state()
        for make_smaller in (self._flush, self.save_state):
            if not data:
                make_smaller()
                data = self._small_state()
        return data

    def _small_state(self) -> bytes:
        """The state, or else what has changed since it was saved; empty if neither fits."""
        try:
            return self._state_that_fits()
        except MemoryError:
            self.has_fault = True
            return b""

    def _state_that_fits(self) -> bytes:
        sections = state.sections(self._parts, self._sections)
        data = state.join(sections, self.journal.pending)
        if len(data) > _RETAINED_BYTES:
            from .changes import changes_since

            if self._on_flash is None:
                self._on_flash = {}
                self._try(self._read_state)
            changed = changes_since(self._on_flash, self.generation, sections)
            data = state.join(changed, self.journal.pending)
        return data if len(data) <= _RETAINED_BYTES else b""

    def _read_state(self) -> None:
        self.generation, _, data = snapshot.load(self.files, "state")
        self._on_flash = state.split(data)[0]

    def _write_state(self) -> None:
        self._on_flash = None
        if self.journal.pending:
            self._records_from = self.journal.next_number()
        data = state.join(state.sections(self._parts, self._sections), self.journal.pending)
        while True:
            try:
                self.generation = snapshot.save(self.files, "state", state.FORMAT, data)
                return
            except OSError as error:
                if not self.journal.make_room(error):
                    raise

    def _drop_written_records(self) -> None:
        if self.journal.next_number() != self._records_from:
            self.journal.drop_pending()

    def _flush(self) -> None:
        # A reset in the middle must not bring back records that are on the flash by then.
        if self._retain:
            self._retain(b"")
        self.has_fault = not self._try(self.journal.flush)

    def _try(self, access: "Callable[..., None]", *arguments: object) -> bool:
        try:
            access(*arguments)
        except (OSError, MemoryError):
            self.has_fault = True
            return False
        return True
