"""A table with one column of values, and others that say what each of them is."""

from dataclasses import replace

from ...basics.errors import UserError, note
from ...text.table import Table, column_key
from ..series import Hints
from .glossary import look_up
from .titles import SUN_UNITS, read_title, read_unit

_NAMING = ("entityid", "field", "variable", "parameter", "element", "elementid", "metric", "sensor")
_UNIT_KEYS = ("unit", "units", "unitofmeasurement")
_MOST_NAMED = 8


def one_variable(table: Table, hints: Hints) -> tuple[Table, Hints]:
    """Only the sun's rows, with the values under its name. Any other table is left as it is."""
    keys = list(map(column_key, table.names))
    if "value" not in keys:
        return table, hints
    namings = [keys.index(key) for key in _NAMING if key in keys]
    asked = column_key(hints.column or "value")
    if asked != "value":
        named = [at for at in namings if asked in map(column_key, _distinct(table, at))]
        if not named and (asked in keys or not namings):
            return table, hints
        namings = named[:1] + [at for at in namings if at not in named[:1]]
    names: list[str] = []
    for column in namings:
        present = _distinct(table, column)
        if len(present) > 1 or (present and asked != "value" and not names):
            name = _chosen(present, "value" if names else asked)
            table = table.only([cell == name for cell in table.each_cell(column)])
            if asked == "value":
                note(f"reading only the rows of {name!r}; --column chooses another variable")
            present = [name]
        names += present
    name = next(filter(_is_sun, names), names[0] if names else "value")
    if column_key(name) in keys:
        name = table.names[keys.index("value")]
    titles = [name if key == "value" else each for key, each in zip(keys, table.names, strict=True)]
    unit = hints.unit or _unit_beside(table, keys)
    if names or unit != hints.unit:
        hints = replace(hints, column=name, unit=unit)
    return replace(table, names=titles), hints


def _distinct(table: Table, column: int) -> list[str]:
    return list(dict.fromkeys(filter(None, table.each_cell(column))))


def _chosen(present: list[str], asked: str) -> str:
    chosen = [each for each in present if column_key(each) == asked]
    if not chosen and asked == "value":
        chosen = list(filter(_is_sun, present))
    if len(chosen) != 1:
        names = ", ".join(repr(each[:60]) for each in present[:_MOST_NAMED])
        raise UserError(f"choose the variable that holds the sun; give --column one of {names}")
    return chosen[0]


def _unit_beside(table: Table, keys: list[str]) -> str | None:
    """That of a column of units, if all its rows agree."""
    # Home Assistant files each entity in InfluxDB under its unit.
    wanted = (*_UNIT_KEYS, "measurement") if "entityid" in keys else _UNIT_KEYS
    for column in (keys.index(key) for key in wanted if key in keys):
        units = set(map(read_unit, _distinct(table, column)))
        if len(units - {None}) > 1:
            raise UserError(f"{table.names[column]!r} holds several units; convert the rows to one")
        if len(units) == 1 and None not in units:
            return units.pop()
    return None


def _is_sun(variable: str) -> bool:
    term = look_up(column_key(variable), [])
    return (term or read_title(0, variable)).name in SUN_UNITS
