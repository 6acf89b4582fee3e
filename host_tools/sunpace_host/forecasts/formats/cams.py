"""The CAMS radiation service and its clear-sky McClear: energy over stated periods."""

from datetime import UTC

from ...basics.errors import UserError, note
from ...text.rows import Rows
from ...text.table import Table
from ..series import Hints, Series
from ..tables.assembly import from_table
from ..tables.layout import Layout
from .source import Source


def recognises(source: Source, hints: Hints) -> bool:
    return source.has_header(_is_header)


def read(source: Source, hints: Hints) -> Series:
    if source.has_line("Time reference: True solar"):
        raise UserError("this CAMS file is in true solar time; download it in universal time")
    table = source.table(_is_header)
    names = table.names[1:]
    if table.find("ghi") is None:
        note("this CAMS file has only clear skies, which overstate the sun")
        names = [
            name[len("Clear sky ") :] if name.lower().startswith("clear sky ") else name
            for name in names
        ]
    rows = Rows([*_start_and_end(period), *values] for period, *values in table.rows)
    names = ["start", "end", *(f"{name} (Wh/m2)" for name in names)]
    layout = Layout(UTC, location=source.location(), is_archive=True)
    # Its semicolons do not make 1.234 a thousand, as they might in a sheet.
    return from_table(Table(names, rows, table.line_numbers, "\t"), hints, layout)


def _start_and_end(period: str) -> tuple[str, str]:
    start, _, end = period.partition("/")
    return start, end


def _is_header(keys: list[str]) -> bool:
    return keys[:2] == ["observationperiod", "toa"]
