"""The state of a node's parts as bytes: the one form for flash and for a sleep that loses RAM.

Each part has a section: its tag, the length, and its values in its own `LAYOUT`. A zero
tag ends them. The form can grow both ways. A value or a section that the bytes lack keeps
its default, and one that the reader does not know is skipped. So only ever append to a
layout, pad with `x` where a value is no longer kept, and never reuse a tag.
"""

from struct import calcsize, pack, unpack_from

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Part

FORMAT = const(2)
_ABSURD = const(1e15)


def sections(parts: "dict[int, Part]", others: "dict[int, bytes]") -> "dict[int, bytes]":
    bodies = {tag: pack(part.LAYOUT, *part.save()) for tag, part in parts.items()}
    bodies.update(others)
    return bodies


def join(bodies: "dict[int, bytes]", tail: bytes) -> bytes:
    pieces = [pack("<HH", tag, len(body)) + body for tag, body in bodies.items()]
    return b"".join(pieces + [bytes(4), tail])


def split(data: bytes) -> "tuple[dict[int, bytes], bytes]":
    """The sections by tag, and what follows the last."""
    bodies: dict[int, bytes] = {}
    at = 0
    while at + 4 <= len(data):
        tag, size = unpack_from("<HH", data, at)
        at += 4 + size
        if not tag:
            return bodies, data[at:]
        bodies[tag] = data[at - size : at]
    return bodies, b""


def restore(part: "Part", section: bytes, resumed: bool) -> None:
    """If `resumed`, uptime has run on since the dump. Otherwise only what was learned holds."""
    if len(section) < calcsize(part.LAYOUT):
        section += pack(part.LAYOUT, *part.save())[len(section) :]
    values = unpack_from(part.LAYOUT, section)
    if sum(map(abs, values)) < _ABSURD:  # a NaN or an overflow would spoil every later plan
        part.load(values, resumed)
