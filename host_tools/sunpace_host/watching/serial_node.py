"""Keeps one node on a port fed and logged, whatever goes wrong around it."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..basics.errors import UserError
from ..link.client import Client, connect
from ..link.session import Remote
from ..link.status import mismatch, read_status, summary
from ..powerlog.collection import collect
from ..powerlog.database import open_log
from ..profiles.schema import Profile
from .output import described, say
from .supply import Supply

_FIRST_RETRY_S = 15.0


def collected_state(client: Client, profile: Profile, database: Path) -> tuple[dict[str, Any], str]:
    """Collect the log; return the status, and a line for people."""
    with open_log(database) as log:
        collected = collect(client, log)
    status = read_status(client)
    state = [*summary(status), f"{collected.steps} new steps", *collected.losses()]
    return status, "; ".join([*state, *mismatch(status, profile)])


@dataclass
class Watcher:
    supply: Supply
    port: str | None
    database: Path
    wait_s: float | None = None
    remote: Remote | None = None
    clock: Callable[[], float] = time.time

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
            with connect(self.port, self.wait_s, True, self.remote) as client:
                try:
                    client.set_clock(self.clock)
                    if forecast:
                        client.push(forecast.data)
                except UserError as error:
                    problems.append(str(error))
                _, state = collected_state(client, self.supply.profile, self.database)
                self._say(f"{client.node}; {state}")
        except Exception as error:  # an unattended loop must outlive even a bug
            problems.append(described(error))
        for problem in problems:
            self._say(problem)
        return not problems

    def _say(self, text: str) -> None:
        say(self.port or "board", text, self.clock())
