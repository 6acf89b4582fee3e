"""A month from the Baseline Surface Radiation Network, in its station-to-archive form."""

from ...basics.errors import UserError
from ..series import Hints, Series
from ..tables.layout import Layout
from .pvlib_tables import from_frame, read_with
from .source import Source, checked_location

_FIRST_RECORD = r"^\*[UC]0001\s*$"


def recognises(source: Source, hints: Hints) -> bool:
    return bool(source.has_line(_FIRST_RECORD))


def read(source: Source, hints: Hints) -> Series:
    from pvlib.iotools import read_bsrn

    data, facts = read_with(read_bsrn, source.text, _FIRST_RECORD, keep_blanks=True)
    if data.empty:
        raise UserError("this BSRN file has no record 0100, which holds the sun; use another")
    location = checked_location(round(facts["latitude"], 3), round(facts["longitude"], 3))
    return from_frame(data, hints, Layout(label="start", location=location))
