"""A small value that survives a power cut at any instant.

It alternates between two files. A save only ever overwrites the older or broken one,
and loading writes nothing, so the last good copy is never at risk.
"""

from binascii import crc32
from struct import pack, unpack_from

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .files import Files

_HEADER_BYTES = const(9)  # CRC-32 of all that follows, format, generation


def load(files: "Files", name: str) -> "tuple[int, int, bytes]":
    """The newest good copy's generation, format and payload; generation 0 if there is none."""
    newest = (0, 0, b"")
    for slot in (0, 1):
        data = files.read_all("%s.%d" % (name, slot))
        if len(data) >= _HEADER_BYTES:
            checksum, version, generation = unpack_from("<IBI", data)
            if checksum == crc32(data[4:]) and generation > newest[0]:
                newest = (generation, version, data[_HEADER_BYTES:])
    return newest


def save(files: "Files", name: str, version: int, payload: bytes, least: int = 0) -> int:
    """Return the generation, which rises to the `least`, which is even, or else by one."""
    generation, _, stored = load(files, name)
    if payload != stored or least > generation:
        generation = max(generation + 1, least + 1 - generation % 2)
        body = pack("<BI", version, generation) + payload
        files.write("%s.%d" % (name, generation & 1), 0, pack("<I", crc32(body)) + body)
    return generation
