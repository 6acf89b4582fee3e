"""Column names that a weather service has defined, with what the name alone does not say."""

import re
from typing import NamedTuple

from ..series import Label


class Term(NamedTuple):
    keys: str  # a pattern for the column's key
    name: str  # as in `Title`
    unit: str | None
    label: Label = "end"
    beside: str = ""  # a column that must be there too, where others use the same name


_TERMS = (
    Term("ssrd|surfacesolarradiationdownwards", "ghi", "J/m2"),  # ECMWF, as in ERA5
    Term("rad1h", "ghi", "kJ/m2"),  # DWD's MOSMIX
    Term("fglberg|gs10", "ghi", "J/cm2"),  # DWD's stations, by the hour and by ten minutes
    Term("fdlberg|ds10", "diffuse", "J/cm2"),
    Term("fgstrahl", "ghi", "J/cm2", "start"),  # by the day
    Term("q", "ghi", "J/cm2", beside="stn"),  # KNMI
    Term("glbliradamt", "ghi", "kJ/m2"),  # the Met Office's MIDAS
    Term("difuiradamt", "diffuse", "kJ/m2"),
    Term("gre000[hz]0", "ghi", "W/m2"),  # MeteoSwiss, by the hour and by ten minutes
    Term("swinf?", "ghi", "W/m2", "start", beside="timestampstart"),  # FLUXNET
    Term("solarrad", "ghi", "W/m2", beside="out|tempout"),  # Davis's WeatherLink
)


def look_up(key: str, keys: list[str]) -> Term | None:
    """`keys` are those of all the table's columns."""
    for term in _TERMS:
        if re.fullmatch(term.keys, key) and (
            not term.beside or not set(term.beside.split("|")).isdisjoint(keys)
        ):
            return term
    return None
