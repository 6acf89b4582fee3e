"""One folder of files: the only code that touches the flash."""

import os

from .._compat import const

_ENOENT = const(2)
ENOSPC = const(28)
_FROM_END = const(2)
_STAT_SIZE = const(6)
_ALL_BYTES = const(0x3FFFFFFF)


class Files:
    def __init__(self, folder: str) -> None:
        self._folder = folder

    def names(self) -> "list[str]":
        try:
            return os.listdir(self._folder)
        except OSError as error:
            if error.errno != _ENOENT:  # nothing was ever written
                raise
            return []

    def read(self, name: str, offset: int, size: int) -> bytes:
        """Up to `size` bytes; none if the file is missing."""
        try:
            with open(self._folder + "/" + name, "rb") as file:
                # A read takes all that it asks for from the heap, however little there is.
                left = max(0, file.seek(0, _FROM_END) - offset)
                file.seek(offset)
                data: bytes = file.read(min(size, left))
                return data
        except OSError as error:
            if error.errno != _ENOENT:
                raise
            return b""

    def size(self, name: str) -> int:
        return int(os.stat(self._folder + "/" + name)[_STAT_SIZE])

    def read_all(self, name: str) -> bytes:
        return self.read(name, 0, _ALL_BYTES)

    def write(self, name: str, offset: int, data: bytes) -> None:
        """Write at `offset`; at 0, the file starts anew."""
        try:
            self._write(name, offset, data)
        except OSError as error:
            if offset or error.errno != ENOSPC or name not in self.names():
                raise
            # littlefs frees a file's blocks only after it has written the new ones.
            self.remove(name)
            self._write(name, offset, data)

    def _write(self, name: str, offset: int, data: bytes) -> None:
        try:
            os.stat(self._folder)
        except OSError:
            os.mkdir(self._folder)
        with open(self._folder + "/" + name, "r+b" if offset else "wb") as file:
            file.seek(offset)
            file.write(data)

    def remove(self, name: str) -> None:
        os.remove(self._folder + "/" + name)
