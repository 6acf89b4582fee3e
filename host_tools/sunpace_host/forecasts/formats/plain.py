"""Any table of time against sun: our own CSV, a spreadsheet's, a logger's, or JSON records."""

from collections.abc import Callable

from ...basics.errors import UserError
from ...text.table import Table, column_key, read_table
from ..series import Hints, Series
from ..tables.assembly import from_table
from ..tables.layout import Layout
from ..tables.time_columns import INDEX_KEYS, names_time
from ..tables.titles import SUN_UNITS, read_title
from .json_values import is_records, table_of_records
from .source import Source


def recognises(source: Source, hints: Hints) -> bool:
    document = source.document
    return document is None or (
        is_records(document) and names_time(list(map(column_key, document[0])))
    )


def read(source: Source, hints: Hints) -> Series:
    document = source.document
    table = _table(source.text, hints) if document is None else table_of_records(document)
    return from_table(table, hints, Layout())


def _table(text: str, hints: Hints) -> Table:
    def names_sun(keys: list[str]) -> bool:
        asked = column_key(hints.column or "")
        titles = (read_title(0, key) for key in keys[:100])
        # A bare unit is no name, or a row of units would pass for the header.
        return any(
            each.name in SUN_UNITS or each.kind or asked == each.text != "" for each in titles
        )

    def is_plausible(keys: list[str]) -> bool:
        return not any(key[:1].isdigit() for key in keys)

    # The surest first, since a title row may begin with `Date` or `Forecast` too.
    tests: list[Callable[[list[str]], bool]] = [
        lambda keys: names_time(keys) and names_sun(keys),
        lambda keys: names_time(keys) and is_plausible(keys),
        lambda keys: names_sun(keys[1:]) and is_plausible(keys),
        lambda keys: keys[0] in INDEX_KEYS and is_plausible(keys),
    ]
    for is_header in tests:
        if table := read_table(text, is_header):
            return table
    raise UserError(
        "this is no format that sunpace knows; a plain CSV needs a header such as "
        "time,power_w or time,ghi"
    )
