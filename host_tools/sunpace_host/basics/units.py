"""Times and quantities, written for people."""

from datetime import UTC, datetime

HOUR_S = 3600
DAY_S = 86400
BITS_PER_BYTE = 10  # on a serial line, with the start and stop bits


def iso(unix_s: int) -> str:
    return datetime.fromtimestamp(unix_s, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def watts(power_w: float) -> str:
    if abs(power_w) >= 0.9995:
        return f"{power_w:,.0f} W" if power_w >= 100 else f"{power_w:.3g} W"
    return f"{power_w * 1000:.3g} mW"


def duration(span_s: float) -> str:
    for unit, unit_s in (("days", DAY_S), ("h", HOUR_S), ("min", 60)):
        if span_s >= 2 * unit_s:
            return f"{span_s / unit_s:.1f} {unit}".replace(".0 ", " ")
    return f"{span_s:.0f} s" if span_s >= 10 else f"{span_s:.2g} s"


def standard_offset_s(longitude: float) -> int:
    """Local standard time's lead over UTC, by longitude alone."""
    return round(longitude / 15) * HOUR_S
