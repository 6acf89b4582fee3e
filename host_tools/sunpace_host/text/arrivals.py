"""A CSV of energy arrivals, for `sunpace solve`."""

import re
from pathlib import Path

from ..basics.errors import UserError
from .decoding import read_text
from .numbers import read_numbers
from .table import Table, read_table

_SECONDS = dict.fromkeys(("times", "time", "t", "ts", "s"), 1.0)
_TIMES = _SECONDS | {"timems": 1e-3, "timemin": 60, "timeh": 3600}
_ENERGIES = {"energyj": 1, "energy": 1, "energies": 1, "e": 1, "energykj": 1e3, "energywh": 3600}


def read_arrivals(path: Path, decimal: str | None) -> tuple[list[float], list[float]]:
    """Seconds and joules, in order of time."""
    text = read_text(path)
    try:
        table = read_table(text, lambda keys: bool(_TIMES.keys() & keys)) or _read_without_header(
            text
        )
        times_s = _column(table, _TIMES, decimal)
        arrivals = sorted(zip(times_s, _column(table, _ENERGIES, decimal), strict=True))
    except UserError as error:
        raise UserError(f"{path}: {error}") from None
    return [time_s for time_s, _ in arrivals], [energy_j for _, energy_j in arrivals]


def _read_without_header(text: str) -> Table:
    match = re.match(r'\s*"?[\d.].*', text)
    first_row = match[0] if match else ""
    table = None
    if separator := next((each for each in ";\t," if each in first_row), None):
        table = read_table(f"time{separator}energy\n{text}", lambda keys: True)
    if not table:
        raise UserError("there is no header; start the file with time_s,energy_j")
    table.line_numbers = [line - 1 for line in table.line_numbers]
    return table


def _column(table: Table, scales: dict[str, float], decimal: str | None) -> list[float]:
    for key, scale in scales.items():
        if (column := table.find(key)) is not None:
            values = read_numbers(table, column, decimal, required=True)
            return [(value or 0.0) * scale for value in values]
    raise UserError(f"cannot use the columns {', '.join(table.names)}; name them time_s,energy_j")
