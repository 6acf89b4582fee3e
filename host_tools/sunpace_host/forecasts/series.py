"""Sun over time, as a file states it, and the ways that stamps become intervals."""

from collections import Counter
from dataclasses import dataclass
from datetime import tzinfo
from itertools import pairwise
from typing import Literal, NamedTuple

from ..errors import UserError, warn
from ..units import HOUR_S, iso

# W/m² on the ground, W/m² on the panel, watts from our panel, or watts from another array.
Quantity = Literal["ghi", "tilted", "power", "array"]
Label = Literal["start", "end", "instant"]


class Sample(NamedTuple):
    """A mean over an interval. All but `value` are optional; None is unknown."""

    value: float | None
    low: float | None = None
    high: float | None = None
    forecast: float | None = None  # beside a measured `value`, in weather files
    diffuse: float | None = None
    air_c: float | None = None


class Slot(NamedTuple):
    start_s: int
    end_s: int
    sample: Sample


@dataclass(frozen=True)
class Series:
    quantity: Quantity
    slots: list[Slot]  # in order, without overlap; a missing value has no slot
    location: tuple[float, float] | None = None  # latitude and longitude, if the file says
    typical_year: bool = False


@dataclass(frozen=True)
class Hints:
    """What the user has said about a file, through flags."""

    zone: tzinfo | None = None
    date_order: str | None = None
    decimal: str | None = None
    column: str | None = None
    unit: str | None = None
    label: Label | None = None
    source_peak_w: float | None = None


def to_slots(
    stamps_s: list[int], samples: list[Sample], label: Label, spans_s: list[int] | None = None
) -> list[Slot]:
    """Intervals from stamps in any order. Without `spans_s`, spacing gives their length."""
    rows: dict[int, tuple[Sample, int]] = {}
    for index, (stamp_s, sample) in enumerate(zip(stamps_s, samples, strict=True)):
        row = (sample, spans_s[index] if spans_s else 0)
        if rows.setdefault(stamp_s, row) != row:
            raise UserError(
                f"{iso(stamp_s)} has two different values; remove one, or check --timezone"
            )
    ordered_s = sorted(rows, reverse=label == "end")
    if not spans_s:
        rows = {
            stamp_s: (rows[stamp_s][0], span_s)
            for stamp_s, span_s in zip(ordered_s, _spans_s(ordered_s), strict=True)
        }
    slots = []
    for stamp_s in sorted(rows):
        sample, span_s = rows[stamp_s]
        if label == "instant":
            sample = _mean(sample, rows.get(stamp_s + span_s, (Sample(None), 0))[0])
        start_s = stamp_s - span_s if label == "end" else stamp_s
        if sample.value is not None:
            slots.append(Slot(start_s, start_s + span_s, sample))
    if not slots:
        raise UserError("every value is missing; check the export or request that made the file")
    for before, after in pairwise(slots):
        if after.start_s < before.end_s:
            raise UserError(f"the periods overlap at {iso(after.start_s)}; remove one of them")
    return slots


def _spans_s(stamps_s: list[int]) -> list[int]:
    """A wide spacing is missing rows, unless it goes on for three rows as a coarser step."""
    spacings_s = [abs(after - before) for before, after in pairwise(stamps_s)]
    if not spacings_s:
        warn("one row gives no step; taking it to last an hour")
        return [HOUR_S] * len(stamps_s)
    counts = Counter(spacings_s)
    usual_s = min(counts, key=lambda spacing_s: (-counts[spacing_s], spacing_s))
    spans_s = []
    step_s = usual_s
    for index, spacing_s in enumerate(spacings_s):
        if spacings_s[index : index + 3] == [spacing_s] * 3 or spacing_s == usual_s:
            step_s = spacing_s
        spans_s.append(min(spacing_s, step_s))
    return [*spans_s, step_s]


def _mean(first: Sample, second: Sample) -> Sample:
    pairs = zip(first, second, strict=True)
    return Sample(*(None if a is None or b is None else (a + b) / 2 for a, b in pairs))
