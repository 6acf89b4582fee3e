"""The application's own dict, as a section of the node's state: a Python literal in UTF-8."""

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Any

_MOST_BYTES = const(768)


class Kept:
    def __init__(self, data: bytes) -> None:
        self.data = data or b"{}"
        self.values: dict[Any, Any] = eval(self.data.decode(), {})

    def check(self) -> "Exception | None":
        """Bring `data` up to date. If the dict cannot be stored, undo it and return why."""
        try:
            data = _literal(self.values).encode()
            if len(data) > _MOST_BYTES:
                raise ValueError("node.kept holds 768 bytes, not %d: keep less" % len(data))
        except (TypeError, ValueError, RuntimeError, MemoryError) as error:
            self.values.clear()
            self.values.update(eval(self.data.decode(), {}))
            return error
        self.data = data
        return None


def _literal(value: "Any") -> str:
    kind = type(value)
    if kind is dict:
        return "{%s}" % ",".join([_literal(key) + ":" + _literal(value[key]) for key in value])
    if kind is list:
        return "[%s]" % ",".join([_literal(each) for each in value])
    if kind is tuple:
        return "(%s)" % "".join([_literal(each) + "," for each in value])
    if kind is float and value - value:  # infinite or NaN
        return "float('%r')" % value
    if value is None or kind in (bool, int, float, str, bytes, bytearray):
        return repr(value)
    raise TypeError("node.kept cannot hold a %s: use plain values" % kind.__name__)
