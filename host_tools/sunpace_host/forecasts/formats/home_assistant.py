"""Home Assistant's history, as CSV or JSON: a state holds until it next changes."""

import sys
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, pairwise, starmap
from statistics import median_low

from ...basics.errors import UserError
from ...basics.units import DAY_S, HOUR_S
from ...text.numbers import read_numbers
from ...text.rows import Rows
from ...text.stamps import read_stamps
from ...text.table import Table, column_key
from ..darkness import dark_spans, note_dark_days
from ..series import Column, Hints, Series
from ..tables.assembly import from_table
from ..tables.layout import Layout
from ..tables.titles import UNITS, read_title
from ..totals import gains
from .json_values import is_records, table_of_columns
from .source import Source

_LONGEST_SUN_S = 3 * HOUR_S  # real sun never stays the same for longer, so the sensor was away
_DARK_SHARE = 0.005  # of the highest power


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
    stamps_s, values, lines = _states(table, hints)
    periods = (gains if UNITS[unit].is_energy else _held)(stamps_s, values)
    line_numbers = array("I")

    def cells(row: int, start_s: int, end_s: int, value: float | None) -> tuple[str, str, str]:
        line_numbers.extend(lines[row : row + 1])
        return str(start_s), str(end_s), "" if value is None else str(value)

    rows = Rows(starmap(cells, periods))
    if not rows:
        raise UserError("this meter has no two readings close together; export a longer history")
    del stamps_s, values
    hints = replace(hints, column="state", unit=unit, is_total=False)
    table = Table(["start", "end", "state"], rows, line_numbers)
    return from_table(table, hints, Layout(is_by_interval=True))


def _states(table: Table, hints: Hints) -> tuple[list[int], Column, Sequence[int]]:
    """In order of time, with their lines. Of changes within one second, the last stands."""
    time = table.find("lastchanged", "lastupdated") or 0
    stamps_s = read_stamps(table.cells(time), hints.zone, hints.date_order, table.line_numbers)
    column = table.find("state") or 0
    values = read_numbers(table, column, hints.decimal, signed=True, nan_is_missing=True)
    order = sorted(range(len(stamps_s)), key=stamps_s.__getitem__)
    order = [row for row, then in pairwise(order) if stamps_s[row] != stamps_s[then]] + order[-1:]
    lines = table.line_numbers and array("I", (table.line_numbers[row] for row in order))
    return [stamps_s[row] for row in order], [values[row] for row in order], lines


def _held(stamps_s: list[int], values: Column) -> Iterator[tuple[int, int, int, float | None]]:
    """Each row with its start, end and power. Darkness may last for days, under snow."""
    usual_s = min(HOUR_S, median_low([b - a for a, b in pairwise(stamps_s)] or [HOUR_S]))
    dark = _DARK_SHARE * max(filter(None, values), default=0.0)
    spells_s = []
    for row, (start_s, end_s) in enumerate(pairwise(chain(stamps_s, [stamps_s[-1] + usual_s]))):
        value = values[row]
        if end_s - start_s <= _LONGEST_SUN_S:
            yield row, start_s, end_s, value
        elif value is not None and value <= dark and (spans_s := list(dark_spans(start_s, end_s))):
            # An inverter's last watt at dusk does not flow all night.
            if value > 0:
                yield row, start_s, start_s + usual_s, value
                spans_s[0] = (start_s + usual_s, spans_s[0][1])
            yield from ((row, *span_s, min(value, 0.0)) for span_s in spans_s)
            if end_s - start_s > DAY_S:
                spells_s.append((start_s, end_s))
        else:
            yield row, start_s, start_s + usual_s, value
    note_dark_days(spells_s)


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
    cells = (
        [""] * len(table.rows) if column is None else list(map(sys.intern, table.each_cell(column)))
    )
    entities = list(dict.fromkeys(cells))
    if asked and column_key(asked) != "state":
        chosen = [each for each in entities if asked.lower() in (each.lower(), each.split(".")[-1])]
    else:
        chosen = entities
    if len(chosen) != 1:
        names = ", ".join(repr(each[:60] or "state") for each in entities[:10])
        raise UserError(f"choose the entity that holds the sun; give --column one of {names}")
    return table.only([cell == chosen[0] for cell in cells])
