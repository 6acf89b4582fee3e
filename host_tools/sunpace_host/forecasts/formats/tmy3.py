"""NREL's typical meteorological year, version 3."""

import io

from ..series import Hints, Series
from .pvlib_tables import as_published, to_series
from .source import Source


def recognises(source: Source, hints: Hints) -> bool:
    return source.has_line(r"^\W*Date \(MM/DD/YYYY\)")


def read(source: Source, hints: Hints) -> Series:
    from pvlib.iotools import read_tmy3

    text = as_published(source.text, r'^"?\d{5,6}"?[,;\t]')
    data, facts = read_tmy3(io.StringIO(text))
    # Labels end the hour, and pvlib moves a leap year's 28 February 24:00 to 1 March.
    import pandas

    days = pandas.to_datetime(data["Date (MM/DD/YYYY)"], format="%m/%d/%Y")
    hours = pandas.to_timedelta(data["Time (HH:MM)"].str.split(":").str[0].astype(int) - 1, "h")
    data.index = pandas.DatetimeIndex(days + hours).tz_localize(data.index.tz)
    return to_series(data, facts, 0, typical=True)
