"""Solcast's JSON: means labelled by their end, with low and high estimates."""

import re
from datetime import UTC

from ...errors import UserError
from ...text.stamps import read_stamps
from ...text.table import column_key
from ..series import Hints, Quantity, Sample, Series, to_slots
from .json_values import error_reply, json_number
from .source import Source

_LISTS = ("forecasts", "estimated_actuals")
_VARIABLES: tuple[tuple[str, Quantity, float], ...] = (
    ("pvestimate", "array", 1000.0),  # kW
    ("pvpowerrooftop", "array", 1000.0),
    ("gti", "tilted", 1.0),
    ("ghi", "ghi", 1.0),
)


def recognises(source: Source, hints: Hints) -> bool:
    document = source.document
    return isinstance(document, dict) and bool({*_LISTS, "response_status"} & document.keys())


def read(source: Source, hints: Hints) -> Series:
    document = source.document
    listed = next((document[name] for name in _LISTS if document.get(name)), None)
    if not listed:
        raise error_reply(
            "Solcast", document.get("response_status", {}).get("message", "no periods")
        )
    periods = [{column_key(key): value for key, value in period.items()} for period in listed]
    stamps_s = read_stamps(
        [period["periodend"] for period in periods], hints.zone or UTC, hints.date_order
    )
    spans_s = [period_s(period["period"]) for period in periods] if "period" in periods[0] else None
    for name, quantity, scale in _VARIABLES:
        if name in periods[0]:
            samples = []
            for period in periods:
                band = [json_number(period.get(name + end), name + end) for end in ("", "10", "90")]
                air_c = json_number(period.get("airtemp"), "air_temp", signed=True)
                value, low, high = (None if each is None else each * scale for each in band)
                samples.append(Sample(value, low, high, air_c=air_c))
            return Series(quantity, to_slots(stamps_s, samples, "end", spans_s))
    raise UserError("there is no sun in this Solcast reply; ask for pv_estimate or ghi")


def period_s(text: str) -> int:
    """The seconds in an ISO duration such as `PT30M`."""
    match = re.fullmatch(r"PT(?:(\d{1,2})H)?(?:(\d{1,3})M)?", text.upper())
    span_s = 3600 * int(match[1] or 0) + 60 * int(match[2] or 0) if match else 0
    if not span_s:
        raise UserError(f"the period {text[:40]!r} is not a duration; write it as PT30M")
    return span_s
