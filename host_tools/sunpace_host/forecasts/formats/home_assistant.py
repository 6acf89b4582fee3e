"""Home Assistant's history, as CSV or JSON: a state holds until it next changes."""

from dataclasses import replace
from itertools import pairwise
from statistics import median_low

from ...basics.errors import UserError
from ...basics.units import DAY_S, HOUR_S
from ...text.numbers import read_numbers
from ...text.rows import Rows
from ...text.stamps import read_stamps
from ...text.table import Table, column_key
from ..series import Hints, Series
from ..tables.assembly import from_table
from ..tables.layout import Layout
from ..tables.titles import UNITS, read_title
from .json_values import is_records, table_of_columns
from .source import Source

_LONGEST_SUN_S = 3 * HOUR_S  # real sun never stays the same for longer, so the sensor was away


def recognises(source: Source, hints: Hints) -> bool:
    document = source.document
    if isinstance(document, list) and document and is_records(document[0]):
        return _is_header(list(map(column_key, document[0][0])))
    return source.has_header(_is_header)


def read(source: Source, hints: Hints) -> Series:
    table = source.table(_is_header) if source.document is None else _from_json(source)
    table = _one_entity(table, hints.column)
    stated = table.find("unit")
    unit = hints.unit or (None if stated is None else read_title(0, table.first_cell(stated)).unit)
    if unit not in UNITS:
        raise UserError(
            f"Home Assistant's history states no unit; give --unit one of {', '.join(UNITS)}"
        )
    cells = table.cells(table.find("lastchanged", "lastupdated") or 0)
    stamps_s = read_stamps(cells, hints.zone, hints.date_order, table.line_numbers)
    column = table.find("state") or 0
    values = read_numbers(table, column, hints.decimal, signed=True, nan_is_missing=True)
    # Of changes within one second, the last stands.
    rows = dict(sorted({stamp_s: row for row, stamp_s in enumerate(stamps_s)}.items()))
    usual_s = median_low([after - before for before, after in pairwise(rows)] or [HOUR_S])
    ends_s = [*list(rows)[1:], max(rows) + min(usual_s, HOUR_S)]
    held = []
    for (start_s, row), end_s in zip(rows.items(), ends_s, strict=True):
        value = values[row]
        if UNITS[unit].is_energy:
            value = _gain(value, values[rows[end_s]] if end_s in rows else None)
            value = value if end_s - start_s <= _LONGEST_SUN_S else None
        if end_s - start_s > (_LONGEST_SUN_S if value and value > 0 else DAY_S):
            end_s = start_s + min(usual_s, HOUR_S)
        held.append((str(start_s), str(end_s), "" if value is None else str(value)))
    lines = table.line_numbers and [table.line_numbers[row] for row in rows.values()]
    hints = replace(hints, column="state", unit=unit)
    return from_table(Table(["start", "end", "state"], Rows(held), lines), hints, Layout())


def _is_header(keys: list[str]) -> bool:
    return "state" in keys and ("lastchanged" in keys or "lastupdated" in keys)


def _from_json(source: Source) -> Table:
    """Only an entity's first state is sure to carry its name and unit."""
    states = [(history[0], state) for history in source.document for state in history]
    return table_of_columns(
        {
            "entity_id": [first.get("entity_id") for first, _ in states],
            "unit": [first.get("attributes", {}).get("unit_of_measurement") for first, _ in states],
            "state": [state["state"] for _, state in states],
            "last_changed": [
                each.get("last_changed") or each["last_updated"] for _, each in states
            ],
        }
    )


def _one_entity(table: Table, asked: str | None) -> Table:
    column = table.find("entityid")
    cells = [""] * len(table.rows) if column is None else table.cells(column)
    entities = list(dict.fromkeys(cells))
    if asked and column_key(asked) != "state":
        chosen = [each for each in entities if asked.lower() in (each.lower(), each.split(".")[-1])]
    else:
        chosen = entities
    if len(chosen) != 1:
        names = ", ".join(repr(each[:60] or "state") for each in entities[:10])
        raise UserError(f"choose the entity that holds the sun; give --column one of {names}")
    return table.only([cell == chosen[0] for cell in cells])


def _gain(before: float | None, after: float | None) -> float | None:
    """An energy sensor is a meter, which only rises until it is reset."""
    if before is None or after is None:
        return None
    return after if after < before / 2 else max(0.0, after - before)
