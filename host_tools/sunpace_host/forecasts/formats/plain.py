"""Any table of time against sun: our own CSV, a spreadsheet's, a logger's, or JSON records."""

import re
from collections.abc import Callable
from typing import Any

from ...basics.errors import UserError
from ...text.table import MAX_LINE_CHARACTERS, Table, column_key, read_table
from ..series import Hints, Series
from ..tables.assembly import from_table
from ..tables.glossary import look_up
from ..tables.layout import Layout
from ..tables.long_form import one_variable
from ..tables.time_columns import INDEX_KEYS, is_stamp, names_time
from ..tables.titles import SUN_UNITS, read_title
from .json_values import is_records, table_of_records
from .source import Source

_DATED_LINE = r'(?:[^\n]{0,60}[,;|\t])?[ "]*\d{1,4}[-/.]\d\d?[-/.]\d{2,4}[^\n]*'
_ABOVE_DATES = re.compile(rf"^(?=.*\w)(.*)\n(?:\W*\n)?{_DATED_LINE}\n{_DATED_LINE}$", re.M)


def recognises(source: Source, hints: Hints) -> bool:
    return source.document is None or len(_timed_lists(source.document)) == 1


def read(source: Source, hints: Hints) -> Series:
    document = source.document
    if document is None:
        table = _table(source.text, hints)
    else:
        table = table_of_records(_timed_lists(document)[0])
    return from_table(*one_variable(table, hints), Layout())


def _timed_lists(document: Any) -> list[list[dict[str, Any]]]:
    """The document itself, or what a service has wrapped beside its own remarks."""
    return [
        each
        for each in (document.values() if isinstance(document, dict) else [document])
        if is_records(each) and _is_timed(each[0])
    ]


def _is_timed(record: dict[str, Any]) -> bool:
    return names_time(list(map(column_key, record))) or any(
        is_stamp(value) for value in record.values() if isinstance(value, str)
    )


def _table(text: str, hints: Hints) -> Table:
    def names_sun(keys: list[str]) -> bool:
        asked = column_key(hints.column or "")
        titles = (read_title(0, key) for key in keys[:100])
        # A bare unit is no name, or a row of units would pass for the header.
        return any(
            each.name in SUN_UNITS
            or each.kind
            or asked == each.text != ""
            or look_up(each.text, keys)
            for each in titles
        )

    def is_plausible(keys: list[str]) -> bool:
        return not any(key[:1].isdigit() for key in keys)

    above_dates = _ABOVE_DATES.search(text, 0, MAX_LINE_CHARACTERS // 5)
    above_key = above_dates and column_key(above_dates[1])

    # The surest first, since a title row may begin with `Date` or `Forecast` too.
    tests: list[Callable[[list[str]], bool]] = [
        lambda keys: names_time(keys) and names_sun(keys),
        lambda keys: names_time(keys) and is_plausible(keys),
        lambda keys: names_sun(keys[1:]) and is_plausible(keys),
        lambda keys: "".join(keys) == above_key and is_plausible(keys),  # in any language
        lambda keys: keys[0] in INDEX_KEYS and is_plausible(keys),
    ]
    for is_header in tests:
        if table := read_table(text, is_header):
            return table
    raise UserError(
        "this is no format that sunpace knows; a plain CSV needs a header such as "
        "time,power_w or time,ghi"
    )
