"""A forecast at the panel, from a file or a provider, with its warnings given."""

from collections.abc import Callable
from pathlib import Path

from ..errors import UserError, warn
from ..profiles.schema import Profile
from .formats.reading import read_series
from .geometry.panel import at_panel
from .sanity import suspicions
from .series import Hints, Slot


def obtain(
    path: Path | None,
    source: str | None,
    profile: Profile,
    hints: Hints,
    now_s: int,
    complain: Callable[[str], None] = warn,
) -> list[Slot]:
    if path and source:
        raise UserError("give a forecast file or --source, not both")
    source = source or profile.forecast.source
    if path:
        series, source_peak_w = read_series(path, hints), hints.source_peak_w
    elif source:
        from .providers.fetching import fetch

        series, source_peak_w = fetch(source, profile, now_s, hints.source_peak_w)
    else:
        raise UserError("give a forecast file, or a provider such as --source open-meteo")
    slots = at_panel(series, profile, source_peak_w)
    for suspicion in suspicions(series, slots, profile):
        complain(suspicion)
    return slots
