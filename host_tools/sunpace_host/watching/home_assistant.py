"""The retained messages that make each node a Home Assistant device.

Home Assistant takes a retained state for news whenever it restarts, so a time-out of its own would
revive a dead node. In its place, a node is available while both it and its watch are `online`.
"""

import json
import socket
from binascii import crc32
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..fleet.standing import Standing
from ..link.status import alerts
from .broker import OFFLINE, ONLINE, Broker

# Key, name, device class and unit.
_SENSORS = (
    ("power_w", "Budget", "power", "W"),
    ("battery_percent", "Battery", "battery", "%"),
    ("stored_j", "Stored energy", None, "J"),
    ("health", "Health", None, None),
    ("seen", "Last seen", "timestamp", None),
)


class HomeAssistant:
    def __init__(self, broker: Broker, database: Path, named: Iterable[str]) -> None:
        self._broker = broker
        self._adopted: set[str] = set()
        # The same over restarts, and another for a second watch on this broker.
        identity = crc32(
            ascii((socket.gethostname(), str(database.resolve()), sorted(named))).encode()
        )
        self.presence_topic: str | None = f"{broker.prefix}/watch/{identity:08x}"
        if broker.is_things_stack:  # which takes no topics but its own
            self.presence_topic = None

    def adopt(self, node: str) -> None:
        """An earlier run has shown it, so it is shown even if this log has never seen it."""
        self._adopted.add(node)

    def show_state(self, node: str, status: dict[str, Any], seen: str) -> None:
        if not self.presence_topic:
            return
        stored_j, capacity_j = status["stored_j"], status["capacity_j"]
        percent = None if stored_j is None else min(100, round(100 * stored_j / capacity_j))
        health = "; ".join(alerts(status["flags"]))[:255] or "ok"
        state = status | {"battery_percent": percent, "health": health, "seen": seen}
        self._broker.retain(f"{self._broker.prefix}/{node}/state", json.dumps(state))

    def show_device(self, standing: Standing) -> None:
        node = standing.node
        if not (self.presence_topic and (standing.state or node in self._adopted)):
            return
        topic = f"{self._broker.prefix}/{node}/"
        is_alive = standing.now_s < standing.overdue_at_s
        self._broker.retain(topic + "availability", ONLINE if is_alive else OFFLINE)
        availability = {
            "availability": [{"topic": self.presence_topic}, {"topic": topic + "availability"}],
            "availability_mode": "all",
        }
        title = standing.entry.name or f"sunpace {node}"
        device = {"identifiers": [f"sunpace_{node}"], "name": title, "model": "sunpace"}
        for key, name, kind, unit in _SENSORS:
            config = {
                "name": name,
                "unique_id": f"sunpace_{node}_{key}",
                "state_topic": topic + "state",
                "value_template": f"{{{{ value_json.{key} }}}}",
                "device": device,
                "device_class": kind,
                "unit_of_measurement": unit,
                "state_class": "measurement" if unit else None,
                **({} if key == "seen" else availability),
            }
            stated = {field: value for field, value in config.items() if value}
            self._broker.retain(
                f"homeassistant/sensor/sunpace_{node}/{key}/config", json.dumps(stated)
            )
