"""The power log on the node: numbered records in a bounded ring of files.

A file `<name>-<n>` holds one flash block of records, numbered from `128 n`. The
name is drawn afresh when no file is left, so a name and a number never repeat. For
the same reason a record has no number until it is on flash.
"""

import os
from binascii import hexlify

from .._compat import TYPE_CHECKING, const
from .files import ENOSPC
from .record import RECORD_BYTES, merge

if TYPE_CHECKING:
    from .files import Files

_PREFIX = const("j1-")  # the format version
_NAME_LENGTH = const(11)  # the prefix and eight hex digits
_NUMBER_AT = const(_NAME_LENGTH + 1)
_FILE_RECORDS = const(128)
_BATCH_BYTES = const(16 * 32)  # each append erases a block, however small it is
_PENDING_BYTES = const(24 * 32)


class Journal:
    def __init__(self, files: "Files", size_kib: int, pending: bytes = b"") -> None:
        self._files = files
        self._most_files = max(2, size_kib // 4)
        self._name = ""  # until the folder has been read
        self._oldest_file = self._end = 0
        self.pending = pending  # records that are not yet written

    def append(self, record: bytes) -> None:
        """Hold a record in RAM. If none can be written, merging keeps energy and loses detail."""
        earlier = self.pending
        if len(earlier) >= _PENDING_BYTES:
            earlier, record = earlier[:-RECORD_BYTES], merge(earlier[-RECORD_BYTES:], record)
        self.pending = earlier + record

    def has_batch(self) -> bool:
        return len(self.pending) >= _BATCH_BYTES

    def drop_pending(self) -> None:
        self.pending = b""

    def next_number(self) -> int:
        self._scan()
        return self._end

    def make_room(self, error: OSError) -> bool:
        """On a full flash, drop the oldest file, but never the one that the numbering rests on."""
        if error.errno != ENOSPC or self.next_number() // _FILE_RECORDS <= self._oldest_file + 1:
            return False
        self._drop_oldest()
        return True

    def flush(self) -> None:
        self._scan()
        while self.pending:
            file, index = divmod(self._end, _FILE_RECORDS)
            batch = self.pending[: (_FILE_RECORDS - index) * RECORD_BYTES]
            rest = self.pending[len(batch) :]  # a MemoryError after the write would repeat it
            while file - self._oldest_file >= self._most_files:
                self._drop_oldest()
            try:
                self._files.write(self._file_name(file), index * RECORD_BYTES, batch)
            except OSError as error:
                if not self.make_room(error):
                    raise
                continue
            self._end += len(batch) // RECORD_BYTES
            self.pending = rest

    def read(self, start: int, count: int) -> "tuple[str, int, int, bytes]":
        """Return the name, the first number returned, the next to be written, and the records."""
        self._scan()
        first = min(max(start, self._oldest_file * _FILE_RECORDS), self._end)
        file, index = divmod(first, _FILE_RECORDS)
        size = min(count, self._end - first, _FILE_RECORDS - index) * RECORD_BYTES
        data = self._files.read(self._file_name(file), index * RECORD_BYTES, size)
        # What is missing comes back as zeros, which the reader sees as damaged.
        return self._name, first, self._end, data + bytes(size - len(data))

    def _file_name(self, file: int) -> str:
        return "%s-%d" % (self._name, file)

    def _drop_oldest(self) -> None:
        name = self._file_name(self._oldest_file)
        if self._files.read(name, 0, 1):
            self._files.remove(name)
        self._oldest_file += 1

    def _scan(self) -> None:
        if self._name:
            return
        found = [
            (int(name[_NUMBER_AT:]), name)
            for name in self._files.names()
            if name.startswith(_PREFIX) and name[_NUMBER_AT:].isdigit()
        ]
        if not found:
            self._name = _PREFIX + hexlify(os.urandom(4)).decode()
            return
        newest, name = max(found)
        # A record torn by a power cut does not count, and is overwritten.
        records = self._files.size(name) // RECORD_BYTES
        self._oldest_file = min(found)[0]
        self._end = newest * _FILE_RECORDS + records
        self._name = name[:_NAME_LENGTH]
