"""The ways that stamps become intervals."""

from collections import Counter
from itertools import chain, compress, islice, pairwise
from operator import add, le, lt, sub
from statistics import median_low
from typing import TypeVar

from ..basics.errors import UserError, warn
from ..basics.units import DAY_S, HOUR_S, duration, iso
from .series import Column, Label, Quantity, Series

WHOLE_DAY_S = 23 * HOUR_S  # the day on which the clocks go forward
LONGEST_S = DAY_S + HOUR_S  # the day on which the clocks go back
YEAR_JUMP_S = 300 * DAY_S

_STRAY_S = 30 * DAY_S  # a shorter run of rows, a year away from the rest, has a mistyped year
_JITTER = 0.1  # of a step
_Item = TypeVar("_Item")


def to_series(
    quantity: Quantity,
    stamps_s: list[int],
    columns: dict[str, Column],
    label: Label,
    spans_s: list[int] | None = None,
    step_s: int | None = None,
) -> Series:
    """From rows in any order. Without their `spans_s` or a known `step_s`, spacing gives length."""
    if not all(map(lt, stamps_s, islice(stamps_s, 1, None))):
        order = _order(stamps_s, [*columns.values(), spans_s or stamps_s])
        stamps_s, spans_s = _picked(stamps_s, order), spans_s and _picked(spans_s, order)
        columns = {name: _picked(column, order) for name, column in columns.items()}
    spacings_s = list(map(sub, islice(stamps_s, 1, None), stamps_s))
    _refuse_strays(stamps_s, spacings_s)
    if spans_s is None:
        direction = -1 if label == "end" else 1
        spans_s = _spans_s(spacings_s[::direction], step_s)[::direction]
    if max(spans_s) > LONGEST_S:
        raise UserError(
            f"the row at {iso(stamps_s[spans_s.index(max(spans_s))])} would last "
            f"{duration(max(spans_s))}, and the limit is a day; correct the dates, or use hours"
        )
    starts_s, ends_s = _edges_s(stamps_s, spans_s, label)
    if label == "instant":
        joined = list(map(le, spacings_s, spans_s))
        columns = {name: _means(column, joined) for name, column in columns.items()}
    if None in columns["value"]:
        known = [value is not None for value in columns["value"]]
        starts_s, ends_s = list(compress(starts_s, known)), list(compress(ends_s, known))
        columns = {name: list(compress(column, known)) for name, column in columns.items()}
    if not starts_s:
        raise UserError("every value is missing; check the export or request that made the file")
    overlaps_s = compress(starts_s[1:], map(lt, islice(starts_s, 1, None), ends_s))
    if (overlap_s := next(overlaps_s, None)) is not None:
        raise UserError(f"the periods overlap at {iso(overlap_s)}; remove one of them")
    return Series(quantity, starts_s, ends_s, columns)


def usual_step_s(stamps_s: list[int]) -> int:
    """Roughly, from the first rows."""
    first_s = sorted(set(stamps_s[:200]))
    return median_low([after_s - before_s for before_s, after_s in pairwise(first_s)] or [HOUR_S])


def _picked(items: list[_Item], order: list[int]) -> list[_Item]:
    return [items[index] for index in order]


def _order(stamps_s: list[int], columns: list[Column | list[int]]) -> list[int]:
    """The rows by time, without repeats."""
    order: list[int] = []
    for index in sorted(range(len(stamps_s)), key=stamps_s.__getitem__):
        if not order or stamps_s[index] != stamps_s[order[-1]]:
            order.append(index)
        elif any(column[index] != column[order[-1]] for column in columns):
            raise UserError(
                f"{iso(stamps_s[index])} has two different values; remove one, or check --timezone"
            )
    return order


