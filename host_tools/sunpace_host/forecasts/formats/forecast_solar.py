"""Forecast.Solar's JSON: energy for the interval that ends at each stamp, nights left out."""

from itertools import pairwise

from ...errors import UserError
from ...text.stamps import parse_zone, read_stamps
from ...units import HOUR_S
from ..series import Hints, Sample, Series, Slot
from .json_values import error_reply, json_location, json_number
from .source import Source


def recognises(source: Source, hints: Hints) -> bool:
    document = source.document
    return isinstance(document, dict) and "result" in document


def read(source: Source, hints: Hints) -> Series:
    document = source.document
    result, message = document["result"], document.get("message") or {}
    if not isinstance(result, dict):
        retry_at = message.get("ratelimit", {}).get("retry-at")
        reason = message.get("text") or result
        raise error_reply("Forecast.Solar", f"{reason} Retry at {retry_at}" if retry_at else reason)
    name = next((name for name in ("watt_hours_period", "watts") if result.get(name)), None)
    if name is None:
        raise UserError("this Forecast.Solar reply does not name its unit; save all of /estimate")
    info = message.get("info", {})
    zone = parse_zone(info["timezone"]) if info.get("timezone") else hints.zone
    values = [json_number(value, name) for value in result[name].values()]
    points = sorted(
        dict(
            zip(read_stamps(list(result[name]), zone, hints.date_order), values, strict=True)
        ).items()
    )
    slots = []
    for (start_s, before), (end_s, value) in pairwise(points):
        if value is None or (before is None and name == "watts"):
            continue
        if value and end_s - start_s > 3 * HOUR_S:
            # A night without its sunrise point: the sun belongs to the last hour.
            slots.append(Slot(start_s, end_s - HOUR_S, Sample(0.0)))
            start_s, before = end_s - HOUR_S, 0.0
        if name == "watts":
            power_w = ((before or 0.0) + value) / 2
        else:
            power_w = value * HOUR_S / (end_s - start_s)
        slots.append(Slot(start_s, end_s, Sample(power_w)))
    if not slots:
        raise UserError("this Forecast.Solar reply has no intervals; fetch it again")
    return Series("array", slots, json_location(info))
