"""A column's numbers as watts, watt-hours or °C."""

from ...basics.errors import UserError, note
from ...basics.units import HOUR_S
from ...text.numbers import read_numbers, refusal, split_units, stated_unit
from ...text.table import Table
from ..series import Column, Hints
from .layout import Layout
from .titles import UNITS, Title, read_unit

# Of full sun. A pyranometer reads up to 30 W/m² low at night, and models round below zero.
_NOISE_SHARE = 0.03
_GAP_MARKS = {-99.0, -99.9, -999.0, -999.9, -7999.0, -9999.0, -9999.9, -99999.0, 9999.0}
_AIR_RANGE_C = (-90, 65)
_LEAST_KELVIN = 180  # which no air reaches in °C or °F
_TO_CELSIUS = {"F": (32, 1.8), "K": (273.15, 1)}


def read_sun(table: Table, title: Title, step_s: int, hints: Hints, layout: Layout) -> Column:
    """A little below zero is zero, and more is an error."""
    unit = UNITS[title.unit or ""]
    values, cell_units = _numbers(table, title, hints, layout.is_published or layout.is_archive)
    if layout.is_archive or title.text.upper().startswith("ALLSKY"):  # NASA's, with its marks
        values = [None if value in _GAP_MARKS else value for value in values]
    elif title.is_standard:  # 9999 J/m² is a real dawn
        values = [None if value in _GAP_MARKS and value != 9999 else value for value in values]
    if cell_units:
        sizes = _sizes(table, title, cell_units)
        values = [v and v * sizes[each] for v, each in zip(values, cell_units, strict=True)]
    elif unit.size != 1:
        values = [value and value * unit.size for value in values]
    if min(filter(None, values), default=0) >= 0:
        return values
    full = 1000.0 if unit.per_area else hints.source_peak_w or hints.panel_w
    if unit.is_energy:
        full *= step_s / HOUR_S
    if not unit.per_area:
        full = max(full, *filter(None, values))
    for row, value in enumerate(values):
        if value and value < -_NOISE_SHARE * full:
            raise refusal(table, title.column, row, "is too negative to be noise around zero")
    return [0.0 if value and value < 0 else value for value in values]


def read_air_c(table: Table, title: Title, hints: Hints, layout: Layout) -> Column:
    """What no air reaches is a mark for a gap, or in another unit."""
    stated, _ = _numbers(table, title, hints, nan_is_missing=True)
    air_c = stated
    # A weather model writes kelvin, but in a logger's table 280 may be tenths of a degree.
    is_kelvin = layout.is_published and min(filter(None, stated), default=0) > _LEAST_KELVIN
    unit = title.unit or ("K" if is_kelvin else "C")
    if unit in _TO_CELSIUS:
        zero, size = _TO_CELSIUS[unit]
        air_c = [None if value is None else (value - zero) / size for value in stated]
    low_c, high_c = _AIR_RANGE_C
    air_c = [each if each is not None and low_c <= each <= high_c else None for each in air_c]
    dropped = air_c.count(None) - stated.count(None)
    if dropped and not layout.is_archive:
        note(
            f"not using {dropped:,} values of {title.text!r} that are impossible air temperatures; "
            "if they are not in °C, end the title with (°F) or (K)"
        )
    return air_c


def _numbers(
    table: Table, title: Title, hints: Hints, nan_is_missing: bool
) -> tuple[Column, list[str]]:
    """The column's values, and each cell's own unit if they have any."""
    column, units = title.column, list[str]()
    stated = stated_unit(table, column)
    if stated and (title.name == "air" or read_unit(stated)):
        (table, units), column = split_units(table, column), 0
    values = read_numbers(table, column, hints.decimal, signed=True, nan_is_missing=nan_is_missing)
    return values, units


def _sizes(table: Table, title: Title, cell_units: list[str]) -> dict[str, float]:
    """A dashboard picks W or kW for each cell. One with neither has the column's unit."""
    usual = UNITS[title.unit or ""]
    sizes = {"": usual.size}
    for text in filter(None, dict.fromkeys(cell_units)):
        unit = UNITS.get(read_unit(text) or "")
        if unit is None or unit._replace(size=usual.size) != usual:
            row = cell_units.index(text)
            raise UserError(
                f"{table.where(row)}: {table.rows[row][title.column].strip()[:40]!r} cannot be "
                f"turned into {title.unit}; correct it, or check --unit"
            )
        sizes[text] = unit.size
    return sizes
