"""Any CSV of time against sun: our own, a spreadsheet's, or Solcast's export."""

import re
from datetime import UTC

from ...errors import UserError
from ...text.numbers import read_numbers
from ...text.stamps import read_stamps
from ...text.table import Table, column_key, read_table
from ...units import HOUR_S
from ..series import Hints, Label, Quantity, Sample, Series, Slot, to_slots
from .solcast import period_s
from .source import Source

# The quantity, its size in watts or W/m², and whether it is energy over the interval.
UNITS: dict[str, tuple[Quantity, float, bool]] = {
    "W": ("power", 1, False),
    "mW": ("power", 1e-3, False),
    "kW": ("power", 1e3, False),
    "J": ("power", 1 / HOUR_S, True),
    "Wh": ("power", 1, True),
    "kWh": ("power", 1e3, True),
    "W/m2": ("ghi", 1, False),
    "kW/m2": ("ghi", 1e3, False),
    "Wh/m2": ("ghi", 1, True),
    "J/m2": ("ghi", 1 / HOUR_S, True),
}
_UNIT_BY_KEY = {column_key(unit): unit for unit in UNITS} | {"watts": "W", "wm": "W/m2"}
# Value columns in order of preference, each with the unit it has when its name states none.
_VALUES = {
    "actual": "W/m2",
    "power": None,
    "pvestimate": "kW",
    "gti": "W/m2",
    "poa": "W/m2",
    "ghi": "W/m2",
    "irradiance": "W/m2",
    "energy": None,
    "forecast": "W/m2",
}
_STARTS = ("time", "timestamp", "datetime", "start", "starttime", "periodstart", "date")
_ENDS = ("periodend", "end", "endtime")
_TIMES = [name + zone for name in _STARTS + _ENDS for zone in ("", "utc", "local")]
_AIR = ("airc", "temperaturec", "tempc", "tempair", "airtemp")


def recognises(source: Source, hints: Hints) -> bool:
    return source.document is None


def read(source: Source, hints: Hints) -> Series:
    table = read_table(source.text, lambda keys: any(key in _TIMES for key in keys))
    if table is None:
        raise UserError(
            "this is no format that sunpace knows; a plain CSV needs a header such as "
            "time,power_w or time,ghi"
        )
    column, name, unit = _value_column(table, hints)
    quantity, scale, is_energy = UNITS[unit]
    if quantity == "ghi" and name in ("gti", "poa"):
        quantity = "tilted"
    if quantity == "power" and (name == "pvestimate" or hints.source_peak_w):
        quantity = "array"

    def numbers(index: int | None, factor: float, signed: bool = False) -> list[float | None]:
        if index is None:
            return [None] * len(table.rows)
        values = read_numbers(table, index, hints.decimal, signed=signed)
        return [None if value is None else value * factor for value in values]

    key = column_key(table.names[column])
    beside = {_split(each)[0]: index for index, each in enumerate(table.names)}
    columns = zip(
        numbers(column, scale),
        numbers(table.find(key + "10", key + "low"), scale),
        numbers(table.find(key + "90", key + "high"), scale),
        numbers(beside.get("forecast") if name == "actual" else None, scale),
        numbers(None, scale),
        numbers(table.find(*_AIR), 1, signed=True),
        strict=True,
    )
    slots = _intervals(table, [Sample(*values) for values in columns], hints)
    return Series(quantity, [_as_power(slot) for slot in slots] if is_energy else slots)


def _intervals(table: Table, samples: list[Sample], hints: Hints) -> list[Slot]:
    column = table.find(*_TIMES) or 0
    key, cells = column_key(table.names[column]), table.cells(column)
    date = table.find("date")
    if date is not None and date != column and re.match(r"\d{1,2}:", cells[0]):
        cells = [f"{day} {time}" for day, time in zip(table.cells(date), cells, strict=True)]
    zone = UTC if key.endswith("utc") else hints.zone
    stamps_s = read_stamps(cells, zone, hints.date_order, table.line_numbers)
    label: Label = hints.label or ("end" if key.startswith(_ENDS) else "start")
    period = table.find("period")
    spans_s = None if period is None else [period_s(cell) for cell in table.cells(period)]
    return to_slots(stamps_s, samples, label, spans_s)


def _split(title: str) -> tuple[str, str | None]:
    """A column's name and the unit that follows it, as in `power_w` or `GHI (W/m²)`."""
    key = column_key(title)
    for name in _VALUES:
        if key.startswith(name) and key[len(name) :] in _UNIT_BY_KEY:
            return name, _UNIT_BY_KEY[key[len(name) :]]
    if match := re.fullmatch(r"(.*)[_(\[]([^_(\[]+)", title):
        unit = _UNIT_BY_KEY.get(column_key(match[2]))
        if unit or title[-1] in ")]":
            return column_key(match[1]), unit or "unknown"
    return key, None


def _value_column(table: Table, hints: Hints) -> tuple[int, str, str]:
    parts = [_split(title) for title in table.names]
    others = [index for index, (name, _) in enumerate(parts) if name not in _TIMES]
    if hints.column:
        column = table.find(column_key(hints.column))
    else:
        known = [index for name in _VALUES for index in others if parts[index][0] == name]
        column = known[0] if known else others[0] if len(others) == 1 else None
    if column is None:
        names = ", ".join(repr(table.names[index]) for index in others)
        raise UserError(f"cannot tell which column holds the sun; give --column one of {names}")
    table.find(column_key(table.names[column]))  # refuses a twin
    name, unit = parts[column]
    unit = hints.unit or unit or _VALUES.get(name)
    if unit not in UNITS:
        raise UserError(
            f"the unit of {table.names[column]!r} is unknown; give --unit one of {', '.join(UNITS)}"
        )
    return column, name, unit


def _as_power(slot: Slot) -> Slot:
    per_hour = HOUR_S / (slot.end_s - slot.start_s)
    *energies, air_c = slot.sample
    powers = [None if energy is None else energy * per_hour for energy in energies]
    return slot._replace(sample=Sample._make([*powers, air_c]))
