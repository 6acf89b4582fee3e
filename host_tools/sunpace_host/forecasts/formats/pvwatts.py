"""PVWatts's hourly results, as CSV or JSON: a typical year on its own plane, in standard time."""

from datetime import datetime, timedelta, tzinfo
from typing import Any

from ...basics.errors import UserError, note
from ...basics.units import HOUR_S, standard_offset_s
from ...text.spellings import TYPICAL_YEAR
from ...text.zones import fixed_zone, standard_time
from ..series import Hints, Plane, Series
from ..tables.assembly import from_table
from ..tables.layout import Layout
from .json_values import table_of_columns
from .source import Source, checked_location

_NOT_HOURLY = "these PVWatts results are monthly; download the hourly ones"
_FIXED_TYPES = ("0", "1")  # the rest track the sun


def recognises(source: Source, hints: Hints) -> bool:
    if source.has_key("station_info"):
        return source.has_key("outputs")
    return bool(source.has_line(r"^\W*PVWatts\b.*Performance Data")) or (
        source.has_header(_is_header) and bool(source.has_line(r"^\W*Array Tilt"))
    )


def read(source: Source, hints: Hints) -> Series:
    if source.document is not None:
        return _from_json(source.document, hints)
    if not source.has_header(_is_header):
        raise UserError(_NOT_HOURLY)
    location = source.location()
    if location:  # older files give hemispheres in place of signs
        south, west = (source.has_line(rf"^\W*L\w+ \(deg {side}\)") for side in "SW")
        latitude, longitude = location
        location = (-latitude if south else latitude, -longitude if west else longitude)
    plane = Plane(source.fact("array tilt"), source.fact("array azimuth"))
    if source.has_line(r"^\W*Array Type.*axis"):
        plane = Plane()
    layout = _layout(_zone(location, hints), location, plane)
    return from_table(source.table(_is_header), hints, layout)


def _is_header(keys: list[str]) -> bool:
    return {"month", "day", "hour"} <= set(keys)


def _layout(zone: tzinfo | None, location: tuple[float, float] | None, plane: Plane) -> Layout:
    return Layout(
        zone, "start", HOUR_S, location=location, plane=plane, typical_year=True, is_archive=True
    )


def _zone(location: tuple[float, float] | None, hints: Hints) -> tzinfo | None:
    if hints.zone or not location:
        return hints.zone and standard_time(hints.zone)
    zone = fixed_zone(standard_offset_s(location[1]))
    note(f"PVWatts states no zone, so taking {zone} by longitude; --timezone can say otherwise")
    return zone


def _from_json(document: Any, hints: Hints) -> Series:
    inputs, station, outputs = (document[key] for key in ("inputs", "station_info", "outputs"))
    if "poa" not in outputs:
        raise UserError(_NOT_HOURLY)
    new_year = datetime(TYPICAL_YEAR, 1, 1)
    stamps = [new_year + timedelta(hours=hour) for hour in range(len(outputs["poa"]))]
    columns = {name: outputs[name] for name in ("poa", "tamb", "ac", "dc") if name in outputs}
    plane = Plane()
    if str(inputs.get("array_type", 0)) in _FIXED_TYPES:
        plane = Plane(float(inputs["tilt"]), float(inputs["azimuth"]))
    location = checked_location(station["lat"], station["lon"])
    layout = _layout(fixed_zone(float(station["tz"]) * HOUR_S), location, plane)
    return from_table(table_of_columns({"time": stamps, **columns}), hints, layout)
