"""A node's status in the host's units, and in words."""

from typing import Any

from sunpace.storage import record

from ..learned import sentences
from ..steps import flag_names
from ..units import iso, watts
from .client import Client

_ALERTS = {
    "resting": "resting until the battery recovers",
    "time_unknown": "the time is unknown, so it runs on charge alone; push a forecast to set it",
    "gauge_fault": "the battery gauge gives no plausible reading",
    "monitor_fault": "a power monitor gives no plausible reading",
    "task_error": "a task raised an exception",
    "blackout": "the panel gives next to nothing; it may be covered, broken or too cold",
    "storage_fault": "the flash cannot be written",
}


def read_status(client: Client) -> dict[str, Any]:
    raw = client.status()
    time_s, end_s = raw.get("time_s"), raw.get("forecast_end_s")
    if end_s is None:
        forecast = "none"
    elif time_s is not None and end_s <= time_s:
        forecast = "stale"
    else:
        forecast = "idle" if raw["flags"] & record.NO_FORECAST else "fresh"
    return {
        "node": client.node,
        "firmware": client.firmware,
        "time": None if time_s is None else iso(time_s),
        "power_w": raw["power_uw"] / 1e6,
        "stored_j": raw["stored_mj"] / 1000,
        "capacity_j": raw["capacity_mj"] / 1000,
        "forecast": forecast,
        "forecast_end": None if end_s is None else iso(end_s),
        "forecast_bias": raw["bias_permille"] / 1000,
        "flags": flag_names(raw["flags"]) + ["storage_fault"] * raw["storage_fault"],
        "learned": client.learned(),
    }


def summary(status: dict[str, Any], in_full: bool = False) -> list[str]:
    end, fallback = status["forecast_end"], "planning from the site's sun and what it has learned"
    forecast = {
        "fresh": f"forecast until {end}",
        "idle": f"forecast until {end}, but not in use for this hour",
        "stale": f"forecast stale since {end}, {fallback}",
        "none": f"no forecast, {fallback}" if status["time"] else "no forecast",
    }[status["forecast"]]
    return [
        f"budget {watts(status['power_w'])}",
        f"stored {status['stored_j']:,.0f} J ({status['stored_j'] / status['capacity_j']:.0%})",
        forecast,
        *sentences(status["learned"])[: None if in_full else 1],
        *(_ALERTS[flag] for flag in status["flags"] if flag in _ALERTS),
    ]
