"""When each row of a table is, and how long it lasts if the table says."""

import re
from dataclasses import dataclass
from datetime import tzinfo
from operator import sub

from ...basics.errors import UserError, note
from ...basics.units import DAY_S, HOUR_S
from ...text.stamps import read_stamps
from ...text.table import Table, column_key
from ...text.zones import ABBREVIATIONS, PLACE, written_zone
from ..series import Hints, Label
from .layout import Layout
from .time_columns import Stamps, find_stamps

_TITLE_ZONE = re.compile(
    rf"(?:UTC|GMT)\s*[+-][\d:]+|{PLACE}/[\w/+-]+|(?:UTC|GMT)\W*$"
    rf"|(?<![a-z/])(?:{'|'.join(ABBREVIATIONS)})(?![a-z/])",
    re.I,
)
_LENGTH_TITLE = re.compile(r"(?:period|duration|interval|length|span|step)(s|sec|m|min|h|hour)?s?")
_LENGTH = re.compile(
    r"PT(?:(\d{1,2})H)?(?:(\d{1,4})M)?(?:(\d{1,5})S)?|(\d\d?):(\d\d)(?::(\d\d))?", re.I
)
_UNIT_S = {"s": 1, "m": 60, "h": HOUR_S}
_OLDEST_TYPICAL_YEAR = 1900


@dataclass(frozen=True)
class Timing:
    stamps_s: list[int]
    label: Label | None  # None if the table leaves it open
    spans_s: list[int] | None
    columns: list[int]
    is_yearless: bool
    has_both_edges: bool = False


def read_timing(table: Table, hints: Hints, layout: Layout) -> Timing:
    found = find_stamps(table)
    side = next(side for side in ("start", "time", "end") if side in found)
    stamps = found[side]
    stamps_s = _seconds(table, stamps, hints, layout)
    if side != "end" and "end" in found:
        spans_s = list(map(sub, _seconds(table, found["end"], hints, layout), stamps_s))
        columns = stamps.columns + found["end"].columns
        if any(spans_s):
            if set(stamps.columns) & set(found["end"].columns):  # one date, so 00:00 is the next
                spans_s = [span_s % DAY_S for span_s in spans_s]
            _refuse_backwards(table, spans_s)
            return Timing(
                stamps_s, "start", spans_s, columns, stamps.is_yearless, has_both_edges=True
            )
        side = "end"
    labels: dict[str, Label] = {"start": "start", "end": "end"}
    label = "end" if stamps.counts_from_one else labels.get(side)
    if layout.label and hints.label not in (None, layout.label):
        note("--label is not used, since this format says what its timestamps mark")
    lengths_s, columns = _lengths_s(table)
    label = layout.label or hints.label or label
    return Timing(stamps_s, label, lengths_s, stamps.columns + columns, stamps.is_yearless)


def _seconds(table: Table, stamps: Stamps, hints: Hints, layout: Layout) -> list[int]:
    titles = [table.names[column] for column in stamps.columns]
    keys = column_key("".join(titles))
    order = None
    if "mmddyy" in keys:
        order = "mdy"
    elif "ddmmyy" in keys:
        order = "dmy"
    first_year = _OLDEST_TYPICAL_YEAR if layout.is_archive else 1970
    zone = _zone(titles, hints, layout)
    stamps_s = read_stamps(
        stamps.cells, zone, hints.date_order or order, table.line_numbers, first_year
    )
    if hints.zone and zone != hints.zone:
        flagged_s = read_stamps(stamps.cells[:1], hints.zone, "mdy", (), first_year)
        if flagged_s != read_stamps(stamps.cells[:1], zone, "mdy", (), first_year):
            note(f"--timezone is not used, since the file's own is {zone}")
    return stamps_s


def _zone(titles: list[str], hints: Hints, layout: Layout) -> tzinfo | None:
    for match in filter(None, map(_TITLE_ZONE.search, titles)):
        name = re.sub(r"\W+$", "", match[0])
        # A title's CET often means CET or CEST, so the flag may correct it.
        if not (hints.zone and name.isalpha() and name.upper() not in ("UTC", "GMT")):
            return written_zone(name, layout.zone)
    return layout.zone or hints.zone


def _refuse_backwards(table: Table, spans_s: list[int]) -> None:
    if min(spans_s) <= 0:
        where = table.where(spans_s.index(min(spans_s)))
        raise UserError(f"{where}: the period does not end after it starts; correct it")


def _lengths_s(table: Table) -> tuple[list[int] | None, list[int]]:
    """From a column such as `period` with PT30M, or `duration_min` with 30."""
    for column, name in enumerate(table.names):
        key = re.sub("^(ob)?hourcount$", "periodhour", column_key(name))
        match = _LENGTH_TITLE.fullmatch(re.sub("(ond|ute)s?$", "", key))
        if match and (match[1] or not table.first_cell(column).isdecimal()):
            cells = table.cells(column)
            unit_s = _UNIT_S[match[1][0]] if match[1] else 0
            lengths_s = {cell: _length_s(cell, unit_s) for cell in set(cells)}
            return [lengths_s[cell] for cell in cells], [column]
    return None, []


def _length_s(text: str, unit_s: int) -> int:
    span_s = 0
    if match := _LENGTH.fullmatch(text):
        parts = match.groups("0")
        hours, minutes, seconds = map(int, parts[3:] if match[4] else parts[:3])
        span_s = HOUR_S * hours + 60 * minutes + seconds
    elif match := re.fullmatch(r"(\d{1,6}(?:[.,]\d+)?)\s*(?:([smh])[a-z]*)?", text.lower()):
        span_s = round(float(match[1].replace(",", ".")) * _UNIT_S.get(match[2], unit_s))
    if not span_s:
        raise UserError(f"the period {text[:40]!r} is not a duration; write it as PT30M")
    return span_s
