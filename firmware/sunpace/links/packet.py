"""The packet that carries a forecast or the time to a node. The host uses the same code.

A coarse forecast says, for blocks of hours, what share of the clear-sky sun will come. Both ends
work out the blocks from the sun's path. Where their rounding differs, an hour only moves to the
next block.
"""

from struct import pack, unpack_from

from .._compat import TYPE_CHECKING, const
from ..control.sun.clear_sky import ClearSky
from .seal import digest

if TYPE_CHECKING:
    from .._types import Config

COARSE = const(0)
WHOLE = const(1)
TIME = const(2)
LEAST_BYTES = const(11)
MOST_BYTES = const(2326)  # the longest whole forecast
CODE_BITS = const(6)
MOST_CODES = const(320)  # more than there are hours of daylight
NO_CODE = const(63)
BRIGHTEST = const(2)  # times the clear sky, at the highest code
EXACT_HOURS = const(128)  # a longer span is counted in twos
_SALT = const(b"packet 1 ")  # the format's version
_STAMP_BITS = const(30)
_SHORT_BYTES = const(16)  # up to this size the check has three bytes, and else four
_DAWN_HOUR = const(6)
_DUSK_HOUR = const(18)
_FIRST_BLOCK_CLAIM = const(99999)  # beats any claim to a further block


def body_room(packet_bytes: int) -> int:
    return packet_bytes - (7 if packet_bytes <= _SHORT_BYTES else 8)


def sealed(key: str, kind: int, made_s: int, body: bytes) -> bytes:
    data = pack("<I", kind << _STAMP_BITS | made_s % (1 << _STAMP_BITS)) + body
    return data + digest(key, _SALT, data)[: 3 if len(data) + 3 <= _SHORT_BYTES else 4]


def opened(key: str, packet: bytes, about_s: int) -> "tuple[int, int, bytes]":
    """The kind, when it was made, and the body. That time is within 17 years of `about_s`.

    Only the body is copied, since a crowded heap may have room for few whole forecasts.
    """
    if not 9 <= len(packet) <= MOST_BYTES:
        raise ValueError
    check_bytes = 3 if len(packet) <= _SHORT_BYTES else 4
    data = memoryview(packet)[:-check_bytes]
    if digest(key, _SALT, data)[:check_bytes] != packet[-check_bytes:]:
        raise ValueError
    word, half_s = unpack_from("<I", packet)[0], 1 << _STAMP_BITS - 1
    made_s = about_s + (word - about_s + half_s) % (2 * half_s) - half_s
    return word >> _STAMP_BITS, made_s, bytes(data[4:])


def share_of(code: int) -> float:
    return BRIGHTEST * (code / (NO_CODE - 1)) ** 2


def blocks(
    config: "Config", first_hour: int, hours: int, count: int
) -> "tuple[list[float], list[int]]":
    """Each hour's clear-sky power and its block. No block spans a night, if there are enough."""
    sky, end = ClearSky(config), first_hour + hours
    clear_w = [sky.hourly_w(hour // 24)[hour % 24] for hour in range(first_hour, end)]
    past = (first_hour + int(config["longitude"] + 187.5) // 15 - 12) % 24  # since solar midnight
    starts = range(-past, hours, 24)
    places: list[int] = []
    used = 0
    for start, own in zip(starts, _shares(starts, hours, count)):
        weights = [each**0.5 for each in clear_w[max(0, start) : start + 24]]
        scale, reached = own / (sum(weights) or 1), 0.0
        for weight in weights:
            places.append(
                min(used + min(int((reached + weight / 2) * scale), max(0, own - 1)), count - 1)
            )
            reached += weight
        used += own
    return clear_w, places


def _shares(starts: "range", hours: int, count: int) -> "list[int]":
    """The blocks of each day: one, and then more for the nearer days. Whole numbers decide."""
    lit = [max(0, min(start + _DUSK_HOUR, hours) - max(start + _DAWN_HOUR, 0)) for start in starts]
    shares = [0] * len(lit)
    for _ in range(count):
        claims = [
            lit[day]
            and (
                1000 * lit[day] // ((day + 2) * shares[day]) if shares[day] else _FIRST_BLOCK_CLAIM
            )
            for day in range(len(lit))
        ]
        shares[claims.index(max(claims))] += 1
    return shares


def coarse_w(config: "Config", first_hour: int, body: bytes) -> "list[float | None]":
    """The hours of a coarse forecast: a byte for their number, then a code for each block."""
    hours = body[0] + max(0, body[0] - EXACT_HOURS)
    count = (len(body) - 1) * 8 // CODE_BITS
    if not (hours and 0 < count <= MOST_CODES):
        raise ValueError
    clear_w, places = blocks(config, first_hour, hours, count)
    body += b"\0"
    powers_w: list[float | None] = []
    for power_w, place in zip(clear_w, places):
        at, shift = divmod(8 + place * CODE_BITS, 8)
        code = (body[at] | body[at + 1] << 8) >> shift & NO_CODE
        if not power_w:
            powers_w.append(power_w)  # a night is never a gap
        elif code == NO_CODE:
            powers_w.append(None)
        else:
            powers_w.append(power_w * share_of(code))
    return powers_w
