"""Checks that only a holder of the key can make: HMAC-SHA256, cut short."""

from binascii import crc32
from hashlib import sha256
from struct import unpack_from

from .._compat import TYPE_CHECKING

if TYPE_CHECKING:
    from .._types import Callable


def digest(key: str, *pieces: "bytes | memoryview") -> bytes:
    """Of the pieces, end to end. With an empty key it only finds damage."""
    block = sha256(key.encode()).digest() + bytes(32)
    inner = sha256(bytes(each ^ 0x36 for each in block))
    for piece in pieces:
        inner.update(piece)
    outer: bytes = sha256(bytes(each ^ 0x5C for each in block) + inner.digest()).digest()
    return outer


def frame_check(key: str, nonce: str) -> "Callable[[bytes], int]":
    """What stands in for a frame's CRC. Only the greeting, which tells the nonce, does without."""

    def check(body: bytes) -> int:
        is_greeting = body.endswith(b" hello") or b" ok wire=" in body
        salt = b"frame " + (b"" if is_greeting else nonce.encode())
        return int(unpack_from("<I", digest(key, salt, body))[0])

    return check if key else crc32
