"""A node's status in the host's units, and in words."""

from typing import Any

from sunpace.storage import record

from ..basics.units import iso, watts
from ..profiles.device import fingerprint
from ..profiles.schema import Profile
from ..telemetry.faults import failure_sentence, resets_sentence
from ..telemetry.learned import clock_doubt, sentences
from ..telemetry.steps import flag_names
from .client import Client

_ALERTS = {
    "resting": "tasks are paused until the battery recovers",
    "time_unknown": "the time is unknown, so it estimates it from the sun; `sunpace push` sets it",
    "gauge_fault": "the battery gauge is stuck, or gives no plausible reading; check its wiring",
    "monitor_fault": "a power monitor gives no plausible reading; check its wiring",
    "task_error": "a task failed",
    "blackout": "the panel gives next to nothing; it may be covered, broken or too cold",
    "storage_fault": "the flash cannot be written; free some space on it",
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
        **energy_status(raw),
        "capacity_j": raw["capacity_mj"] / 1000,
        "forecast": forecast,
        "forecast_end": None if end_s is None else iso(end_s),
        "forecast_bias": raw["bias_permille"] / 1000,
        "usb_power": bool(raw.get("usb")),
        "profile": raw.get("profile"),
        "learned": client.learned(),
        **(client.faults() or {"resets": None, "failures": None}),
    }


def energy_status(raw: dict[str, int]) -> dict[str, Any]:
    """The keys that a summary has too."""
    flags = flag_names(raw["flags"])
    if raw["storage_fault"]:
        flags.append("storage_fault")
    return {
        "power_w": raw["power_uw"] / 1e6,
        "stored_j": None if raw.get("ungauged") else raw["stored_mj"] / 1000,
        "flags": flags,
    }


def mismatch(status: dict[str, Any], profile: Profile) -> list[str]:
    """A warning if the node has another profile. Older firmware does not say which it has."""
    if status["profile"] in (None, fingerprint(profile)):
        return []
    return [
        f"{status['node']} was flashed with another profile, so this forecast may not fit it; "
        "check --board, or run `sunpace flash` to bring the node up to date"
    ]


def summary(status: dict[str, Any], in_full: bool = False) -> list[str]:
    end, fallback = status["forecast_end"], "planning from the season and recent weather"
    forecast = {
        "fresh": f"forecast until {end}",
        "idle": f"forecast until {end}, but not in use for this hour",
        "stale": f"forecast stale since {end}, {fallback}",
        "none": f"no forecast, {fallback}" if status["time"] else "no forecast",
    }[status["forecast"]]
    flags, failures = status["flags"], status["failures"] or []
    is_hidden = status["usb_power"] and "gauge_fault" in flags
    explained = {"gauge_fault": is_hidden, "task_error": failures}
    learned = sentences(status["learned"])
    lines = [
        f"budget {watts(status['power_w'])}" + (" on USB power" if status["usb_power"] else ""),
        _charge(status, is_hidden),
        forecast,
        *(learned if in_full else learned[:1]),
    ]
    if doubt := clock_doubt(status["learned"]):
        lines.append(f"{doubt}, so it plans by the sun; `sunpace push` sets it")
    lines += alerts([flag for flag in flags if not explained.get(flag)])
    for failure in failures:
        if in_full or failure["next_try_s"] is not None or "task_error" in flags:
            lines.append(failure_sentence(failure))
    if in_full and status["resets"] and (resets := resets_sentence(status["resets"])):
        lines.append(resets)
    return lines


def alerts(flags: list[str]) -> list[str]:
    return [_ALERTS[flag] for flag in flags if flag in _ALERTS]


def _charge(status: dict[str, Any], is_hidden: bool) -> str:
    stored_j, why = status["stored_j"], "USB power hides the battery from the gauge"
    if stored_j is None:
        return f"charge unknown, as {why}" if is_hidden else "charge unknown"
    known = f"stored {stored_j:,.0f} J ({stored_j / status['capacity_j']:.0%})"
    return f"charge unknown, as {why}; before that, {known}" if is_hidden else known