def _refuse_strays(stamps_s: list[int], spacings_s: list[int]) -> None:
    if max(spacings_s, default=0) < YEAR_JUMP_S:
        return
    cuts = [index + 1 for index, spacing_s in enumerate(spacings_s) if spacing_s >= YEAR_JUMP_S]
    runs = zip([0, *cuts], [*cuts, len(stamps_s)], strict=True)
    first, end = min(reversed(list(runs)), key=lambda run: run[1] - run[0])
    if stamps_s[end - 1] - stamps_s[first] < _STRAY_S:
        jump_s = spacings_s[first - 1] if first else spacings_s[end - 1]
        raise UserError(
            f"{iso(stamps_s[first])} is {duration(jump_s)} from the other rows; "
            "correct its year, or remove it"
        )


def _edges_s(stamps_s: list[int], spans_s: list[int], label: Label) -> tuple[list[int], list[int]]:
    # Rows that touch share one number for their edge, to spare memory.
    if label == "end":
        rows = zip(stamps_s, spans_s, chain([0], stamps_s), strict=False)
        return [last if last == at - span else at - span for at, span, last in rows], stamps_s
    if label == "middle":
        befores_s = [span_s // 2 for span_s in spans_s[:1] + spans_s[:-1]]
        afters_s = [span_s - span_s // 2 for span_s in spans_s]
        return list(map(sub, stamps_s, befores_s)), list(map(add, stamps_s, afters_s))
    rows = zip(stamps_s, spans_s, chain(islice(stamps_s, 1, None), [0]), strict=True)
    return stamps_s, [then if then == at + span else at + span for at, span, then in rows]


def _spans_s(spacings_s: list[int], step_s: int | None) -> list[int]:
    """How long each row lasts, with one more than there are spacings."""
    if step_s:
        return [*(min(spacing_s, step_s) for spacing_s in spacings_s), step_s]
    if not spacings_s:
        warn("a single row does not show its interval; taking it to last an hour")
        return [HOUR_S]
    counts = Counter(spacings_s)
    usual_s = min(counts, key=lambda spacing_s: (-counts[spacing_s], spacing_s))
    if len(counts) == 1:
        return [*spacings_s, usual_s]
    if _is_grid(counts, usual_s):
        return _grid_spans_s(spacings_s, usual_s)
    # A logger that writes when it likes: a row holds until the next, unless that is long after.
    middle_s = median_low(spacings_s)
    longest_s = max(middle_s, min(max(HOUR_S, 5 * middle_s // 2), LONGEST_S))
    return [*(each if each <= longest_s else middle_s for each in spacings_s), middle_s]


def _is_grid(counts: Counter[int], step_s: int) -> bool:
    """Whether wide spacings are rows missing from a regular step."""
    on_grid = sum(
        count
        for spacing_s, count in counts.items()
        if abs(spacing_s / step_s - max(1, round(spacing_s / step_s))) <= _JITTER
    )
    # Any stamps that are rounded to the minute fit a fine grid, but leave most of it empty.
    short = {spacing_s: count for spacing_s, count in counts.items() if spacing_s <= HOUR_S}
    is_filled = 3 * step_s * sum(short.values()) >= 2 * sum(each * n for each, n in short.items())
    return on_grid >= 0.9 * counts.total() and (is_filled or step_s >= HOUR_S // 2)


def _grid_spans_s(spacings_s: list[int], usual_s: int) -> list[int]:
    """A wide spacing is missing rows, unless it goes on for three rows as a coarser step."""
    spans_s = []
    step_s = usual_s
    for index, spacing_s in enumerate(spacings_s):
        if spacing_s == usual_s or (
            spacing_s <= LONGEST_S and spacings_s[index : index + 3] == [spacing_s] * 3
        ):
            step_s = spacing_s
        spans_s.append(spacing_s if spacing_s <= (1 + _JITTER) * step_s else step_s)
    return [*spans_s, step_s]


def _means(column: Column, joined: list[bool]) -> Column:
    """Of each value and the next, where no rows are missing between them."""
    means = [
        None if first is None or second is None or not is_joined else (first + second) / 2
        for first, second, is_joined in zip(column, column[1:], joined, strict=False)
    ]
    return [*means, None]
