"""A flash in memory that can fill up and lose power. Runs under MicroPython."""


class PowerCut(BaseException):
    """The board stops here and now."""


class MemoryFiles:
    """Harsher than littlefs: a cut may leave any prefix of a write."""

    def __init__(self, room_bytes=848 * 1024):
        self.contents = {}
        self.room_bytes = room_bytes
        self.writes = 0
        self.steps_left = None  # opening, each byte and each removal count as one

    def used_bytes(self):
        return sum((len(data) + 4095) // 4096 * 4096 for data in self.contents.values())

    def names(self):
        return list(self.contents)

    def read(self, name, offset, size):
        return self.contents.get(name, b"")[offset : offset + size]

    def size(self, name):
        return len(self.contents[name])

    def read_all(self, name):
        return self.contents.get(name, b"")

    def write(self, name, offset, data):
        if self.used_bytes() + 4096 > self.room_bytes:
            raise OSError(28, "no space")
        self._spend(1)
        self.writes += 1
        before = self.contents[name] if offset else b""
        kept = len(data) if self.steps_left is None else min(len(data), self.steps_left)
        self.contents[name] = before[:offset] + data[:kept] + before[offset + kept :]
        self._spend(len(data))

    def remove(self, name):
        self._spend(1)
        del self.contents[name]

    def _spend(self, steps):
        if self.steps_left is not None:
            self.steps_left -= steps
            if self.steps_left < 0:
                self.steps_left = None
                raise PowerCut
