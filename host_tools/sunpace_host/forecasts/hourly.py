"""Slots of any length, as means over UTC hours, and those packed for the node."""

import struct
from collections.abc import Iterable, Sequence

from sunpace.control.sun.forecast import FORMAT, GAP, HEADER

from ..basics.units import HOUR_S
from .series import Slot

Hours = Sequence[float | None]


def hourly_w(slots: Iterable[Slot], field: str, first_hour: int, hours: int) -> list[float | None]:
    """The mean of a sample field in each hour; None where under half of it is known."""
    energies_j, known_s = [0.0] * hours, [0] * hours
    for start_s, end_s, sample in slots:
        power_w = getattr(sample, field)
        if power_w is None:
            continue
        index = start_s // HOUR_S - first_hour
        if 0 <= index < hours and end_s <= (first_hour + index + 1) * HOUR_S:  # as most are
            energies_j[index] += power_w * (end_s - start_s)
            known_s[index] += end_s - start_s
            continue
        last = min((end_s - 1) // HOUR_S, first_hour + hours - 1)
        for hour in range(max(start_s // HOUR_S, first_hour), last + 1):
            span_s = min(end_s, (hour + 1) * HOUR_S) - max(start_s, hour * HOUR_S)
            energies_j[hour - first_hour] += power_w * span_s
            known_s[hour - first_hour] += span_s
    return [
        energy_j / span_s if span_s >= HOUR_S // 2 else None
        for energy_j, span_s in zip(energies_j, known_s, strict=True)
    ]


def pack_forecast(first_hour: int, series_w: Sequence[Hours], end_s: int | None = None) -> bytes:
    """`series_w` is the expected power alone, or with the low and the high."""
    values_w = [value for hours in series_w for value in hours]
    unit_w = max((value or 0.0 for value in values_w), default=0.0) / (GAP - 1)
    counts = [GAP if value is None else round(value / (unit_w or 1)) for value in values_w]
    end_s = end_s or (first_hour + len(series_w[0])) * HOUR_S
    header = struct.pack(HEADER, FORMAT, len(series_w), first_hour * HOUR_S, end_s, unit_w)
    return header + struct.pack(f"<{len(counts)}H", *counts)
