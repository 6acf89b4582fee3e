"""Keeps one node on a port fed and logged, whatever goes wrong around it."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ..basics.errors import UserError
from ..link.client import connect
from ..link.session import Remote
from .calls import CallLog
from .changes import Changes
from .hook import Hook
from .output import described, say
from .supply import Supply

_FIRST_RETRY_S = 15.0


@dataclass
class SerialNode:
    supply: Supply
    port: str | None
    database: Path
    wait_s: float | None = None
    remote: Remote | None = None
    clock: Callable[[], float] = time.time
    hook: Hook | None = None

    def __post_init__(self) -> None:
        self._link = self.port or "board"
        self._calls = CallLog(self.supply.profile, self.database, self._link)
        self._changes = Changes(self.database, self.hook)

    def keep_watch(self, every_s: float, stop: threading.Event) -> None:
        retry_s = _FIRST_RETRY_S
        while True:
            if self.visit():
                pause_s, retry_s = every_s, _FIRST_RETRY_S
            else:
                pause_s = min(retry_s, every_s)
                retry_s = 2 * pause_s
            if stop.wait(pause_s):
                return

    def visit(self) -> bool:
        """Fetch, push and collect. Each goes ahead if another fails; True if all worked."""
        problems, forecast = [], None
        try:
            forecast = self.supply.forecast(self.clock, self._say)
        except UserError as error:
            problems.append(str(error))
        try:
            with connect(self.port, self.wait_s, quiet=True, remote=self.remote) as client:
                try:
                    client.set_clock(self.clock)
                    if forecast:
                        client.push(forecast.data)
                except UserError as error:
                    problems.append(str(error))
                call = self._calls.collect(client, self.clock())
                self._say(f"{call.label}; {call.text}")
        except Exception as error:  # an unattended loop must outlive even a bug
            problems.append(described(error))
        for problem in problems:
            self._say(problem)
        for node in self._changes.nodes_on(self._link):
            self._changes.review(node, int(self.clock()))
        return not problems

    def _say(self, text: str) -> None:
        say(self._link, text, self.clock())
