"""NREL's typical meteorological year, version 2."""

import re

from ...basics.units import HOUR_S
from ...text.zones import fixed_zone
from ..series import Hints, Series
from ..tables.layout import Layout
from .pvlib_tables import from_frame, read_with
from .source import Source, checked_location

_STATION = r"^ ?(\d{5}) +(\S.*?)( +\S\S +-?\d+ +[NS] +\d+ +\d+ +[EW] +\d+ +\d+ +-?\d+) *$"


def recognises(source: Source, hints: Hints) -> bool:
    return bool(source.has_line(_STATION))


def read(source: Source, hints: Hints) -> Series:
    from pvlib.iotools import read_tmy2

    # pvlib splits this line at spaces, even those in a city's name.
    text = re.sub(_STATION, r" \1 city\3", source.text, count=1, flags=re.M | re.I)
    data, facts = read_with(read_tmy2, text, _STATION)
    data = data.assign(ghi=data["GHI"], dhi=data["DHI"], temp_air=data["DryBulb"] / 10)
    location = checked_location(facts["latitude"], facts["longitude"])
    zone = fixed_zone(facts["TZ"] * HOUR_S)
    layout = Layout(zone, "start", HOUR_S, location=location, typical_year=True)
    return from_frame(data, hints, layout)
