"""Which column holds the sun, and which go with it."""

import re
from dataclasses import replace

from ...basics.errors import UserError, note
from ...text.table import Table, column_key
from ..series import Hints, Quantity
from .layout import Layout
from .time_columns import holds_stamps
from .titles import SUN_UNITS, UNITS, Title, read_title

_TILTED = re.compile(
    r"tilt|incline|slope|plane|panel|module|poa|gti|g[bdr]?\(i\)|(?<![\d.])[1-9]\d?\s*(°|deg)", re.I
)
_NOT_GLOBAL = re.compile(r"direct|beam|dni|diffuse|clear|terrestrial|reflect|net|\b(uv|ir)", re.I)
_MEANINGFUL = re.compile(
    r"sun|solar|irradia|radiat|pv|power|energy|yield|g[ht]i|d[nh]i|temp|cloud|forecast|actual"
    r"|^(end|stop)|[\W_](end|stop)|duration|period|interval|(?<!o)zone|^tz|offset|unit",
    re.I,
)
_MOST_NAMED = 8


def choose_sun(table: Table, titles: list[Title], hints: Hints, layout: Layout) -> Title:
    """Its unit is settled, and one of `UNITS`."""
    if hints.column:
        sun = _asked_for(table, titles, hints.column)
    else:
        sun = _likeliest(table, titles, hints, layout)
    table.find(column_key(sun.text))  # raises if two columns have that name
    if hints.wants_forecast and sun.kind == "actual" and not hints.column:
        note(f"there is no forecast column, so {sun.text!r}, which was measured, stands in for one")
    if not sun.name:  # a bare `forecast` is in the terms of the column beside it
        others = [each for each in titles if each.is_sun and (each.name or each.unit)]
        if others and not sun.unit:
            sun = replace(sun, name=others[0].name, unit=others[0].unit)
        elif not sun.unit:
            sun = replace(sun, unit="W/m2")
    unit = hints.unit or sun.unit or SUN_UNITS.get(sun.name)
    if unit not in UNITS:
        raise UserError(
            f"the unit of {sun.text!r} is unknown; give --unit one of {', '.join(UNITS)}"
        )
    return replace(sun, unit=unit)


def quantity_of(sun: Title, hints: Hints, layout: Layout) -> Quantity:
    if not UNITS[sun.unit or ""].per_area:
        return "array" if sun.name == "array" or hints.source_peak_w or layout.plane else "power"
    is_level = layout.plane is not None and layout.plane.tilt_deg == 0
    return "tilted" if (sun.name == "gti" or _TILTED.search(sun.text)) and not is_level else "ghi"


def companions(
    titles: list[Title], sun: Title, quantity: Quantity, hints: Hints
) -> dict[str, Title]:
    """By the field of `Sample` that each fills. Those that state no unit have the sun's."""
    stated_unit = read_title(sun.column, sun.text).unit
    found: dict[str, Title] = {}
    for title in sorted(titles, key=lambda each: each.model != sun.model):
        is_alike = title.name in (sun.name, "") and title.model == sun.model
        if title.column == sun.column:
            continue
        if title.name == "air" and not title.edge and title.unit != "unknown":
            found.setdefault("air_c", title)
            continue
        if title.edge and is_alike and title.kind in (sun.kind, None):
            field = title.edge
        elif (
            title.kind == "forecast"
            and sun.kind != "forecast"
            and is_alike
            and not hints.wants_forecast
        ):
            field = "forecast"
        elif title.name == "diffuse" and quantity == "ghi" and not (sun.kind or title.kind):
            field = "diffuse"
        else:
            continue
        unit = sun.unit if title.unit in (None, stated_unit) else title.unit
        is_usable = unit in UNITS and UNITS[unit].per_area == UNITS[sun.unit or ""].per_area
        if is_usable and title.edge in (None, field):
            found.setdefault(field, replace(title, unit=unit))
    return found


