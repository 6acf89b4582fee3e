"""NREL's typical year, version 3, and SolarAnywhere's files, which start with the same line."""

from dataclasses import replace

from ...basics.units import HOUR_S
from ...text.numbers import read_fact
from ...text.table import find_header
from ...text.zones import fixed_zone
from ..series import Hints, Label, Series
from ..tables.assembly import from_table
from ..tables.layout import Layout
from .source import Source, checked_location

_LABELS: dict[str, Label] = {"beginning": "start", "start": "start", "middle": "middle"}


def recognises(source: Source, hints: Hints) -> bool:
    return source.has_header(_is_header) and _station(source) is not None


def read(source: Source, hints: Hints) -> Series:
    zone_h, latitude, longitude = _station(source) or ("", "", "")
    method = source.has_line(r"Averaging Method: (\w+)")
    layout = Layout(
        zone=fixed_zone(read_fact(zone_h) * HOUR_S),
        label=_LABELS.get(method[1].lower(), "end") if method else "end",
        step_s=None if method else HOUR_S,
        location=checked_location(latitude, longitude),
        typical_year=not source.has_line("Type: Time ?series"),
        is_archive=True,
    )
    table = source.table(_is_header)
    is_american = table.first_cell(0)[:3].count("/") == 1  # unless a sheet has saved it again
    return from_table(
        table,
        replace(hints, date_order=hints.date_order or "mdy") if is_american else hints,
        layout,
    )


def _is_header(keys: list[str]) -> bool:
    return keys[:2] == ["datemmddyyyy", "timehhmm"] or keys[0] == "observationtimelst"


def _station(source: Source) -> list[str] | None:
    """The zone, latitude and longitude, from a line of number, name, state and those."""

    def is_station(keys: list[str]) -> bool:
        return _is_header(keys) or (len(keys) >= 6 and "".join(keys[:1] + keys[3:6]).isdigit())

    found = find_header(source.text, is_station)
    if not found:
        return None
    _, cells, _ = found
    return cells[3:6] if cells[0][:1].isdigit() else None
