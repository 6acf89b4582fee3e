"""Where real programs lean on MicroPython being unlike CPython, CPython is made to follow."""

import binascii
import errno
import hashlib
import io
import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Any, Names


class _IOBase:
    """CPython's own would call `close` whenever a stream from an earlier boot is collected."""


def _buffer(data: "Any") -> "Any":
    return data.encode() if isinstance(data, str) else data


def _memoryview(data: "Any") -> "memoryview":
    return memoryview(_buffer(data))


def _taking_text(function: "Any") -> "Any":
    return lambda data=b"", *rest, **named: function(_buffer(data), *rest, **named)


def _unpack(layout: str, data: "Any") -> "Any":
    """The data may be longer than the layout."""
    return struct.unpack_from(layout, _buffer(data))


def _like(module: object, **changes: object) -> "Names":
    names = {name: getattr(module, name) for name in dir(module) if name[0] != "_"}
    return dict(names, **changes)


def lenient_modules() -> "dict[str, Names]":
    encoders = {name: _taking_text(getattr(binascii, name)) for name in ("hexlify", "b2a_base64")}
    digests = {name: _taking_text(getattr(hashlib, name)) for name in ("md5", "sha1", "sha256")}
    return {
        "binascii": _like(binascii, **encoders),
        "hashlib": dict(digests),
        "io": _like(io, IOBase=_IOBase),
        "struct": _like(struct, unpack=_unpack),
    }


def lenient_built_ins() -> "Names":
    """Text is a buffer like any other, and errno's constants need no import (py/parse.c)."""
    return {"memoryview": _memoryview, "errno": errno}
