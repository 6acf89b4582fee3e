"""JSON as tables, and providers' errors."""

from collections.abc import Collection, Mapping
from typing import Any, TypeGuard

from ...basics.errors import UserError
from ...text.rows import Rows
from ...text.table import Table


def table_of_columns(columns: Mapping[str, Collection[Any]]) -> Table:
    if len(set(map(len, columns.values()))) > 1:
        raise UserError("its lists differ in length; fetch it again")
    if not any(columns.values()):
        raise UserError("it holds no rows; check the request that made it")
    cells = (("" if each is None else str(each) for each in column) for column in columns.values())
    return Table(list(columns), Rows(zip(*cells, strict=True)))


def table_of_records(records: list[dict[str, Any]]) -> Table:
    names = dict.fromkeys(name for record in records[:100] + records[-100:] for name in record)
    return table_of_columns({name: [record.get(name) for record in records] for name in names})


def is_records(value: Any) -> TypeGuard[list[dict[str, Any]]]:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def error_reply(provider: str, reason: Any) -> UserError:
    return UserError(
        f"this is an error from {provider}, not a forecast: {str(reason)[:200]!r}; fetch it again"
    )
