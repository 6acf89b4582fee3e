"""A table's times and values, put together."""

from bisect import bisect_left, bisect_right
from dataclasses import replace
from itertools import compress

from ...basics.errors import UserError, note
from ...basics.units import HOUR_S, iso
from ...text.numbers import holds_words
from ...text.table import Table
from ..darkness import with_dark_days
from ..intervals import WHOLE_DAY_S, to_series, usual_step_s
from ..series import Column, Hints, Label, Quantity, Series
from .accumulated import by_interval
from .choosing import choose_sun, companions, note_plane, note_unused, quantity_of
from .describing import describe
from .layout import Layout
from .stated_label import stated_label
from .time_columns import time_columns
from .timing import Timing, read_timing
from .titles import UNITS
from .typical_year import in_one_year, mixes_years
from .values import read_air_c, read_sun


def from_table(table: Table, hints: Hints, layout: Layout) -> Series:
    timing = read_timing(table, hints, layout)
    times = time_columns(table) | set(timing.columns)
    titles = describe(table, [each for each in range(len(table.names)) if each not in times])
    numeric = [title for title in titles if not holds_words(table, title.column)] or titles
    sun = choose_sun(table, titles if hints.column else numeric, hints, layout)
    if sun.is_standard:
        layout = replace(layout, is_published=True)
    quantity = quantity_of(sun, hints, layout)
    used = {"value": sun} | companions(numeric, sun, quantity, hints)
    step_s = layout.step_s or usual_step_s(timing.stamps_s)
    columns = {
        field: read_air_c(table, title, hints, layout)
        if field == "air_c"
        else read_sun(table, title, step_s, hints, layout)
        for field, title in used.items()
    }
    # A service that labels an hour by its end still labels a day by its date.
    label = timing.label or "start"
    if not timing.label and step_s < WHOLE_DAY_S:
        label = sun.label or stated_label(table, timing.columns, sun) or label
    series = _timed_series(quantity, timing, label, columns, layout)
    if hints.is_total or not (layout.is_archive or layout.is_by_interval):
        series = by_interval(series, sun, label, hints)
    if layout == Layout() and label == "start" and not timing.spans_s:
        series = with_dark_days(series)
    powers = {
        field: _as_power(series, field)
        for field, title in used.items()
        if field != "air_c" and UNITS[title.unit or ""].is_energy
    }
    taken = {title.column for title in used.values()}
    note_unused(table, [each for each in titles if each.column not in taken], sun, hints, layout)
    if quantity == "tilted":
        note_plane(sun, numeric, hints, layout)
    plane = None if quantity == "ghi" else layout.plane
    is_fixed = layout.label or timing.has_both_edges
    series = replace(series, columns=series.columns | powers, label=None if is_fixed else label)
    return replace(series, location=layout.location, plane=plane)


def _timed_series(
    quantity: Quantity, timing: Timing, label: Label, columns: dict[str, Column], layout: Layout
) -> Series:
    stamps_s, spans_s = timing.stamps_s, timing.spans_s
    if spans_s and min(spans_s) < WHOLE_DAY_S <= max(spans_s):
        kept = _without_sums(stamps_s, spans_s, label)
        stamps_s, spans_s = list(compress(stamps_s, kept)), list(compress(spans_s, kept))
        columns = {field: list(compress(column, kept)) for field, column in columns.items()}
    is_typical = layout.typical_year or mixes_years(stamps_s, whole_months=not layout.is_archive)
    if is_typical:
        offset = layout.zone and layout.zone.utcoffset(None)
        offset_s = int(offset.total_seconds()) if offset else 0
        # A stamp that ends a day belongs to that day.
        moved_s = in_one_year(stamps_s, offset_s - 1 if label == "end" else offset_s)
        kept = [each is not None for each in moved_s]
        stamps_s = [each for each in moved_s if each is not None]
        spans_s = spans_s and list(compress(spans_s, kept))
        columns = {field: list(compress(column, kept)) for field, column in columns.items()}
    elif min(stamps_s) < 0:
        raise UserError(f"{iso(min(stamps_s))} is before 1970; use later years")
    if layout.shift_s:
        stamps_s = [stamp_s + layout.shift_s for stamp_s in stamps_s]
    series = to_series(quantity, stamps_s, columns, label, spans_s, layout.step_s)
    return replace(series, typical_year=is_typical or timing.is_yearless)


def _without_sums(stamps_s: list[int], spans_s: list[int], label: Label) -> list[bool]:
    """False for a whole day's row among that day's own hours."""
    rows = list(zip(stamps_s, spans_s, strict=True))
    short_s = sorted(stamp_s for stamp_s, span_s in rows if span_s < WHOLE_DAY_S)

    def covers_others(stamp_s: int, span_s: int) -> bool:
        start_s = stamp_s - span_s if label == "end" else stamp_s
        return bisect_right(short_s, start_s) < bisect_left(short_s, start_s + span_s)

    kept = [span_s < WHOLE_DAY_S or not covers_others(stamp_s, span_s) for stamp_s, span_s in rows]
    if not all(kept):
        note("leaving out the rows for whole days whose hours have rows of their own")
    return kept


def _as_power(series: Series, field: str) -> Column:
    rows = zip(series.columns[field], series.starts_s, series.ends_s, strict=True)
    return [energy and energy * (HOUR_S / (end_s - start_s)) for energy, start_s, end_s in rows]
