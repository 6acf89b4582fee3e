"""Forecast.Solar's replies, from any of its routes: values from sunrise to sunset."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import Any

from ...basics.errors import UserError, note
from ...basics.units import DAY_S, HOUR_S
from ...text.rows import Rows
from ...text.stamps import read_stamps
from ...text.table import Table, column_key
from ...text.zones import parse_zone
from ..intervals import to_series
from ..series import Column, Hints, Series
from ..tables.layout import Layout
from ..tables.titles import read_title
from ..tables.values import read_sun
from .json_values import error_reply, table_of_columns
from .source import Source, checked_location

# In order of preference.
_NAMES = ("watt_hours_period", "watts", "watt_hours", "watt_hours_day")
_CSV_ROW = rf"^\"?(?:{'|'.join(_NAMES)})\"? *([,;\t])[ \"]*\d"
_ANY_ROW = re.compile(r"^[^,;\t\n]*([,;\t])[ \"]*\d[^,;\t\n]*\1", re.M)  # even with a wrong name
_LONGEST_STEP_S = 3 * HOUR_S  # more is a night
_GRID_S = 900  # only sunrise and sunset are off it
_UNNAMED = ""  # in place of one of `_NAMES`, where the reply does not say

Points = list[tuple[int, float | None]]


def recognises(source: Source, hints: Hints) -> bool:
    if not source.has_key("result"):
        return bool(source.has_line(_CSV_ROW))
    result = source.document["result"]
    if isinstance(result, dict):
        return any(key in _NAMES or re.search(r"\d{4}", key) for key in result) or not result
    return source.has_key("message", "code") or source.has_key("message", "ratelimit")


def read(source: Source, hints: Hints) -> Series:
    tables, info = _from_csv(source) if source.document is None else _from_json(source.document)
    name = _asked_for(hints, list(tables))
    table = tables[name if name in tables else _UNNAMED]
    # The flag goes first: with time_tz=0 the stamps are in UTC, and nothing says so.
    zone = hints.zone or (parse_zone(info["timezone"]) if info.get("timezone") else None)
    cells = table.cells(0)
    stamps_s = read_stamps(cells, zone, hints.date_order, table.line_numbers)
    title = replace(read_title(1, table.names[1]), unit="W")
    values = read_sun(table, title, HOUR_S, hints, Layout())
    points = sorted(dict(zip(stamps_s, values, strict=True)).items())
    if name == "watt_hours_day" or all(re.fullmatch(r"\d{4}-\d\d-\d\d", cell) for cell in cells):
        series = _days(points)
    else:
        series = _intervals(points, name or _name_by_shape(points, hints))
    return replace(series, location=checked_location(info.get("latitude"), info.get("longitude")))


def _from_json(document: Any) -> tuple[dict[str, Table], dict[str, Any]]:
    """Tables of time and value by their names. A route for one of them gives it no name."""
    result, message = document["result"], document.get("message") or {}
    if not result or not isinstance(result, dict):
        retry_at = message.get("ratelimit", {}).get("retry-at")
        reason = message.get("text") or result or "no values"
        raise error_reply("Forecast.Solar", f"{reason} Retry at {retry_at}" if retry_at else reason)
    named = {name: result[name] for name in _NAMES if result.get(name)} or {_UNNAMED: result}
    tables = {
        name: table_of_columns({"time": values, name or "result": values.values()})
        for name, values in named.items()
    }
    return tables, message.get("info", {})


def _from_csv(source: Source) -> tuple[dict[str, Table], dict[str, Any]]:
    """Each row is a name, a time and a value."""
    first = _ANY_ROW.search(source.text)
    start, separator = (first.start(), first[1]) if first else (0, ";")
    header = separator.join(("name", "time", "value"))
    table = Source(f"{header}\n{source.text[start:]}", None).table(lambda keys: True)
    title_lines = source.text.count("\n", 0, start)
    keys = list(map(column_key, table.cells(0)))
    table.line_numbers = [line - 1 + title_lines for line in table.line_numbers]
    for row, key in enumerate(keys):
        if key not in map(column_key, _NAMES):
            raise UserError(
                f"{table.where(row)} starts with none of {', '.join(_NAMES)}; correct it"
            )
    tables = {}
    for name in _NAMES:
        own = table.only([key == column_key(name) for key in keys])
        if rows := Rows(row[1:] for row in own.rows):
            tables[name] = Table(["time", name], rows, own.line_numbers, table.separator)
    return tables, {}


def _asked_for(hints: Hints, present: list[str]) -> str:
    names = list(_NAMES) if present == [_UNNAMED] else present
    if hints.column is None:
        return "watts" if present == [_UNNAMED] and hints.unit == "W" else present[0]
    for name in names:
        if column_key(name) == column_key(hints.column):
            return name
    raise UserError(f"for this Forecast.Solar reply, give --column one of {', '.join(names)}")


def _name_by_shape(points: Points, hints: Hints) -> str:
    """At sunset, power is zero, the last period's energy is small, and the total is at its top."""
    days: list[Points] = [[]]
    for point in points:
        if days[-1] and point[0] - days[-1][-1][0] > _LONGEST_STEP_S:
            days.append([])
        days[-1].append(point)
    evenings = [day[-2:] for day in days if len(day) > 2 and day[-1][0] % _GRID_S]
    is_rising = all((a or 0) <= (b or 0) for day in days for (_, a), (_, b) in pairwise(day))
    if is_rising:
        name = "watt_hours" if evenings or len(days) > 1 else None
    elif hints.unit == "Wh" or any(last for _, (_, last) in evenings):
        name = "watt_hours_period"
    else:
        # A last period of a few minutes has no energy either.
        is_clear = any(end_s - start_s >= _GRID_S for (start_s, _), (end_s, _) in evenings)
        name = "watts" if is_clear else None
    if name is None:
        raise UserError(
            "this Forecast.Solar reply does not say which values it holds; give --column watts, "
            "--column watt_hours_period or --column watt_hours"
        )
    note(f"taking this Forecast.Solar reply for {name}, by its shape; --column can say otherwise")
    return name


def _days(points: Points) -> Series:
    stamps_s = [stamp_s for stamp_s, _ in points]
    powers_w = [energy_wh and energy_wh / 24 for _, energy_wh in points]
    return to_series("array", stamps_s, {"value": powers_w}, "start", step_s=DAY_S)


def _intervals(points: Points, name: str) -> Series:
    rows: list[tuple[int, int, float]] = []
    for (start_s, before), (end_s, value) in pairwise(points):
        if value is None or (before is None and name != "watt_hours_period"):
            continue
        is_night = end_s - start_s > _LONGEST_STEP_S
        if name == "watt_hours" and not is_night and value >= (before or 0.0):
            value -= before or 0.0
        if value and is_night:
            # A night without its sunrise point: the sun belongs to the last hour.
            rows.append((start_s, end_s - HOUR_S, 0.0))
            start_s, before = end_s - HOUR_S, 0.0
        if name == "watts":
            power_w = ((0.0 if is_night else before or 0.0) + value) / 2
        else:
            power_w = value * HOUR_S / (end_s - start_s)
        rows.append((start_s, end_s, power_w))
    if not rows:
        raise UserError("this Forecast.Solar reply has no intervals; fetch it again")
    powers_w: Column = [power_w for *_, power_w in rows]
    # Days that are left out are gaps, not one long night.
    spans_s = [min(end_s - start_s, DAY_S) for start_s, end_s, _ in rows]
    return to_series("array", [row[0] for row in rows], {"value": powers_w}, "start", spans_s)
