"""Long spells without sun, which a log of changes leaves without rows. They are not gaps."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from operator import eq

from ..basics.errors import note
from ..basics.units import DAY_S, HOUR_S, duration, iso
from .intervals import YEAR_JUMP_S
from .series import Column, Series

_PIECE_S = 22 * HOUR_S  # a longer row would pass for a whole day's sum
_SHORTEST_NIGHT_S = 3 * HOUR_S


def dark_spans(start_s: int, end_s: int) -> Iterator[tuple[int, int]]:
    """The span in pieces. Nothing if it lasts most of a year, which is likely a mistyped date."""
    if end_s - start_s < YEAR_JUMP_S:
        for from_s in range(start_s, end_s, _PIECE_S):
            yield from_s, min(from_s + _PIECE_S, end_s)


def note_dark_days(spells_s: list[tuple[int, int]]) -> None:
    """A logger that was off looks the same, so the user is told."""
    if spells_s:
        total_s = sum(end_s - start_s for start_s, end_s in spells_s)
        note(
            f"the value stays at zero for {duration(total_s)} in all, first from "
            f"{iso(spells_s[0][0])}; taking that as dark, and not as missing"
        )


def with_dark_days(series: Series) -> Series:
    """A table is a log of changes if no value repeats, and a single zero stands for each night."""
    starts_s, ends_s, values = series.starts_s, series.ends_s, series.columns["value"]
    if any(map(eq, values, islice(values, 1, None))):
        return series
    pauses = [
        row for row in range(len(values) - 1) if starts_s[row + 1] - ends_s[row] > _SHORTEST_NIGHT_S
    ]
    nights = [row for row in pauses if not values[row]]
    spells = {
        row: (ends_s[row], starts_s[row + 1])
        for row in nights
        if DAY_S < starts_s[row + 1] - ends_s[row] < YEAR_JUMP_S
    }
    if not spells or len(spells) == len(nights) or len(nights) < 0.9 * len(pauses):
        return series
    note_dark_days(list(spells.values()))
    new_starts_s, new_ends_s = [], []
    columns: dict[str, Column] = {field: [] for field in series.columns}
    for row, own_s in enumerate(zip(starts_s, ends_s, strict=True)):
        dark_s = dark_spans(*spells[row]) if row in spells else ()
        for start_s, end_s in (own_s, *dark_s):
            new_starts_s.append(start_s)
            new_ends_s.append(end_s)
            for field, column in columns.items():
                is_known = field == "value" or start_s == own_s[0]
                column.append(series.columns[field][row] if is_known else None)
    return replace(series, starts_s=new_starts_s, ends_s=new_ends_s, columns=columns)
