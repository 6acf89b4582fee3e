"""Open-Meteo's JSON and CSV. A mean is labelled by its end, at one fixed offset from UTC."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Any

from ...errors import UserError
from ...text.numbers import read_numbers
from ...text.stamps import read_stamps
from ...text.table import Table, column_key, read_table
from ..series import Hints, Label, Quantity, Sample, Series, to_slots
from .json_values import error_reply, json_location, json_number
from .source import Source

_VARIABLES: tuple[tuple[str, Quantity, Label], ...] = (
    ("global_tilted_irradiance", "tilted", "end"),
    ("shortwave_radiation", "ghi", "end"),
    ("global_tilted_irradiance_instant", "tilted", "instant"),
    ("shortwave_radiation_instant", "ghi", "instant"),
)
_BLOCK_START = re.compile(r"\n(?=(?:.*[,;\t|])?[ \"]*time\b)", re.I)
_VARIABLE_NAME = re.compile(r"shortwave.?radiation|global.?tilted.?irradiance", re.I)
_NO_SUN = "there is no sun in this Open-Meteo reply; ask for hourly=shortwave_radiation"
_SEVERAL = "this Open-Meteo reply is for several locations; ask for one"


def recognises(source: Source, hints: Hints) -> bool:
    document = source.document
    if document is None:
        # With --unit or --label, the user is describing a table of their own.
        return not (hints.unit or hints.label) and bool(_VARIABLE_NAME.search(source.text))
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, dict) and bool(
        {"hourly", "minutely_15", "utc_offset_seconds", "reason"} & first.keys()
    )


def read(source: Source, hints: Hints) -> Series:
    if source.document is None:
        return _from_csv(source.text, hints)
    return _from_json(source.document, hints)


def _from_json(document: Any, hints: Hints) -> Series:
    if isinstance(document, list):
        if len(document) > 1:
            raise UserError(_SEVERAL)
        document = document[0]
    if "reason" in document:
        raise error_reply("Open-Meteo", document["reason"])
    zone = _zone(json_number(document.get("utc_offset_seconds"), "offset", signed=True), hints)
    found = []
    for block_name in ("minutely_15", "hourly"):
        block = document.get(block_name, {})
        for name, quantity, label in _variables(hints):
            if name in block:
                values = [json_number(value, name) for value in block[name]]
                air = block.get("temperature_2m", [None] * len(values))
                air_c = [json_number(value, "temperature_2m", signed=True) for value in air]
                unit = document.get(f"{block_name}_units", {}).get("temperature_2m", "")
                stamps_s = read_stamps(
                    [str(stamp) for stamp in block["time"]], zone, hints.date_order
                )
                slots = to_slots(stamps_s, _samples(values, air_c, unit.endswith("F")), label)
                found.append(Series(quantity, slots, json_location(document)))
                break
    return _longest(found)


def _from_csv(text: str, hints: Hints) -> Series:
    preamble, *blocks = _BLOCK_START.split("\n" + text)
    place = read_table(preamble, lambda keys: "utcoffsetseconds" in keys)
    location, offset_s = None, None
    if place:
        if len(place.rows) > 1:
            raise UserError(_SEVERAL)
        facts = {key: _first(place, key) for key in ("latitude", "longitude", "utcoffsetseconds")}
        location, offset_s = json_location(facts), facts["utcoffsetseconds"]
    found = []
    lines_before = preamble.count("\n")
    for block in blocks:
        table = read_table(block, lambda keys: "time" in keys)
        if table and (len(table.rows) > 1 or len(blocks) == 1):  # one row is the `current` block
            table.line_numbers = [line + lines_before for line in table.line_numbers]
            found += _from_block(table, _zone(offset_s, hints), location, hints)
        lines_before += block.count("\n") + 1
    return _longest(found)


def _from_block(
    table: Table, zone: tzinfo | None, location: tuple[float, float] | None, hints: Hints
) -> list[Series]:
    fahrenheit = any(re.match(r"temperature.?2m.*F\)", name, re.I) for name in table.names)
    table.names = [name.partition("(")[0] for name in table.names]
    for name, quantity, label in _variables(hints):
        if (column := table.find(column_key(name))) is not None:
            values = read_numbers(table, column, hints.decimal, nan_is_missing=True)
            air_c: list[float | None] = [None] * len(values)
            if (column := table.find("temperature2m")) is not None:
                air_c = read_numbers(table, column, hints.decimal, signed=True, nan_is_missing=True)
            cells = table.cells(table.find("time") or 0)
            stamps_s = read_stamps(cells, zone, hints.date_order, table.line_numbers)
            slots = to_slots(stamps_s, _samples(values, air_c, fahrenheit), label)
            return [Series(quantity, slots, location)]
    return []


def _variables(hints: Hints) -> list[tuple[str, Quantity, Label]]:
    wanted = [each for each in _VARIABLES if hints.column in (None, each[0])]
    if not wanted:
        names = ", ".join(each[0] for each in _VARIABLES)
        raise UserError(f"for Open-Meteo, --column must be one of {names}")
    return wanted


def _first(table: Table, key: str) -> float | None:
    column = table.find(key)
    if column is None:
        return None
    cell = table.cells(column)[0]
    decimal = "," if "," in cell else "."
    if key == "utcoffsetseconds" and re.search(r"[.,]\d{3}$", cell):  # whole, so that is thousands
        decimal = "." if decimal == "," else ","
    return read_numbers(table, column, decimal, signed=True)[0]


def _zone(offset_s: float | None, hints: Hints) -> tzinfo | None:
    # Never the zone's name: the offset at the time of the request labels the whole reply.
    if offset_s is None:
        return hints.zone
    return timezone(timedelta(seconds=offset_s)) if offset_s else UTC


def _samples(values: list[float | None], air: list[float | None], fahrenheit: bool) -> list[Sample]:
    if fahrenheit:
        air = [None if degrees is None else (degrees - 32) / 1.8 for degrees in air]
    return [Sample(value, air_c=air_c) for value, air_c in zip(values, air, strict=True)]


def _longest(found: list[Series]) -> Series:
    if not found:
        raise UserError(_NO_SUN)
    # To the day, so that the finer block wins when both cover the same days.
    return max(
        found, key=lambda each: round((each.slots[-1].end_s - each.slots[0].start_s) / 86400)
    )
