"""Frames: short lines of printable ASCII with a CRC, found among any other output.

    #>17 clock 1767225600 <crc32>      a request
    #<17 ok <crc32>                    its reply

`#` always starts a new frame, so one bad line never spoils the next. It also makes a
request a harmless comment to a board that is sitting at the REPL.
"""

from binascii import crc32

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Callable

REQUEST = const(b">")
REPLY = const(b"<")
MAX_FRAME_BYTES = const(250)  # fits ESP32's 259-byte input buffer


def encode(kind: bytes, number: int, text: str, check: "Callable[[bytes], int]" = crc32) -> bytes:
    body = kind + ("%d %s" % (number, text)).encode()
    return b"#" + body + (" %08x\n" % check(body)).encode()


class Decoder:
    """Finds the frames of one kind in a stream, in bounded memory."""

    def __init__(self, kind: bytes, check: "Callable[[bytes], int]" = crc32) -> None:
        self._check = check
        self._kind = kind
        self._line: bytes | None = None  # since the last `#`, if a frame is open

    def feed(self, data: bytes) -> "list[tuple[int, list[str]] | None]":
        """Return `(number, words)` for each frame that `data` ends, or None for a damaged one."""
        frames: list[tuple[int, list[str]] | None] = []
        line = self._line
        for index, part in enumerate(data.split(b"#")):
            if index:
                line = b""
            if line is None:
                continue
            end = part.find(b"\n")
            line = (line + (part if end < 0 else part[:end]))[:MAX_FRAME_BYTES]
            if end >= 0:
                if line.startswith(self._kind):
                    frames.append(_parse(line, self._check))
                line = None
        self._line = line
        return frames


def _parse(line: bytes, check: "Callable[[bytes], int]") -> "tuple[int, list[str]] | None":
    if len(line) >= MAX_FRAME_BYTES:
        return None
    line = line.rstrip(b"\r")
    body = line[:-9]
    if line[-9:] != (" %08x" % check(body)).encode():
        return None
    try:
        words = body[1:].decode().split()
        return (int(words[0]), words[1:]) if len(words) > 1 else None
    except ValueError:
        return None
