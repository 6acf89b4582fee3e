"""The System Advisor Model's weather CSV, which is also what the NSRDB serves.

pvlib's reader needs facts that only the NSRDB's heading has, and a zone of whole hours.
"""

from dataclasses import replace

from ...basics.errors import UserError
from ...basics.units import HOUR_S
from ...profiles.schema import Site
from ...text.numbers import is_missing, read_fact
from ...text.table import Table, column_key, find_header, split_line
from ...text.zones import fixed_zone
from ..series import Hints, Series
from ..tables.assembly import from_table
from ..tables.layout import Layout
from ..tables.titles import read_title
from .source import Source, checked_location

_FACTS = (("latitude", "lat"), ("longitude", "lon", "long", "lng"), ("timezone", "tz"))
_BEAM = ("dni", "dn", "beam", "directnormal", "directnormalirradiance")


def recognises(source: Source, hints: Hints) -> bool:
    return source.has_header(_names_facts) and source.has_header(_is_header)


def read(source: Source, hints: Hints) -> Series:
    latitude, longitude, zone_h = _facts(source)
    table = source.table(_is_header)
    location = checked_location(latitude, longitude)
    layout = Layout(
        zone=None if zone_h is None else fixed_zone(read_fact(zone_h) * HOUR_S),
        # With minutes, a row is a sample at that moment. Without, it is the hour's mean.
        label=None if table.find("minute", "min") is None else "middle",
        location=location,
        is_archive=True,
    )
    beam = table.find(*_BEAM)
    names = {read_title(0, name).name for name in table.names}
    if hints.column or names & {"ghi", "gti"} or beam is None or "diffuse" not in names:
        return from_table(table, hints, layout)
    return _from_components(table, beam, hints, layout)


def _names_facts(keys: list[str]) -> bool:
    return not _is_header(keys) and all(set(names) & set(keys) for names in _FACTS)


def _is_header(keys: list[str]) -> bool:
    return all(set(names) & set(keys) for names in (("month", "mo"), ("day",), ("hour", "hr")))


def _facts(source: Source) -> list[str | None]:
    """They stand on the next line, under their names. None where one is left open."""
    index, names, separator = find_header(source.text, _names_facts) or (0, [], ",")
    lines = source.text.split("\n", index + 9)[index + 1 : index + 9]
    cells = next(filter(None, (split_line(line, separator) for line in lines)))
    facts = dict(zip(map(column_key, names), cells, strict=False))
    stated = (next(filter(None, map(facts.get, spellings)), "") for spellings in _FACTS)
    return [None if is_missing(cell) else cell for cell in stated]


def _from_components(table: Table, beam: int, hints: Hints, layout: Layout) -> Series:
    from ..geometry.sun import global_horizontal

    if layout.location is None:
        raise UserError(
            "a file with direct irradiance but no GHI needs its latitude and longitude; fill them "
            "in"
        )
    series = from_table(table, replace(hints, column=table.names[beam], unit="W/m2"), layout)
    return global_horizontal(series, Site(*layout.location))
