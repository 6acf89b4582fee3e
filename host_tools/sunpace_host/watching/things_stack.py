"""The Things Stack's uplink and downlink messages, and its free network's fair use."""

import json
from base64 import b64decode, b64encode
from datetime import datetime
from typing import NamedTuple

from ..basics.errors import UserError

TIME, FORECAST = "time", "forecast"
# The network allows ten a day, and its own commands count too.
_MOST_A_DAY = {TIME: 4, FORECAST: 4}
_FORECAST_EVERY_S = 6 * 3600
_LOST_FORECAST_S = 3600  # after which a node that still has none gets another


class Uplink(NamedTuple):
    port: int
    data: bytes
    heard_s: int


def read_uplink(message: bytes) -> Uplink:
    try:
        whole = json.loads(message)
        uplink = whole["uplink_message"]
        heard = datetime.fromisoformat(uplink.get("received_at") or whole["received_at"])
        # The Things Stack leaves out what is zero or empty.
        data = b64decode(uplink.get("frm_payload", ""), validate=True)
        return Uplink(uplink.get("f_port", 0), data, round(heard.timestamp()))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError):
        raise UserError("a garbled uplink was dropped") from None


def due_downlink(
    sent: list[tuple[str, int]], now_s: int, needs_time: bool, lacks_forecast: bool, last_s: int
) -> str | None:
    """`sent` is the last day's downlinks, and `last_s` the time of the uplink before this one."""
    times_s = {kind: [time_s for each, time_s in sent if each == kind] for kind in _MOST_A_DAY}
    has_quota = {kind: len(times_s[kind]) < most for kind, most in _MOST_A_DAY.items()}
    # An answer to the last uplink may only be delivered after this one.
    is_on_its_way = any(time_s >= last_s for time_s in times_s[TIME])
    if needs_time and has_quota[TIME] and not is_on_its_way:
        return TIME
    age_s = now_s - max(times_s[FORECAST], default=0)
    if has_quota[FORECAST] and age_s >= (_LOST_FORECAST_S if lacks_forecast else _FORECAST_EVERY_S):
        return FORECAST
    return None


def downlink(uplink_topic: str, port: int, packet: bytes) -> tuple[str, str]:
    """Its topic and its message.

    It joins the device's queue, since `down/replace` would delete the user's own downlinks too.
    Ours cannot pile up there: each answers an uplink, and each uplink takes one away.
    """
    entry = {"f_port": port, "frm_payload": b64encode(packet).decode(), "priority": "NORMAL"}
    return uplink_topic.removesuffix("up") + "down/push", json.dumps({"downlinks": [entry]})
