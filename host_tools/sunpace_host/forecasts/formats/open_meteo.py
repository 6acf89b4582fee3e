"""Open-Meteo's JSON and CSV. A mean is labelled by its end, at one fixed offset from UTC."""

import re
from typing import Any

from ...basics.errors import UserError
from ...basics.units import DAY_S
from ...text.numbers import plain_integer, read_fact
from ...text.rows import Rows
from ...text.table import Table, column_key, read_table
from ...text.zones import fixed_zone
from ..series import Hints, Series
from ..tables.assembly import from_table
from ..tables.layout import Layout
from ..tables.timing import read_timing
from ..tables.titles import read_title
from .json_values import error_reply, table_of_columns
from .source import Source, checked_location

_BLOCKS = ("minutely_15", "hourly")
_VARIABLES = ("shortwaveradiation", "globaltiltedirradiance")
_BLOCK_START = re.compile(r"\n(?=(?:.{0,20}[,;\t|])?[ \"]*time\b)", re.I)
_SEVERAL = "this Open-Meteo reply is for several locations; ask for one"


def recognises(source: Source, hints: Hints) -> bool:
    document = source.document
    if document is None:
        return source.has_header(
            lambda keys: {"latitude", "utcoffsetseconds"} <= set(keys) or _is_header(keys)
        )
    first = document[0] if isinstance(document, list) and document else document
    return isinstance(first, dict) and (
        "utc_offset_seconds" in first
        or {"error", "reason"} <= first.keys()
        or any(isinstance(first.get(name), dict) for name in _BLOCKS)
    )


def read(source: Source, hints: Hints) -> Series:
    facts, blocks = _from_csv(source) if source.document is None else _from_json(source.document)
    # Never the zone's name: the offset at the time of the request labels the whole reply.
    offset_s = facts.get("utcoffsetseconds")
    layout = Layout(
        zone=None if offset_s is None else fixed_zone(read_fact(plain_integer(str(offset_s)))),
        location=checked_location(facts.get("latitude"), facts.get("longitude")),
        is_published=True,
    )

    def days(block: Table) -> int:
        ends = Table(block.names, Rows([block.rows[0], block.rows[-1]]))
        stamps_s = read_timing(ends, Hints(hints.zone, hints.date_order or "dmy"), layout).stamps_s
        return round(abs(stamps_s[1] - stamps_s[0]) / DAY_S)

    sunny = [block for block in blocks if _has_sun(block, hints.column)]
    if not sunny and not (hints.column and blocks):
        raise UserError(
            "there is no sun in this Open-Meteo reply; ask for hourly=shortwave_radiation"
        )
    # To the day, so that the finer block wins when both cover the same days.
    block = max(sunny, key=days) if len(sunny) > 1 else (sunny or blocks)[-1]
    return from_table(block, hints, layout)


def _is_header(keys: list[str]) -> bool:
    """Its Python client's examples name the time `date`."""
    return bool({"time", "date"} & set(keys)) and any(key.startswith(_VARIABLES) for key in keys)


def _has_sun(block: Table, column: str | None) -> bool:
    if column:
        return any(column_key(name).startswith(column_key(column)) for name in block.names)
    return any(read_title(0, name).is_sun for name in block.names)


def _from_json(document: Any) -> tuple[dict[str, Any], list[Table]]:
    if isinstance(document, list):
        if len(document) > 1:
            raise UserError(_SEVERAL)
        document = document[0]
    if "reason" in document:
        raise error_reply("Open-Meteo", document["reason"])
    blocks = []
    for name in filter(document.get, _BLOCKS):
        units = document.get(f"{name}_units", {})
        titles = [f"{key} ({units[key]})" if key in units else key for key in document[name]]
        blocks.append(table_of_columns(dict(zip(titles, document[name].values(), strict=True))))
    return {column_key(key): value for key, value in document.items()}, blocks


def _from_csv(source: Source) -> tuple[dict[str, Any], list[Table]]:
    preamble, *texts = _BLOCK_START.split("\n" + source.text)
    if not texts:
        return {}, [source.table(_is_header)]
    facts = {}
    if place := read_table(preamble, lambda keys: "utcoffsetseconds" in keys):
        if len(place.rows) > 1:
            raise UserError(_SEVERAL)
        facts = {column_key(name): place.first_cell(at) for at, name in enumerate(place.names)}
    blocks = []
    lines_before = preamble.count("\n")
    for text in texts:
        block = read_table(text, lambda keys: any(key.startswith("time") for key in keys))
        if block and (len(block.rows) > 1 or len(texts) == 1):  # one row is the `current` block
            block.line_numbers = [line + lines_before for line in block.line_numbers]
            blocks.append(block)
        lines_before += text.count("\n") + 1
    return facts, blocks
