"""Ready weights for `Node.task`. Each is a function of Unix time."""

from math import cos, radians, sin

from ._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from ._types import Weight
    from .node import Node

_TURN_RAD = const(6.283185)
_SUNSET_DIP = const(0.0145)  # the sine of the sun's angle below the horizon as its upper edge sets


def by_day(node: "Node", weight: float = 1, otherwise: float = 0) -> "Weight":
    """`weight` from sunrise to sunset at the node's site."""
    config = node._parts.config
    latitude, longitude = radians(config["latitude"]), radians(config["longitude"])
    sin_lat, cos_lat = sin(latitude), cos(latitude)

    def by_sun(unix_s: int) -> float:
        year = _TURN_RAD * ((unix_s // 21600 + 39) % 1461) / 1461  # from the December solstice
        sin_decl = -0.3978 * cos(year + 0.0334 * (sin(year - 0.23) + 0.228))
        equation_of_time = -0.0431 * sin(2 * year) - 0.0334 * sin(year - 0.23)
        angle = _TURN_RAD * (unix_s % 86400) / 86400 + longitude + equation_of_time
        height = sin_lat * sin_decl - cos_lat * (1 - sin_decl * sin_decl) ** 0.5 * cos(angle)
        return weight if height > -_SUNSET_DIP else otherwise

    return by_sun


def by_night(node: "Node", weight: float = 1, otherwise: float = 0) -> "Weight":
    """`weight` from sunset to sunrise at the node's site."""
    return by_day(node, otherwise, weight)


def by_hours(
    node: "Node",
    *spans_h: "tuple[float, float]",
    weight: float = 1,
    otherwise: float = 0,
    utc_offset_h: "float | None" = None,
) -> "Weight":
    """`weight` in each `(from, to)` of local hours, which by default are those of the longitude."""
    if not (spans_h and all(isinstance(span, tuple) and len(span) == 2 for span in spans_h)):
        raise ValueError("give spans of hours, as in by_hours(node, (7, 9), (16, 18.5))")
    if utc_offset_h is None:
        utc_offset_h = round(node._parts.config["longitude"] / 15)
    spans_s = [
        (round((start - utc_offset_h) * 3600), round((end - start) * 3600 - 1) % 86400)
        for start, end in spans_h
    ]

    def by_clock(unix_s: int) -> float:
        for start_s, last_s in spans_s:
            if (unix_s - start_s) % 86400 <= last_s:
                return weight
        return otherwise

    return by_clock
