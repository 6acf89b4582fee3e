"""A column's numbers as watts, watt-hours or °C."""

from ...basics.errors import note
from ...basics.units import HOUR_S
from ...text.numbers import read_numbers, refusal
from ...text.table import Table
from ..series import Column, Hints
from .layout import Layout
from .titles import UNITS, Title

# Of full sun. A pyranometer reads up to 30 W/m² low at night, and models round below zero.
_NOISE = 0.03
_GAP_MARKS = {-99.0, -99.9, -999.0, -999.9, -7999.0, -9999.0, -9999.9, -99999.0, 9999.0}
_AIR_RANGE_C = (-90, 65)
_TO_CELSIUS = {"F": (32, 1.8), "K": (273.15, 1)}


def read_sun(table: Table, title: Title, step_s: int, hints: Hints, layout: Layout) -> Column:
    """A little below zero is zero, and more is an error."""
    unit = UNITS[title.unit or ""]
    values = _numbers(table, title, hints, layout.is_published or layout.is_archive)
    if layout.is_archive or title.text.upper().startswith("ALLSKY"):  # NASA's, with its marks
        values = [None if value in _GAP_MARKS else value for value in values]
    if unit.size != 1:
        values = [value and value * unit.size for value in values]
    if min(filter(None, values), default=0) >= 0:
        return values
    full = 1000.0 if unit.per_area else hints.source_peak_w or hints.panel_w
    if unit.is_energy:
        full *= step_s / HOUR_S
    if not unit.per_area:
        full = max(full, *filter(None, values))
    for row, value in enumerate(values):
        if value and value < -_NOISE * full:
            raise refusal(table, title.column, row, "is too negative to be noise around zero")
    return [0.0 if value and value < 0 else value for value in values]


def read_air_c(table: Table, title: Title, hints: Hints, layout: Layout) -> Column:
    """What no air reaches is a mark for a gap, or in another unit."""
    zero, size = _TO_CELSIUS.get(title.unit or "", (0, 1))
    stated = _numbers(table, title, hints, True)
    air_c = [None if value is None else (value - zero) / size for value in stated]
    low_c, high_c = _AIR_RANGE_C
    air_c = [each if each is not None and low_c <= each <= high_c else None for each in air_c]
    dropped = air_c.count(None) - stated.count(None)
    if dropped and not layout.is_archive:
        note(
            f"not using {dropped:,} values of {title.text!r} that no air reaches; "
            "if they are not in °C, end the title with (°F) or (K)"
        )
    return air_c


def _numbers(table: Table, title: Title, hints: Hints, nan_is_missing: bool) -> Column:
    return read_numbers(
        table, title.column, hints.decimal, signed=True, nan_is_missing=nan_is_missing
    )
