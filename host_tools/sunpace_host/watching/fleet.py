"""All the nodes behind one broker: those that were named, and those that turn up."""

import threading
from pathlib import Path

from ..basics.errors import UserError
from ..telemetry.node_ids import NODE_ID, node_id
from .broker import Broker
from .broker_node import BrokerNode
from .output import say
from .supply import Supply

_MOST_NODES = 200
_CONNECT_S = 10


class Fleet:
    def __init__(
        self, broker: Broker, named: dict[str, Supply], others: Supply | None, database: Path
    ) -> None:
        self._broker = broker
        self._others = others
        self._database = database
        self._strangers: set[str] = set()
        self.nodes = {
            name: BrokerNode(name, each, broker, database) for name, each in named.items()
        }
        for node in self.nodes.values():
            node.is_proven = True
        self._is_due = threading.Event()

    def start(self) -> None:
        prefix = self._broker.prefix
        topics = [f"{prefix}/+/up", f"{prefix}/+/state", "v3/+/devices/+/up"]
        if prefix.startswith("v3/"):
            topics = [f"{prefix}/devices/+/up"]
        self._broker.start(topics, self._publish_again, self._hear)

    def keep_watch(self, every_s: float, stop: threading.Event) -> None:
        while not stop.is_set():
            self._leave_forecasts()
            self._is_due.wait(every_s)
            self._is_due.clear()

    def visit(self) -> bool:
        """One round of forecasts; True if all were left."""
        if not self._broker.is_up.wait(_CONNECT_S):
            raise UserError(f"{self._broker.name}: {self._broker.trouble or 'no answer'}")
        self._is_due.wait(1)  # for the retained states, which name nodes
        self._leave_forecasts()
        return not any(node.problems for node in self.nodes.values())

    def _leave_forecasts(self) -> None:
        nodes = list(self.nodes.values())
        threads = [threading.Thread(target=node.leave_forecast, daemon=True) for node in nodes]
        for each in threads:
            each.start()
        for each in threads:
            each.join()

    def _publish_again(self) -> None:
        for node in list(self.nodes.values()):
            node.publish_again()

    def _hear(self, topic: str, message: bytes, is_retained: bool) -> None:
        *_, name, leaf = topic.split("/")
        is_uplink = topic.startswith("v3/")
        name = node_id(name) if is_uplink else name
        is_new = name not in self.nodes
        if leaf == "up" and is_retained or not (node := self._node(name)):
            return
        if is_uplink:
            node.hear_uplink(topic, message)
        elif leaf == "up":
            node.hear(message)
        elif is_new and b'"firmware"' in message:  # an earlier run has left it, for a node on Wi-Fi
            node.is_proven = True
            self._is_due.set()

    def _node(self, name: str) -> BrokerNode | None:
        if name not in self.nodes and NODE_ID.fullmatch(name):
            if not self._others:
                if name not in self._strangers and len(self._strangers) < _MOST_NODES:
                    self._strangers.add(name)
                    say(name, f"is not watched; add --node BOARD {name}")
                return None
            if len(self.nodes) >= _MOST_NODES:
                idle = next((key for key, each in self.nodes.items() if not each.is_proven), None)
                if idle is None:
                    return None
                self.nodes.pop(idle).close()
            self.nodes[name] = BrokerNode(name, self._others, self._broker, self._database)
        return self.nodes.get(name)
