"""PVGIS's hourly record and typical year, as CSV or JSON: samples, in UTC."""

import re
from datetime import UTC
from typing import Any

from ...basics.errors import UserError, warn
from ...basics.units import HOUR_S
from ...text.numbers import read_numbers
from ...text.rows import Rows
from ...text.table import Table
from ..series import Hints, Plane, Series
from ..tables.assembly import from_table
from ..tables.layout import Layout
from .json_values import is_records, table_of_records
from .source import Source, checked_location

_PARTS = ("gbi", "gdi", "gri")  # beam, diffuse and reflected
_YEAR_HOURS = 8760
_MONTHLY = r"^\W*(year\W+)?month\W+[EH][_(]"


def recognises(source: Source, hints: Hints) -> bool:
    if source.has_key("inputs", "location"):
        return source.has_key("outputs")
    if source.has_header(_is_header):
        return bool(source.has_line(r"^\W*(Latitude \(decimal degrees\)|\d{8}:\d{4})"))
    return bool(source.has_line(r"^\W*Radiation database:") and source.has_line(_MONTHLY))


def read(source: Source, hints: Hints) -> Series:
    table, facts = _from_csv(source) if source.document is None else _from_json(source.document)
    is_typical = table.find("gh") is not None and table.find("timeutc") is not None
    if is_typical and len(table.rows) < _YEAR_HOURS:
        warn(f"this typical year has {len(table.rows):,} of its 8,760 rows; it may be cut short")
    tilt_deg, from_south_deg = facts["slope"], facts["azimuth"]
    layout = Layout(
        zone=UTC,
        label="middle",
        step_s=HOUR_S,
        shift_s=round((facts["offset_h"] or 0.0) * HOUR_S),
        location=facts["location"],
        plane=Plane(tilt_deg, None if from_south_deg is None else (from_south_deg + 180) % 360),
        typical_year=is_typical,
        is_archive=True,
    )
    return from_table(_with_global(table, hints), hints, layout)


def _is_header(keys: list[str]) -> bool:
    return bool({"time", "timeutc"} & set(keys) and {"gh", "gi", "gbi"} & set(keys))


def _not_hourly() -> UserError:
    return UserError("this PVGIS file is not hourly; download its hourly data or typical year")


def _from_csv(source: Source) -> tuple[Table, dict[str, Any]]:
    if not source.has_header(_is_header):
        raise _not_hourly()
    # The legend under the data has commas of its own.
    text = re.split(r'\n[ "]*(?:P|Gb?\([hi]\)|T2m):', source.text, maxsplit=1, flags=re.I)[0]
    table = Source(text, None).table(_is_header)
    return table, {
        "location": source.location(),
        "slope": source.fact("slope"),
        "azimuth": source.fact("azimuth"),
        "offset_h": source.fact("irradiance time offset"),
    }


def _from_json(document: Any) -> tuple[Table, dict[str, Any]]:
    inputs, outputs = document["inputs"], document["outputs"]
    records = outputs.get("hourly") or outputs.get("tmy_hourly")
    if not is_records(records):
        raise _not_hourly()
    place, fixed = inputs["location"], inputs.get("mounting_system", {}).get("fixed", {})
    return table_of_records(records), {
        "location": checked_location(place.get("latitude"), place.get("longitude")),
        **{name: float(fixed[name]["value"]) if fixed else None for name in ("slope", "azimuth")},
        "offset_h": float(place.get("irradiance_time_offset") or 0),
    }


def _with_global(table: Table, hints: Hints) -> Table:
    """A file of components has no column for their sum."""
    columns = [column for column in map(table.find, _PARTS) if column is not None]
    if len(columns) < len(_PARTS) or table.find("gi") is not None:
        return table
    parts = (read_numbers(table, column, hints.decimal, signed=True) for column in columns)
    sums = [
        "" if None in row else f"{sum(filter(None, row)):.6f}" for row in zip(*parts, strict=True)
    ]
    if hints.decimal == ",":
        sums = [each.replace(".", ",") for each in sums]
    rows = Rows([*row, each] for row, each in zip(table.rows, sums, strict=True))
    return Table([*table.names, "G(i)"], rows, table.line_numbers, table.separator)
