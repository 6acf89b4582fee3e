"""Checked access to the values in a provider's JSON."""

import math
from typing import Any

from ...errors import UserError


def json_number(value: Any, name: str, *, signed: bool = False) -> float | None:
    """A finite number, or None for `null`."""
    if value is None:
        return None
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number) or (number < 0 and not signed):
        raise UserError(
            f"{name} holds {str(value)[:40]!r}, which is negative or not a number; "
            "fetch the forecast again"
        )
    return number


def json_location(holder: dict[str, Any]) -> tuple[float, float] | None:
    latitude = json_number(holder.get("latitude"), "latitude", signed=True)
    longitude = json_number(holder.get("longitude"), "longitude", signed=True)
    return None if latitude is None or longitude is None else (latitude, longitude)


def error_reply(provider: str, reason: Any) -> UserError:
    return UserError(
        f"this is an error from {provider}, not a forecast: {str(reason)[:200]!r}; fetch it again"
    )
