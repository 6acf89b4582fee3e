"""NASA POWER's hourly CSV and JSON. pvlib can only fetch them, not read their files."""

import re
from datetime import UTC, timezone, tzinfo
from typing import Any, NamedTuple

from ...basics.errors import UserError, note
from ...basics.units import HOUR_S, standard_offset_s
from ...text.table import Table, column_key
from ...text.zones import fixed_zone, standard_time
from ..series import Hints, Series
from ..tables.assembly import from_table
from ..tables.layout import Layout
from .json_values import table_of_columns
from .source import Source, checked_location

_SUN = "ALLSKY_SFC_SW_DWN"
_NOT_HOURLY = "this NASA POWER file is not hourly; download the hourly CSV"


class _Contents(NamedTuple):
    table: Table
    location: tuple[float, float] | None
    time_standard: str
    unit: str


def recognises(source: Source, hints: Hints) -> bool:
    return (
        source.has_key("properties", "parameter", _SUN)
        or source.has_header(_is_header)
        or bool(source.has_line("-BEGIN HEADER-") and source.has_line(r"^\W*(YEAR|PARAMETER)\W"))
    )


def read(source: Source, hints: Hints) -> Series:
    document = source.document
    table, location, standard, unit = (
        _from_csv(source) if document is None else _from_json(document)
    )
    # The unit follows the community that the file was requested for.
    if "MJ" in str(unit).upper():
        table.names = [f"{name} (MJ/m2)" if name.upper() == _SUN else name for name in table.names]
    zone = _zone(column_key(str(standard)), location, hints.zone)
    layout = Layout(zone, "start", HOUR_S, location=location, is_archive=True)
    return from_table(table, hints, layout)


def _is_header(keys: list[str]) -> bool:
    return {"year", "mo", "dy", "hr", "allskysfcswdwn"} <= set(keys)


def _is_hourly_header(keys: list[str]) -> bool:
    return {"year", "hr"} <= set(keys)


def _from_csv(source: Source) -> _Contents:
    if not source.has_header(_is_hourly_header):
        raise UserError(_NOT_HOURLY)
    standard = source.has_line(r"\bin (UTC|LST)\b")
    unit = source.has_line(rf"{_SUN} .*\((.*)\)")
    table = source.table(_is_hourly_header)
    return _Contents(
        table, source.location(), standard[1] if standard else "", unit[1] if unit else ""
    )


def _from_json(document: Any) -> _Contents:
    parameters = document["properties"]["parameter"]
    stamps = list(parameters[_SUN])
    if not all(re.fullmatch(r"\d{10}", stamp) for stamp in stamps):
        raise UserError(_NOT_HOURLY)
    columns = {name: [values.get(at) for at in stamps] for name, values in parameters.items()}
    longitude, latitude, *_ = document.get("geometry", {}).get("coordinates", (None, None))
    return _Contents(
        table_of_columns({"time": stamps, **columns}),
        checked_location(latitude, longitude),
        document.get("header", {}).get("time_standard", ""),
        document.get("parameters", {}).get(_SUN, {}).get("units", ""),
    )


def _zone(
    standard: str, location: tuple[float, float] | None, hint: tzinfo | None
) -> tzinfo | None:
    """Its local time goes by longitude alone, and never by a country's zone or its summer."""
    if standard == "utc":
        return UTC
    if location is None or (standard != "lst" and isinstance(hint, timezone)):
        return hint and standard_time(hint)
    if standard != "lst":
        note("taking NASA POWER's default, local solar time; if it is in UTC, add --timezone UTC")
    return fixed_zone(standard_offset_s(location[1]))
