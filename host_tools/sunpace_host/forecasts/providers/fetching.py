"""Fetches a forecast or past weather. A failure is an error, never an empty or dark series."""

from datetime import date

from ...basics.errors import UserError, note
from ...basics.units import DAY_S, HOUR_S
from ...profiles.schema import Profile
from ..formats.reading import parse_series
from ..geometry.daylight import Daylight
from ..series import Hints, Series
from . import ledger
from .downloading import download
from .queries import Query, archive_query, query_for

_CLEAR_SKY_DAYS = 7


def fetch(
    source: str, profile: Profile, now_s: int, source_peak_w: float | None = None
) -> tuple[Series, float | None]:
    """The forecast for the profile's site, and the size of the array that it is for."""
    if source == "clear-sky":
        from ..geometry.sun import clear_sky

        start_s = now_s - now_s % HOUR_S
        return clear_sky(profile.site, start_s, start_s + _CLEAR_SKY_DAYS * DAY_S), None
    query = query_for(source, profile, source_peak_w)
    return _fetch_series(query, profile, now_s), query.source_peak_w


def fetch_weather(source: str, profile: Profile, first: date, last: date, now_s: int) -> Series:
    """Those days at the profile's site, or all that PVGIS has."""
    try:
        return _fetch_series(archive_query(source, profile.site, first, last), profile, now_s)
    except UserError as error:
        raise UserError(f"{error}. Or use another --source, or a file with --weather") from None


def _fetch_series(query: Query, profile: Profile, now_s: int) -> Series:
    try:
        cached = ledger.cached_reply(query, now_s)
        if query.is_archive and not cached:
            site = profile.site
            note(f"asking {query.source} for the weather at {site.latitude:g}, {site.longitude:g}")
        body = cached or download(query, now_s)
        series = parse_series(body, Hints(panel_w=query.source_peak_w or 0.0, wants_forecast=True))
        _refuse_darkness(series, profile)
    except UserError as error:
        raise UserError(f"{query.source}: {error}") from None
    if not cached:
        ledger.cache_reply(query, now_s, body)
    return series


def _refuse_darkness(series: Series, profile: Profile) -> None:
    daylight, bright_w = Daylight(profile), profile.panel.peak_w / 10
    if not any(series.columns["value"]) and any(
        daylight.clear_w(start_s // HOUR_S) > bright_w for start_s in series.starts_s
    ):
        raise UserError("the reply is all zeros, even by day; try again later")