def note_plane(sun: Title, titles: list[Title], hints: Hints, layout: Layout) -> None:
    """For tilted light, where there is reason to doubt that its plane is the profile's."""
    has_level = any(each.name == "ghi" and each.column != sun.column for each in titles)
    is_unstated = layout.plane is None and not layout.is_published
    if is_unstated and (layout.is_archive or hints.is_level or has_level):
        note(
            f"{sun.text!r} is for a tilted plane that the file does not state; "
            "taking that to be the profile's"
        )


def note_unused(
    table: Table, unused: list[Title], sun: Title, hints: Hints, layout: Layout
) -> None:
    if layout.is_archive:
        return
    if layout.is_published:
        unused = [] if hints.column else [each for each in unused if each.is_sun]
    else:
        unused = [each for each in unused if _is_meaningful(table, each)]
    if unused:
        advice = "; --column chooses another" if any(each.is_sun for each in unused) else ""
        note(f"reading {sun.text!r}, and not using {_listed(unused)}{advice}")


def _is_meaningful(table: Table, title: Title) -> bool:
    is_known = title.is_sun or title.name == "air" or title.unit in UNITS or title.edge
    return bool(is_known or _MEANINGFUL.search(title.text) or holds_stamps(table, title.column))


def _asked_for(table: Table, titles: list[Title], name: str) -> Title:
    for without in ("$", r"[(\[].*"):  # the whole title first, then that less its unit
        for title in titles:
            if column_key(re.sub(without, "", title.text)) == column_key(name):
                return title
    # Any one line of a name that takes several.
    partly = [
        title
        for title in titles
        if column_key(name) in map(column_key, re.split(r"[()]", table.names[title.column]))
    ]
    partly = [title for title in partly if title.is_sun] or partly
    if len(partly) == 1:
        return partly[0]
    raise UserError(f"there is no column {name!r}; give --column one of {_listed(titles)}")


def _likeliest(table: Table, titles: list[Title], hints: Hints, layout: Layout) -> Title:
    kinds = ["forecast", None, "actual"] if hints.wants_forecast else ["actual", None, "forecast"]
    names = ["", *SUN_UNITS]
    # Light on the ground suits any panel. A station's tilted plane is its own, while that of a
    # reply is what was asked for.
    if layout.plane is None and (layout.is_archive or (hints.is_level and not layout.is_published)):
        names.remove("gti")
        names.insert(names.index("ghi") + 1, "gti")

    def rank(title: Title) -> tuple[object, ...]:
        doubts = (title.unit == "unknown", title.label == "instant", bool(title.model))
        is_vague = title.name == "energy" and not title.unit
        return is_vague, title.is_standard, kinds.index(title.kind), names.index(title.name), doubts

    others = [each for each in titles if each.name != "air" and column_key(each.text)]
    if known := [each for each in others if each.is_sun and not each.edge]:
        first = min(map(rank, known))
        best = [each for each in known if rank(each) == first]
        if best[0].model:  # some reach only a few days ahead, or miss the site
            return min(best, key=lambda each: _gaps(table, each))
        return best[0]
    light = [
        each
        for each in others
        if each.unit in UNITS and UNITS[each.unit].per_area and not _NOT_GLOBAL.search(each.text)
    ]
    for candidates in (light, [each for each in others if not each.edge]):
        if len(candidates) == 1 and not _NOT_GLOBAL.search(candidates[0].text):
            return candidates[0]
    if not others:
        raise UserError(
            "no column holds irradiance or solar power; add one, such as ghi or power_w"
        )
    raise UserError(
        f"cannot tell which column holds the sunlight; give --column one of {_listed(others)}"
    )


def _gaps(table: Table, title: Title) -> int:
    return sum(cell.lower() in ("", "nan") for cell in table.cells(title.column))


def _listed(titles: list[Title]) -> str:
    more = f" and {len(titles) - _MOST_NAMED} more" if len(titles) > _MOST_NAMED else ""
    return ", ".join(repr(title.text[:60]) for title in titles[:_MOST_NAMED]) + more
