"""Stations of NREL's Measurement and Instrumentation Data Center. The zone names the time."""

from dataclasses import replace

from ...basics.units import HOUR_S
from ...text.numbers import plain_integer
from ...text.rows import Rows
from ...text.table import column_key
from ...text.zones import fixed_zone
from ..series import Hints, Series
from ..tables.assembly import from_table
from ..tables.layout import Layout
from .source import Source

_ZONES_H = {"est": -5, "cst": -6, "mst": -7, "pst": -8, "hst": -10}


def recognises(source: Source, hints: Hints) -> bool:
    return source.has_header(_is_header)


def read(source: Source, hints: Hints) -> Series:
    # Raw files may have more cells than names, for instruments that were added since.
    table = source.table(_is_header, has_spare_cells=True)
    column = table.find(*_ZONES_H) or 0
    zone = fixed_zone(_ZONES_H[column_key(table.names[column])] * HOUR_S)
    table.names[column] = "time"
    if table.find("doy") is not None:  # raw files write 00:01 as 1
        table.rows = Rows(
            [*row[:column], _clock(row[column]), *row[column + 1 :]] for row in table.rows
        )
    layout = Layout(zone, is_archive=True)
    return from_table(table, replace(hints, label=hints.label or "end"), layout)


def _is_header(keys: list[str]) -> bool:
    return bool(_ZONES_H.keys() & keys) and ("datemmddyyyy" in keys or {"year", "doy"} <= set(keys))


def _clock(cell: str) -> str:
    digits = plain_integer(cell.strip()).zfill(4)
    return f"{digits[:-2]}:{digits[-2:]}"
