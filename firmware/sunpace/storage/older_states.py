"""Turns what earlier releases stored into today's sections."""

from struct import pack, unpack_from

from .tags import (
    BATTERY_TAG,
    CLOCK_TAG,
    GUARD_1_1_TAG,
    LEARNING_TAG,
    STRIKES_TAG,
    SUPERVISOR_TAG,
)


def sections_from_1_0(data: bytes) -> bytes:
    """Format 1 has the values of two parts, and no sections."""
    learning, battery = data[:28], data[28:]
    return pack("<HH", LEARNING_TAG, 28) + learning + pack("<HH", BATTERY_TAG, 8) + battery


def split_guard_of_1_1(sections: "dict[int, bytes]") -> None:
    guard = sections.pop(GUARD_1_1_TAG) + bytes(68)  # a short section lacks only zeros
    uptime_ms, slept_ms, time_ms, hold_ms, calm_ms = unpack_from("<5q", guard)
    resets = unpack_from("<3I", guard, 40)
    set_up_ms, strikes, _, offset_ms = unpack_from("<I2Hq", guard, 52)
    older = {
        CLOCK_TAG: pack("<4q", uptime_ms, slept_ms, time_ms, offset_ms),
        SUPERVISOR_TAG: pack("<3I", *resets),
        STRIKES_TAG: pack("<2qIH", hold_ms, calm_ms, set_up_ms, strikes),
    }
    for tag, section in older.items():
        sections[tag] = sections.get(tag, section)
