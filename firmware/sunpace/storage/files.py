"""One folder of files: the only code that touches the flash."""

import os


class Files:
    def __init__(self, folder: str) -> None:
        self._folder = folder

    def names(self) -> "list[str]":
        try:
            return os.listdir(self._folder)
        except OSError as error:
            if error.errno != 2:  # ENOENT: nothing was ever written
                raise
            return []

    def read(self, name: str, offset: int, size: int) -> bytes:
        """Up to `size` bytes; none if the file is missing."""
        try:
            with open(self._folder + "/" + name, "rb") as file:
                file.seek(offset)
                data: bytes = file.read(size)
                return data
        except OSError as error:
            if error.errno != 2:
                raise
            return b""

    def write(self, name: str, offset: int, data: bytes) -> None:
        """Write at `offset`; at 0, the file starts anew."""
        try:
            os.stat(self._folder)
        except OSError:
            os.mkdir(self._folder)
        with open(self._folder + "/" + name, "r+b" if offset else "wb") as file:
            file.seek(offset)
            file.write(data)

    def remove(self, name: str) -> None:
        os.remove(self._folder + "/" + name)
