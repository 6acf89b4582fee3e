"""The file system, as `open` and `os` see it.

As in littlefs, a file changes only when it is closed or flushed. A cut before that keeps
the old content, and leaves a new file empty.
"""

import io
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Any, Callable, Names
    from .chip import Chip

_BLOCK_BYTES = 4096
_ROOM_BYTES = 848 * 1024  # a Pico W's, the least of the boards
_ENOENT, _EEXIST, _EISDIR, _ENOSPC, _ENOTEMPTY = 2, 17, 21, 28, 39
FOLDER, _FILE = 0x4000, 0x8000
_open_on_host = open


def _blocks(size: int) -> int:
    return (size + _BLOCK_BYTES - 1) // _BLOCK_BYTES


class _Writer(io.IOBase):
    def __init__(self, flash: "Flash", path: str, mode: str) -> None:
        self._flash, self._path, self._is_text = flash, path, "b" not in mode
        self._data = io.BytesIO()
        self._data.write(b"" if "w" in mode else flash.files[path])
        self._data.seek(0, 2 if "a" in mode else 0)
        self._boot: int | None = flash.boots  # None once it is closed
        self.seek, self.tell = self._data.seek, self._data.tell  # type: ignore[method-assign]

    def write(self, data: "Any") -> int:
        self._data.write(data.encode() if isinstance(data, str) else data)
        return len(data)

    def read(self, *size: int) -> "bytes | str":
        data = self._data.read(*size)
        return data.decode() if self._is_text else data

    def flush(self) -> None:
        if self._boot == self._flash.boots:
            self._flash.store(self._path, self._data.getvalue())

    def close(self) -> None:
        try:
            self.flush()
        finally:
            self._boot = None

    def __enter__(self) -> "_Writer":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class Flash:
    def __init__(self, chip: "Chip", beside: "str | None") -> None:
        """A file that the flash lacks is read from the folder `beside`, which never changes."""
        self._chip = chip
        self._beside = beside
        self.files: dict[str, bytes] = {}
        self.room_bytes = _ROOM_BYTES
        self.writes = self.boots = 0
        self.on_change: Callable[[str, bytes | None], object] = lambda path, data: None
        self._folders = {""}
        self._used_blocks = 0

    def install(self, path: str, data: bytes) -> None:
        """Put a file there from outside, with its folders."""
        folder = path
        while folder:
            folder = folder.rpartition("/")[0]
            self._folders.add(folder)
        self._used_blocks += _blocks(len(data)) - _blocks(len(self.files.get(path, b"")))
        self.files[path] = data

    def store(self, path: str, data: bytes) -> None:
        if self._chip.halted:
            return
        # The block that changes is copied before the old one is freed.
        more = max(1, _blocks(len(data)) - _blocks(len(self.files.get(path, b""))))
        if (self._used_blocks + more) * _BLOCK_BYTES > self.room_bytes:
            raise OSError(_ENOSPC, "ENOSPC")
        if data:
            self.writes += 1
        self.install(path, data)
        self.on_change(path, data)

    def open(self, name: str, mode: str = "r", **_: object) -> "Any":
        path = _absolute(name)
        if path in self._folders:
            raise OSError(_EISDIR, "EISDIR")
        if "r" in mode:
            data = self._content(path)
            if "+" not in mode:
                return io.BytesIO(data) if "b" in mode else io.StringIO(data.decode())
            self.install(path, data)
        elif path.rpartition("/")[0] not in self._folders:
            raise OSError(_ENOENT, "ENOENT")
        elif path not in self.files:
            self.store(path, b"")
        if self._chip.halted:
            self._chip.work(0)  # raises Halt
        return _Writer(self, path, mode)

    def _content(self, path: str) -> bytes:
        if path in self.files:
            return self.files[path]
        if self._beside is not None and not path.startswith("/sunpace"):
            try:
                with _open_on_host(self._beside + path, "rb") as file:
                    return file.read(self.room_bytes)
            except OSError:
                pass
        raise OSError(_ENOENT, "ENOENT")

    def stat(self, name: str) -> "tuple[int, ...]":
        path = _absolute(name)
        kind, size = (FOLDER, 0) if path in self._folders else (_FILE, len(self._content(path)))
        return (kind, 0, 0, 0, 0, 0, size, 0, 0, 0)

    def listdir(self, name: str = "") -> "list[str]":
        folder = _absolute(name)
        if folder not in self._folders:
            raise OSError(_ENOENT, "ENOENT")
        splits = (path.rpartition("/") for path in list(self.files) + list(self._folders) if path)
        return sorted(last for parent, _, last in splits if parent == folder)

    def mkdir(self, name: str) -> None:
        path = _absolute(name)
        if path in self._folders or path in self.files:
            raise OSError(_EEXIST, "EEXIST")
        self.listdir(path.rpartition("/")[0])
        self._folders.add(path)

    def remove(self, name: str) -> None:
        path = _absolute(name)
        if self._chip.halted:
            return
        if path in self.files:
            self._used_blocks -= _blocks(len(self.files.pop(path)))
            self.on_change(path, None)
        elif self.listdir(path) or not path:
            raise OSError(_ENOTEMPTY, "ENOTEMPTY")
        else:
            self._folders.remove(path)

    def rename(self, old: str, new: str) -> None:
        source, path = _absolute(old), _absolute(new)
        if source in self._folders:
            if not self._chip.halted:
                self._folders.add(path)
                for name in self.listdir(source):
                    self.rename(source + "/" + name, path + "/" + name)
                self._folders.remove(source)
            return
        data = self._content(source)
        if not self._chip.halted and path != source:
            self.remove(old)
            self.install(path, data)
            self.on_change(path, data)

    def statvfs(self, name: str) -> "tuple[int, ...]":
        total = self.room_bytes // _BLOCK_BYTES
        free = max(0, total - self._used_blocks)
        return (_BLOCK_BYTES, _BLOCK_BYTES, total, free, free, 0, 0, 0, 0, 255)

    def module(self) -> "Names":
        def ilistdir(name: str = "") -> "Any":
            return iter([(each, self.stat(name + "/" + each)[0], 0) for each in self.listdir(name)])

        names: Names = {"rmdir": self.remove, "unlink": self.remove, "ilistdir": ilistdir}
        for name in ("stat", "listdir", "mkdir", "remove", "rename", "statvfs"):
            names[name] = getattr(self, name)
        names["dupterm"] = self._chip.console.dupterm
        return dict(names, urandom=os.urandom, getcwd=lambda: "/", sync=lambda: None, sep="/")


def _absolute(name: str) -> str:
    """From the root, which is "" and cannot be left."""
    parts: list[str] = []
    for part in name.split("/"):
        if part == "..":
            parts = parts[:-1]
        elif part not in ("", "."):
            parts.append(part)
    return "".join(["/" + part for part in parts])
