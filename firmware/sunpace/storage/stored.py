"""The state that a boot finds: in the chip's own memory if that has it, or else on the flash."""

from .._compat import TYPE_CHECKING
from . import snapshot, state
from .tags import GUARD_1_1_TAG, REST_ON_FLASH_TAG

if TYPE_CHECKING:
    from .files import Files


class Stored:
    def __init__(self, files: "Files", retained: "bytes | None" = None) -> None:
        self.generation = 0  # of the copy on the flash, if that was read
        self.is_unreadable = False
        self.is_from_flash = not retained
        version, data = (state.FORMAT, retained) if retained else self._read(files)
        self.is_new = version < state.FORMAT or not data  # it has counted no resets yet
        if version == 1:
            from .older_states import sections_from_1_0

            data = sections_from_1_0(data)
        self.sections, self.records = state.split(data)
        if REST_ON_FLASH_TAG in self.sections:
            from .changes import with_changes

            on_flash = state.split(self._read(files)[1])[0]
            self.sections = with_changes(on_flash, self.generation, self.sections)
        if GUARD_1_1_TAG in self.sections:
            from .older_states import split_guard_of_1_1

            split_guard_of_1_1(self.sections)

    def _read(self, files: "Files") -> "tuple[int, bytes]":
        try:
            self.generation, version, data = snapshot.load(files, "state")
        except OSError:
            self.is_unreadable = True
            return 0, b""
        return version, data
