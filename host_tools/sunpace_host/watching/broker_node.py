"""One node behind a broker. It has a thread of its own, so that it can hold up no other."""

import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from sunpace.links.packet import MOST_BYTES
from sunpace.storage import record

from ..basics.errors import UserError
from ..basics.units import DAY_S
from ..link.client import connect
from ..link.session import Remote
from ..packets.packing import forecast_packet, time_packet
from ..packets.summaries import read_summary
from ..powerlog.database import open_log
from ..profiles.device import device_config
from . import things_stack
from .broker import Broker
from .calls import CallLog
from .output import described, say
from .supply import Supply
from .tunnel import Tunnel

_MOST_WAITING = 16
_GREETING_S = 3.0  # as long as a node waits for one
_AWAKE = b"awake"


class BrokerNode:
    def __init__(
        self,
        name: str,
        supply: Supply,
        broker: Broker,
        database: Path,
        link: str = "broker",
        on_call: Callable[[str, dict[str, Any], float], object] = lambda *_: None,
    ) -> None:
        """`on_call` gets the name, the status and the time, once a call is in the log."""
        self.name = name
        self.supply = supply
        self.is_proven = False  # it has shown that it is a node with the profile's key
        self.is_lorawan = broker.is_things_stack
        self.problems = 0
        self.clock: Callable[[], float] = time.time
        self._broker = broker
        self._database = database
        self._config = device_config(supply.profile)
        self._topic = f"{broker.prefix}/{name}/"
        self._on_call = on_call
        self._calls = CallLog(supply.profile, database, link)
        self._has_called = False
        self._tunnel: Tunnel | None = None
        self._last_uplink_s = 0
        self._jobs: queue.Queue[Callable[[], object] | None] = queue.Queue(_MOST_WAITING)
        threading.Thread(target=self._work, daemon=True).start()

    def hear(self, message: bytes) -> None:
        if message == _AWAKE:
            # Each waking has a new nonce, so a visit that is still waiting is of no more use.
            old = self._tunnel
            self._tunnel = Tunnel(partial(self._broker.publish, self._topic + "down/wire"))
            if old:
                old.hang_up()
            self._enqueue(partial(self._visit, self._tunnel))
        elif self._tunnel:
            self._tunnel.deliver(message)

    def hear_uplink(self, topic: str, message: bytes) -> None:
        self._enqueue(partial(self._take_uplink, topic, message))

    def leave_forecast(self) -> None:
        """On the caller's thread, as a slow provider must not keep the node waiting."""
        if self.is_proven and not self.is_lorawan:
            topic = self._topic + "down/forecast"
            self._run_guarded(lambda: self._broker.retain(topic, self._packet(MOST_BYTES)))

    def close(self) -> None:
        self._enqueue(None)

    def _packet(self, most_bytes: int) -> bytes:
        forecast = self.supply.forecast(self.clock, partial(say, self.name))
        return forecast_packet(self._config, forecast.data, int(self.clock()), most_bytes)

    def _visit(self, tunnel: Tunnel) -> None:
        if tunnel is not self._tunnel:
            return
        remote = Remote(
            self._config.get("key", ""), greet_every_s=1.0, air_bps=10**6, opener=lambda: tunnel
        )
        with connect(self._topic + "up", _GREETING_S, quiet=True, remote=remote) as client:
            if client.node != self.name:
                raise UserError(f"{client.node} answered in its place; give each its own topic")
            self.is_proven = True
            if not self._has_called:
                self._has_called = True
                threading.Thread(target=self.leave_forecast, daemon=True).start()
            self._run_guarded(lambda: client.set_clock(self.clock))
            call = self._calls.collect(client, self.clock())
        say(call.label, call.text)
        self._on_call(self.name, call.status, self.clock())

    def _take_uplink(self, topic: str, message: bytes) -> None:
        link, uplink = self.supply.profile.link, things_stack.read_uplink(message)
        if uplink.port != link.lorawan_port:
            return  # the application's own
        summary, now_s = read_summary(self._config, uplink.data), int(self.clock())
        self.is_proven = self.is_lorawan = True
        status = summary.status(uplink.heard_s)
        status["capacity_j"] = self._config["capacity_j"]
        call = self._calls.add_summary(self.name, status, summary.step(uplink.heard_s))
        say(call.label, call.text)
        self._on_call(self.name, status, uplink.heard_s)
        with open_log(self._database) as log:
            sent = log.downlinks(self.name, now_s - DAY_S)
            needs_time = summary.needs_time(uplink.heard_s)
            lacks_forecast = bool(summary.flags & record.NO_FORECAST)
            last_s, self._last_uplink_s = self._last_uplink_s, now_s
            kind = things_stack.due_downlink(
                sent, now_s, needs_time, lacks_forecast, last_s or now_s
            )
            if not kind:
                return
            if kind == things_stack.TIME:
                packet = time_packet(self._config, uplink.data, uplink.heard_s)
            else:
                packet = self._packet(link.packet_bytes)
            # Logged before it is sent, so that a crash cannot exceed the daily limit.
            log.add_downlink(self.name, kind, now_s)
        self._broker.publish(*things_stack.downlink(topic, link.lorawan_port, packet))

    def _enqueue(self, job: Callable[[], object] | None) -> None:
        with suppress(queue.Full):
            self._jobs.put_nowait(job)

    def _work(self) -> None:
        while job := self._jobs.get():
            self._run_guarded(job)

    def _run_guarded(self, job: Callable[[], object]) -> None:
        try:
            job()
        except Exception as error:  # an unattended loop must outlive even a bug
            self.problems += 1
            say(self.name, described(error))
