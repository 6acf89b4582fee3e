"""A small value that survives a power cut at any instant.

It alternates between two files. A save only ever overwrites the older or broken one,
and loading writes nothing, so the last good copy is never at risk.
"""

from binascii import crc32
from struct import pack, unpack_from

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .files import Files

_HEADER = const("<IBI")  # CRC-32 of all that follows, format, generation
_HEADER_BYTES = const(9)


def load(files: "Files", name: str) -> "tuple[int, int, bytes]":
    """The newest good copy's generation, format and payload; generation 0 if there is none."""
    generation, version, payload = _newest(files, name)
    return generation, version, bytes(payload)


def save(files: "Files", name: str, version: int, payload: bytes, least: int = 0) -> int:
    """Return the generation. A write raises it by one, or to at least `least`, which is even."""
    generation, is_same = _compare(files, name, payload)
    if not is_same or least > generation:
        generation = max(generation + 1, least + 1 - generation % 2)
        checksum = crc32(payload, crc32(pack("<BI", version, generation)))
        header = pack(_HEADER, checksum, version, generation)
        files.write("%s.%d" % (name, generation & 1), 0, header + payload)
    return generation


def _compare(files: "Files", name: str, payload: bytes) -> "tuple[int, bool]":
    """Apart from `save`, so that the stored copy is garbage before the new one is made."""
    generation, _, stored = _newest(files, name)
    return generation, stored == payload


def _newest(files: "Files", name: str) -> "tuple[int, int, memoryview]":
    """Views, since a crowded heap may have no room for further copies."""
    newest = (0, 0, memoryview(b""))
    for slot in (0, 1):
        data = memoryview(files.read_all("%s.%d" % (name, slot)))
        if len(data) >= _HEADER_BYTES:
            checksum, version, generation = unpack_from(_HEADER, data)
            if checksum == crc32(data[4:]) and generation > newest[0]:
                newest = (generation, version, data[_HEADER_BYTES:])
    return newest
