"""All the nodes behind one broker: those that were named, and those that turn up."""

import threading
from pathlib import Path
from typing import Any

from ..basics.errors import UserError, warn
from ..basics.units import iso
from ..fleet.standing import Standing
from ..powerlog.choosing import suggestion
from ..powerlog.database import open_log
from ..telemetry.node_ids import NODE_ID, node_id
from .broker import Broker
from .broker_node import BrokerNode
from .changes import Changes
from .deadlines import Deadlines
from .home_assistant import HomeAssistant
from .hook import Hook
from .output import say
from .supply import Supply

_MOST_NODES = 200
_CONNECT_S = 10


class Fleet:
    def __init__(
        self,
        broker: Broker,
        named: dict[str, Supply],
        others: Supply | None,
        database: Path,
        hook: Hook | None = None,
    ) -> None:
        self._broker = broker
        self._others = others
        self._database = database
        self._link = f"{broker.name}/{broker.prefix}"
        self._ignored: set[str] = set()
        self._home_assistant = HomeAssistant(broker, database, named)
        self._changes = Changes(database, hook, lambda: broker.trouble)
        self._deadlines = Deadlines(self._changes, self._show_device)
        self._stays = False
        self.nodes = {name: self._new_node(name, each) for name, each in named.items()}
        for node in self.nodes.values():
            node.is_proven = True
        self._forecasts_due = threading.Event()

    def start(self, stays: bool) -> None:
        """A watch that leaves after one round cannot tell who is silent, and sets no MQTT will."""
        self._stays = stays
        self._warn_of_unknown_names()
        if stays:
            heard = self._changes.nodes_on(self._link) if self._others else []
            self._deadlines.start([*self.nodes, *heard])
        prefix = self._broker.prefix
        topics = [f"{prefix}/+/up", f"{prefix}/+/state", "v3/+/devices/+/up"]
        if self._broker.is_things_stack:
            topics = [f"{prefix}/devices/+/up"]
        self._broker.start(
            topics, self._hear, self._home_assistant.presence_topic if stays else None
        )

    def keep_watch(self, every_s: float, stop: threading.Event) -> None:
        while not stop.is_set():
            self._leave_forecasts()
            self._forecasts_due.wait(every_s)
            self._forecasts_due.clear()

    def visit(self) -> bool:
        """One round of forecasts; True if all were left."""
        if not self._broker.is_up.wait(_CONNECT_S):
            raise UserError(f"{self._broker.name}: {self._broker.trouble or 'no answer'}")
        self._forecasts_due.wait(1)  # for the retained states, which name nodes
        self._leave_forecasts()
        return not any(node.problems for node in self.nodes.values())

    def _leave_forecasts(self) -> None:
        nodes = list(self.nodes.values())
        threads = [threading.Thread(target=node.leave_forecast, daemon=True) for node in nodes]
        for each in threads:
            each.start()
        for each in threads:
            each.join()

    def _warn_of_unknown_names(self) -> None:
        with open_log(self._database) as log:
            for name in sorted(self.nodes.keys() - log.capacities_j().keys()):
                warn(
                    f"{name} has never been heard from, so check that ID unless the node is new; "
                    f"in {log.path}, {suggestion(log, name)}"
                )

    def _new_node(self, name: str, supply: Supply) -> BrokerNode:
        return BrokerNode(name, supply, self._broker, self._database, self._link, self._take_call)

    def _take_call(self, name: str, status: dict[str, Any], time_s: float) -> None:
        self._home_assistant.show_state(name, status, iso(int(time_s)))
        self._deadlines.take_call(name)

    def _show_device(self, standing: Standing) -> None:
        if self._stays:  # or it would depend on a watch that is never online
            self._home_assistant.show_device(standing)

    def _hear(self, topic: str, message: bytes, is_retained: bool) -> None:
        *_, name, leaf = topic.split("/")
        is_uplink = topic.startswith("v3/")
        name = node_id(name) if is_uplink else name
        is_new = name not in self.nodes
        if (leaf == "up" and is_retained) or not (node := self._node(name)):
            return
        if is_uplink:
            node.hear_uplink(topic, message)
        elif leaf == "up":
            node.hear(message)
        elif is_retained:  # the state that an earlier run has left
            if is_new and b'"firmware"' in message:  # for a node on Wi-Fi
                node.is_proven = True
                self._forecasts_due.set()
            if self._stays and b'"seen"' in message:
                self._home_assistant.adopt(name)
                self._deadlines.add(name)

    def _node(self, name: str) -> BrokerNode | None:
        if name not in self.nodes and NODE_ID.fullmatch(name):
            if not self._others:
                self._ignore(name, f"add --node BOARD {name}")
                return None
            if len(self.nodes) >= _MOST_NODES:
                idle = next((key for key, each in self.nodes.items() if not each.is_proven), None)
                if idle is None:
                    self._ignore(name, f"one watch serves {_MOST_NODES} nodes, so run another")
                    return None
                self.nodes.pop(idle).close()
            self.nodes[name] = self._new_node(name, self._others)
        return self.nodes.get(name)

    def _ignore(self, name: str, advice: str) -> None:
        if name not in self._ignored and len(self._ignored) < _MOST_NODES:
            self._ignored.add(name)
            say(name, f"is not watched; {advice}")
