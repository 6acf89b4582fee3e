"""What the stand-ins share: things that do nothing, and MicroPython's view of text as bytes."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Any, Callable

never: "Callable[[], bool]" = bool  # a condition that is always False, and quicker than a `def`


class Harmless:
    """Has every method and constant. Each is 0, or does nothing and gives 0."""

    def __init__(self, *_: object, **__: object) -> None:
        pass

    def __getattr__(self, name: str) -> "Any":
        if name.startswith("_"):
            raise AttributeError(name)
        return 0 if name.isupper() else nothing


def nothing(*_: object, **__: object) -> int:
    return 0


def as_bytes(data: "Any") -> bytes:
    """To MicroPython, text is a buffer like any other."""
    return data.encode() if isinstance(data, str) else bytes(data)
