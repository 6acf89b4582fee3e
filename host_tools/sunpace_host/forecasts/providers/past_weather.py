"""Years of weather for a profile's site, from a provider's archive."""

from bisect import bisect_left, bisect_right
from datetime import UTC, date, datetime, timedelta

from ...basics.errors import UserError, note
from ...basics.units import DAY_S, HOUR_S, iso, standard_offset_s
from ...profiles.schema import Profile
from ..series import Series
from .queries import ARCHIVES

MOST_YEARS = 40

_LAG = timedelta(days=7)  # until an archive has a day
_FIRST_DAY = date(1980, 1, 1)
_DAY = timedelta(days=1)


def past_weather(
    source: str, profile: Profile, years: int, start: date | None, days: int | None, now_s: int
) -> Series:
    """The last whole `years`, or as many from `start`. Given `days`, enough for those."""
    from .fetching import fetch_weather

    years = -(-days // 365) if days else years
    newest = datetime.fromtimestamp(now_s, UTC).date() - _LAG
    if years > MOST_YEARS or (start and not _FIRST_DAY <= start < newest - _DAY):
        raise UserError(
            f"up to {MOST_YEARS} years can be fetched, from {_FIRST_DAY} to {newest}; "
            "check --start and --days, or give a file with --weather"
        )
    if start:
        days = days or (date(start.year + years, start.month, 1) - start.replace(day=1)).days
        # A day more at each end, since the site's midnight is not that of UTC.
        last = min(start + timedelta(days) + _DAY, newest)
        series = fetch_weather(source, profile, start - _DAY, last, now_s)
        from_s = _midnight_s(start) - standard_offset_s(profile.site.longitude)
        to_s = from_s + days * DAY_S
    else:
        first, last = date(newest.year - years, 1, 1), date(newest.year, 1, 1)
        series = fetch_weather(source, profile, first, last, now_s)
        # An archive may end sooner, with its last hour a few minutes short of New Year.
        end_year = datetime.fromtimestamp(series.ends_s[-1] + HOUR_S, UTC).year
        from_s, to_s = (_midnight_s(date(year, 1, 1)) for year in (end_year - years, end_year))
    series = _between(series, from_s, to_s)
    first_day, last_day = (iso(each)[:10] for each in (series.ends_s[0], series.starts_s[-1]))
    note(f"using weather by {ARCHIVES[source]}, from {first_day} to {last_day}")
    return series


def _midnight_s(day: date) -> int:
    return (day - date(1970, 1, 1)).days * DAY_S


def _between(series: Series, from_s: int, to_s: int) -> Series:
    rows = slice(bisect_right(series.ends_s, from_s), bisect_left(series.starts_s, to_s))
    if not series.starts_s[rows]:
        raise UserError(
            f"this provider's weather runs from {iso(series.starts_s[0])} to "
            f"{iso(series.ends_s[-1])}; choose a --start inside that, or another --source"
        )
    return series.part(rows)
