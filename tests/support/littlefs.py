"""MicroPython's own littlefs on a flash in memory. Runs under MicroPython."""

import os

import vfs

_BLOCK_BYTES = 4096
_BLOCK_COUNT, _BLOCK_SIZE, _ERASE_BLOCK = 4, 5, 6  # requests to `ioctl`
_FOLDER = 0x4000
_ERASED = b"\xff" * _BLOCK_BYTES


class Blocks:
    def __init__(self, size_bytes, page_bytes):
        self.data = bytearray(b"\xff" * size_bytes)
        self.erases = [0] * (size_bytes // _BLOCK_BYTES)
        self._page_bytes = page_bytes
        vfs.VfsLfs2.mkfs(self, progsize=page_bytes)

    def mount(self):
        return vfs.VfsLfs2(self, progsize=self._page_bytes)

    def readblocks(self, block, buffer, offset=0):
        at = block * _BLOCK_BYTES + offset
        buffer[:] = memoryview(self.data)[at : at + len(buffer)]

    def writeblocks(self, block, buffer, offset=0):
        at = block * _BLOCK_BYTES + offset
        self.data[at : at + len(buffer)] = buffer

    def ioctl(self, request, block):
        if request == _ERASE_BLOCK:
            self.erases[block] += 1
            self.writeblocks(block, _ERASED)
        return {_BLOCK_COUNT: len(self.erases), _BLOCK_SIZE: _BLOCK_BYTES}.get(request, 0)


def make_image(folder, path, size_bytes, page_bytes):
    blocks = Blocks(size_bytes, page_bytes)
    files = blocks.mount()

    def copy(place):
        for name, kind, *_ in os.ilistdir(folder + place):
            if kind != _FOLDER:
                with open(folder + place + "/" + name, "rb") as source:
                    target = files.open(place + "/" + name, "wb")
                    target.write(source.read())
                    target.close()
            elif name not in (".", ".."):
                files.mkdir(place + "/" + name)
                copy(place + "/" + name)

    copy("")
    with open(path, "wb") as file:
        file.write(blocks.data)


def worst_erases(writes, rounds, size_bytes, page_bytes, others_bytes, journal_files):
    """Repeat `writes`, each a path and a size, or None for a boot. The journal goes round."""
    blocks, newest, last_path = Blocks(size_bytes, page_bytes), 0, ""
    files = blocks.mount()
    files.mkdir("/sunpace-data")

    def write(path, size):
        file = files.open(path, "wb")
        file.write(os.urandom(size))
        file.close()

    write("/others", others_bytes)
    for _ in range(rounds):
        for each in writes:
            if not each:
                files = blocks.mount()
                continue
            path, size = each
            if "/j1-" not in path:
                write(path, size)
            else:
                if path != last_path:
                    newest, last_path = newest + 1, path
                    if newest > journal_files:
                        files.remove("/sunpace-data/j1-00000000-%d" % (newest - journal_files))
                write("/sunpace-data/j1-00000000-%d" % newest, size)
    return max(blocks.erases), sum(blocks.erases)
