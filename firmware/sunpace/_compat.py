"""The differences between MicroPython and CPython, settled once."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import T


def const(value: "T") -> "T":
    """MicroPython's compiler folds `const()` by name; CPython needs it defined."""
    return value


INFINITY = float("inf")

# Measured at run time, since mpy-cross folds constants in double precision.
EPSILON = 1.0
while 1.0 + EPSILON / 2 > 1.0:
    EPSILON /= 2


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value
