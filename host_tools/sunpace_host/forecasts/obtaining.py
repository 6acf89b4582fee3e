"""A forecast at the panel, from a file or a provider, with its warnings given."""

from collections.abc import Callable
from dataclasses import replace
from operator import sub
from pathlib import Path

from ..basics.errors import UserError, note, warn
from ..profiles.schema import Profile, Site
from .formats.reading import read_series
from .geometry.daylight import days_as_hours
from .geometry.panel import at_panel, full_sun, moved_to
from .intervals import WHOLE_DAY_S
from .sanity import suspicions
from .series import Hints, Series, Slot
from .sky_fit import sky_fit
from .spikes import capped


def obtain(
    path: Path | None,
    source: str | None,
    profile: Profile,
    hints: Hints,
    now_s: int,
    complain: Callable[[str], None] = warn,
) -> list[Slot]:
    return obtain_series(path, source, profile, hints, now_s, complain).slots


def obtain_series(
    path: Path | None,
    source: str | None,
    profile: Profile,
    hints: Hints,
    now_s: int,
    complain: Callable[[str], None] = warn,
) -> Series:
    if path and source:
        raise UserError("give a forecast file or --source, not both")
    source = source or profile.forecast.source
    if path:
        hints = replace(hints.for_panel(profile.panel), wants_forecast=True)
        series, source_peak_w = read_series(path, hints), hints.source_peak_w
    elif source:
        from .providers.fetching import fetch

        series, source_peak_w = fetch(source, profile, now_s, hints.source_peak_w)
    else:
        raise UserError("give a forecast file, or a provider such as --source open-meteo")
    return checked_powers(series, profile, source_peak_w, complain)


def checked_powers(
    series: Series,
    profile: Profile,
    source_peak_w: float | None,
    complain: Callable[[str], None] = warn,
) -> Series:
    """In watts at the panel."""
    own_site = moved_to(profile, Site(*series.location)) if series.location else profile
    if max(map(sub, series.ends_s, series.starts_s)) >= WHOLE_DAY_S:
        note("the file has daily totals, so spreading each over its hours as under a clear sky")
        series = days_as_hours(series, own_site)
    rated = full_sun(series, profile, source_peak_w)
    fit = sky_fit(series, own_site, rated)
    if fit.times_clear <= 1:  # capping would hide a wrong unit
        series = capped(series, own_site, rated, complain)
    powers = at_panel(series, profile, source_peak_w)
    for suspicion in suspicions(series, powers, profile, fit):
        complain(suspicion)
    return powers
