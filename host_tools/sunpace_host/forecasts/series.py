"""Sun over time, as a file states it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property, partial
from itertools import repeat
from typing import Literal, NamedTuple

from ..profiles.schema import Panel
from ..text.bulk import uncollected

# W/m² on the ground, W/m² on the panel, watts from our panel, or watts from another array.
Quantity = Literal["ghi", "tilted", "power", "array"]
Label = Literal["start", "middle", "end", "instant"]
Column = list[float | None]

SUN_FIELDS = ("value", "low", "high", "forecast")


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


class Plane(NamedTuple):
    """The panel that a file was made for. None is unstated, or tracking the sun."""

    tilt_deg: float | None = None
    azimuth_deg: float | None = None


@dataclass(frozen=True)
class Series:
    """Intervals in order, without overlap. A missing value has no interval."""

    quantity: Quantity
    starts_s: list[int]
    ends_s: list[int]
    columns: dict[str, Column]  # by the fields of `Sample`, for those that the file has
    location: tuple[float, float] | None = None  # latitude and longitude, if the file says
    typical_year: bool = False
    plane: Plane | None = None  # None if it is the profile's
    label: Label | None = "start"  # how the stamps were read; None if --label could not change it

    def part(self, rows: slice) -> "Series":
        columns = {field: column[rows] for field, column in self.columns.items()}
        return replace(
            self, starts_s=self.starts_s[rows], ends_s=self.ends_s[rows], columns=columns
        )

    @cached_property
    def slots(self) -> list[Slot]:
        with uncollected():
            return list(self.each_slot())

    def each_slot(self) -> Iterator[Slot]:
        fields = (self.columns.get(name) or repeat(None) for name in Sample._fields)
        # `tuple.__new__` skips the named tuples' constructors, which are four times as slow.
        samples = map(partial(tuple.__new__, Sample), zip(*fields, strict=False))
        rows = zip(self.starts_s, self.ends_s, samples, strict=False)
        return map(partial(tuple.__new__, Slot), rows)


@dataclass(frozen=True)
class Hints:
    """What the user has said about a file, through flags, the profile and the command."""

    zone: tzinfo | None = None
    date_order: str | None = None
    decimal: str | None = None
    column: str | None = None
    unit: str | None = None
    label: Label | None = None
    source_peak_w: float | None = None
    is_total: bool = False  # each value is the energy so far
    panel_w: float = 0.0
    is_level: bool = False  # the panel lies flat
    wants_forecast: bool = False  # rather than what was measured, where a file has both

    def for_panel(self, panel: Panel) -> "Hints":
        return replace(self, panel_w=panel.peak_w, is_level=not panel.tilt_deg)
