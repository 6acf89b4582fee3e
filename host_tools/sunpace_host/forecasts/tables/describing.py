"""What each column holds, from its title and from all else that the file says about it."""

import re
from dataclasses import replace

from ...text.numbers import stated_unit
from ...text.table import Table, column_key, split_line
from .glossary import look_up
from .titles import UNITS, Title, read_title, read_unit

# As in `# Q = global radiation (J/cm2)`, and BADC-CSV's `long_name,Q,Global radiation,J/cm2`.
_LEGEND = re.compile(r"\W*(?:long_name\W+)?(\w[\w.]*)[\s\"]*[=:,;\t](.*)")


def describe(table: Table, columns: list[int]) -> list[Title]:
    keys = list(map(column_key, table.names))
    uppers = _upper_halves(table, columns)
    legend = {
        column_key(match[1]): match[2] for match in map(_LEGEND.match, table.heading) if match
    }
    titles = []
    for column in columns:
        title = read_title(column, table.names[column])
        if uppers.get(column) and not (title.is_sun or title.name in ("air", "diffuse")):
            title = read_title(column, f"{uppers[column]} {title.text}")
        term = look_up(title.name, keys) or look_up(keys[column], keys)
        if title.unit is None:
            unit = _unit_in_cells(table, title) or _unit_in_legend(legend.get(keys[column], ""))
            title = replace(title, unit=unit or (term and term.unit))
        if term:
            edge = None if look_up(keys[column], keys) else title.edge  # as in GS_10
            title = replace(title, name=term.name, edge=edge, label=term.label, is_standard=True)
        titles.append(title)
    return titles


def _upper_halves(table: Table, columns: list[int]) -> dict[int, str]:
    """Of names that take two lines, as `Solar` over `Rad.`. There is none over the time."""
    cells = split_line(table.heading[-1], table.separator) if table.heading else []
    uppers = {column: cell for column, cell in enumerate(cells) if cell}
    return uppers if len(cells) > 1 and uppers.keys() <= set(columns) else {}


def _unit_in_cells(table: Table, title: Title) -> str | None:
    if not (stated := stated_unit(table, title.column)):
        return None
    return read_title(0, f"air {stated}").unit if title.name == "air" else read_unit(stated)


def _unit_in_legend(text: str) -> str | None:
    """Only a unit of light, since a lone W or J in a sentence may be anything."""
    unit = read_title(0, text).unit if text else None
    return unit if unit in UNITS and UNITS[unit].per_area else None
