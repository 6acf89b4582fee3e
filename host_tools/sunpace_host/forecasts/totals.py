"""Running totals of energy, which only rise until they are reset: a meter, or a day's yield."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress, islice
from operator import sub
from statistics import median_low
from typing import Literal

from ..basics.errors import UserError
from ..basics.units import DAY_S, HOUR_S
from .darkness import dark_spans
from .series import Column, Series

# `rises` fits a morning as well, `long` fits little else, and the last two fit nothing else.
Evidence = Literal["none", "rises", "long", "resets daily", "outlasts the sun"]

_ROUNDING = 1e-4  # of a reading, by which a model's total may fall
_LONGEST_STEP_S = 3 * HOUR_S  # over more than this, the hours that had the sun are unknown


def evidence_of_total(stamps_s: Sequence[int], readings: Column) -> Evidence:
    """Energy by the interval falls all afternoon. A total falls once, and far."""
    spare_falls = len(readings) // 500
    is_daily = median_low(_spacings_s(stamps_s[:200]) or [0]) > DAY_S // 2
    found: Evidence = "none"
    top = readings[0] or 0.0
    lit_s = risen_s = stamps_s[0]
    reset_s = lit_s - DAY_S
    rises = resets = 0
    has_rested = outlasts = False
    for stamp_s, value in zip(stamps_s, readings, strict=True):
        reading = value or 0.0
        if reading < top * (1 - _ROUNDING):
            is_reset = reading < top / 2 and stamp_s - reset_s > DAY_S // 2
            if not is_reset:
                spare_falls -= 1
                if spare_falls < 0:
                    return "none"
            elif rises >= 4:
                resets += 1
            top, rises, has_rested = reading, 0, False
            reset_s = lit_s = risen_s = stamp_s
        elif not top:
            top, lit_s, risen_s = reading, stamp_s, stamp_s
        else:
            # Before any rise, a steady value may be a sensor's offset at night.
            if rises >= 3 and stamp_s - risen_s >= _LONGEST_STEP_S:
                has_rested = True
            if reading > top:
                rises += 1
                # Rounding makes a model's total creep at night.
                if reading > top * (1 + _ROUNDING):
                    risen_s = stamp_s
                top = reading
            if rises >= 4 and stamp_s - lit_s >= 8 * HOUR_S:
                found = "long"
                if has_rested and stamp_s - lit_s >= 14 * HOUR_S:
                    outlasts = True
            elif rises and found == "none":
                found = "rises"
    if is_daily:  # clear days in spring each bring more than the last
        return found
    if outlasts:
        return "outlasts the sun"
    return "resets daily" if resets >= 2 else found


def from_totals(series: Series, stamps_s: list[int]) -> Series:
    """`series` holds what was read at `stamps_s`. The result holds the energy between them."""
    starts_s, ends_s, rows = [], [], []
    values: Column = []
    for row, start_s, end_s, gain in gains(stamps_s, series.columns["value"]):
        starts_s.append(start_s)
        ends_s.append(end_s)
        rows.append(row)
        values.append(gain)
    if not values:
        raise UserError("a running total needs readings at most three hours apart, or daily ones")
    columns = {"value": values}
    for field, column in series.columns.items():
        if field == "air_c":
            columns[field] = [column[row] for row in rows]
        elif field != "value":
            own = {(from_s, to_s): gain for _, from_s, to_s, gain in gains(stamps_s, column)}
            columns[field] = list(map(own.get, zip(starts_s, ends_s, strict=True)))
    return replace(series, starts_s=starts_s, ends_s=ends_s, columns=columns)


def gains(stamps_s: Sequence[int], readings: Column) -> Iterator[tuple[int, int, int, float]]:
    """The row that ends each interval, its start and end, and the energy in it."""
    known = [each is not None for each in readings]
    usual_s = median_low(_spacings_s(list(islice(compress(stamps_s, known), 2000))) or [HOUR_S])
    longest_s = max(_LONGEST_STEP_S, min(usual_s * 3 // 2, DAY_S + HOUR_S))
    usual_gain = median_low(
        [gain for *_, gain, _ in islice(_differences(stamps_s, readings), 2000) if gain] or [0.0]
    )
    for row, start_s, end_s, gain, was_reset in _differences(stamps_s, readings):
        if end_s - start_s <= longest_s:
            yield row, start_s, end_s, gain
        elif gain <= usual_gain and usual_s <= longest_s:
            # Next to nothing in a long time is a night, or dark days, and then the first light.
            dawn_s = end_s - usual_s
            if not was_reset:
                yield from ((row, *span_s, 0.0) for span_s in dark_spans(start_s, dawn_s))
            yield row, dawn_s, end_s, gain


def _spacings_s(stamps_s: Sequence[int]) -> list[int]:
    return list(map(sub, stamps_s[1:], stamps_s))


def _differences(
    stamps_s: Sequence[int], readings: Column
) -> Iterator[tuple[int, int, int, float, bool]]:
    """The row that ends each interval, its start and end, its gain, and whether it was reset."""
    top, start_s = None, 0
    for row, (stamp_s, reading) in enumerate(zip(stamps_s, readings, strict=True)):
        # A meter that is asked as it starts up may answer zero once.
        if reading is None or (top and not reading and _next_reading(readings, row) >= top):
            continue
        if top is None:
            top = reading
        elif reading < top / 2:
            yield row, start_s, stamp_s, reading, True
            top = reading
        else:
            yield row, start_s, stamp_s, max(0.0, reading - top), False
            top = max(top, reading) if reading >= top * (1 - _ROUNDING) else reading
        start_s = stamp_s


def _next_reading(readings: Column, row: int) -> float:
    if row + 1 == len(readings):
        return 0.0
    return readings[row + 1] or 0.0
