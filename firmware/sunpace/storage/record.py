"""One step of the power log, as 32 bytes."""

from binascii import crc32
from struct import pack, unpack_from

from .._compat import const

RECORD_BYTES = const(32)

HARVEST_MEASURED = const(0x001)
LOAD_MEASURED = const(0x002)
BATTERY_FULL = const(0x004)
RESTING = const(0x008)
NO_FORECAST = const(0x010)
TIME_UNKNOWN = const(0x020)
GAUGE_FAULT = const(0x040)
MONITOR_FAULT = const(0x080)
TASK_ERROR = const(0x100)
BOOTED = const(0x200)
CLOCK_MOVED = const(0x400)
BLACKOUT = const(0x800)

_LAYOUT = const("<II5f")
_LONGEST_S = const(0xFFFFF)  # the duration shares a word with 12 flags


def encode(start_s: int, span_s: int, flags: int, values: "list[float]") -> bytes:
    """`values` are forecast, harvest, planned and load watts, then joules stored at the end."""
    body = pack(_LAYOUT, start_s, min(span_s, _LONGEST_S) << 12 | flags, *values)
    return body + pack("<I", crc32(body))


def decode(data: bytes) -> "tuple[int, int, int, list[float]] | None":
    """The arguments of `encode`, or None for a damaged record."""
    if len(data) != RECORD_BYTES or unpack_from("<I", data, 28)[0] != crc32(data[:28]):
        return None
    start_s, span_and_flags, *values = unpack_from(_LAYOUT, data)
    return start_s, span_and_flags >> 12, span_and_flags & 0xFFF, values


def merge(earlier: bytes, later: bytes) -> bytes:
    """One record that spans both, with their energy kept."""
    first, second = decode(earlier), decode(later)
    if not (first and second):
        return later
    start_s, first_s, first_flags, first_values = first
    _, second_s, second_flags, values = second
    span_s = first_s + second_s
    for index in range(4):
        values[index] += (first_values[index] - values[index]) * first_s / span_s
    estimated = (first_flags ^ second_flags) & (HARVEST_MEASURED | LOAD_MEASURED)
    return encode(start_s, span_s, (first_flags | second_flags) ^ estimated, values)
