"""What a format knows about its table, beyond what the table says."""

from dataclasses import dataclass
from datetime import tzinfo

from ..series import Label, Plane


@dataclass(frozen=True)
class Layout:
    zone: tzinfo | None = None  # this and `label` override the flags
    label: Label | None = None
    step_s: int | None = None
    shift_s: int = 0  # from a stamp to the moment that it stands for
    location: tuple[float, float] | None = None
    plane: Plane | None = None
    typical_year: bool = False  # known to be one; otherwise its years tell
    is_published: bool = False  # by a provider: NaN is a gap, and spare columns are normal
    is_archive: bool = False  # likewise, and numbers such as -999 are gaps too
    is_by_interval: bool = False  # known to be no running total
