"""The forecast on the flash. Its generation holds the time when it was made, which only rises."""

from .._compat import TYPE_CHECKING, const
from . import snapshot

if TYPE_CHECKING:
    from .files import Files

_FORMAT = const(1)
_YEAR_2000_S = const(946684800)


def read_forecast(files: "Files") -> "tuple[int, bytes]":
    """When it was made, and the forecast. That is empty if there is none."""
    generation, _, data = snapshot.load(files, "forecast")
    return _YEAR_2000_S + generation // 2, data


def write_forecast(files: "Files", data: bytes, made_s: int) -> None:
    generation = 2 * min(made_s - _YEAR_2000_S, 0x7FF00000)
    snapshot.save(files, "forecast", _FORMAT, data, generation)


def forget_forecast(files: "Files") -> None:
    for name in files.names():
        if name.startswith("forecast"):
            files.remove(name)
