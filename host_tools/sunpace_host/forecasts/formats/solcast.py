"""Solcast's JSON, and Home Assistant's copies of it: means with low and high estimates."""

from dataclasses import replace
from datetime import UTC
from typing import Any

from ...basics.errors import UserError, note
from ...text.table import column_key
from ..series import Column, Hints, Series
from ..tables.assembly import from_table
from ..tables.layout import Layout
from .json_values import error_reply, is_records, table_of_records
from .source import Source

_LISTS = ("forecasts", "estimated_actuals", "detailedForecast", "detailedHourly")
_PERIOD_KEYS = {"periodend", "periodstart"}
_HALF_HOUR_S = 1800


def recognises(source: Source, hints: Hints) -> bool:
    return (
        source.has_key("response_status")
        or source.has_key("siteinfo")
        or (source.has_key("forecasts") and not source.document["forecasts"])
        or bool(_periods(source.document))
    )


def read(source: Source, hints: Hints) -> Series:
    document = source.document
    sites = list(filter(None, map(_periods, document.get("siteinfo", {"": document}).values())))
    if not sites:
        raise error_reply(
            "Solcast", document.get("response_status", {}).get("message", "no periods")
        )
    layout = Layout(step_s=_HALF_HOUR_S if "siteinfo" in document else None, is_published=True)
    hints = replace(hints, zone=hints.zone or UTC)
    first, *others = (from_table(table_of_records(periods), hints, layout) for periods in sites)
    if others:
        note(f"adding up {len(sites)} Solcast sites, so --source-peak-w is their total")
    return _sum([first, *others]) if others else first


def _periods(holder: Any) -> list[dict[str, Any]]:
    """A sensor's state keeps them among its attributes."""
    if isinstance(holder, dict):
        for periods in map(holder.get, _LISTS):
            if is_records(periods) and _PERIOD_KEYS.intersection(map(column_key, periods[0])):
                return periods
        return _periods(holder.get("attributes"))
    return []


def _sum(sites: list[Series]) -> Series:
    """Over the periods that every site has."""
    rows = [{start_s: row for row, start_s in enumerate(site.starts_s)} for site in sites]
    starts_s = [start_s for start_s in rows[0] if all(start_s in each for each in rows)]
    if not starts_s:
        raise UserError("its Solcast sites have no period in common; update the forecast")

    def total(field: str, start_s: int) -> float | None:
        parts = [site.columns[field][at[start_s]] for site, at in zip(sites, rows, strict=True)]
        return None if None in parts else sum(filter(None, parts), 0.0)

    columns: dict[str, Column] = {
        field: [total(field, start_s) for start_s in starts_s]
        for field in ("value", "low", "high")
        if all(field in site.columns for site in sites)
    }
    ends_s = [sites[0].ends_s[rows[0][start_s]] for start_s in starts_s]
    return Series(sites[0].quantity, starts_s, ends_s, columns)
