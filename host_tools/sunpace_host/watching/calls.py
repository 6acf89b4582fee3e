"""Puts a node's call into the log, and words it."""

from pathlib import Path
from typing import Any, NamedTuple

from ..basics.units import watts
from ..link.client import Client
from ..link.status import alerts, mismatch, read_status, summary
from ..powerlog.choosing import label
from ..powerlog.collection import collect
from ..powerlog.database import PowerLog, open_log
from ..powerlog.roster import State
from ..profiles.schema import Profile
from ..telemetry.steps import Step, end_s


class Call(NamedTuple):
    label: str
    status: dict[str, Any]
    text: str


class CallLog:
    """For the one node on a port or a topic."""

    def __init__(self, profile: Profile, database: Path, link: str) -> None:
        self._profile = profile
        self._database = database
        self._link = link
        self._remarks: list[str] = []

    def collect(self, client: Client, now_s: float) -> Call:
        with open_log(self._database) as log:
            collected = collect(client, log)
            who = self._add_call(log, client.node, State.of_status(collected.status, now_s))
        status = read_status(client)
        budget, charge, forecast, *remarks = summary(status)
        remarks = self._new([*remarks, *mismatch(status, self._profile)])
        parts = [budget, charge, forecast, f"{collected.steps} new steps", *collected.losses()]
        return Call(who, status, "; ".join(parts + remarks))

    def add_summary(self, node: str, status: dict[str, Any], step: Step) -> Call:
        with open_log(self._database) as log:
            log.add_summaries(node, status["capacity_j"], [step])
            who = self._add_call(log, node, State.of_status(status, end_s(step)))
        parts = [f"budget {watts(status['power_w'])}"]
        if status["stored_j"] is not None:
            parts.append(f"battery {min(1, status['stored_j'] / status['capacity_j']):.0%}")
        return Call(who, status, "; ".join(parts + self._new(alerts(status["flags"]))))

    def _add_call(self, log: PowerLog, node: str, state: State) -> str:
        log.roster.add_call(node, state, self._profile.least_w, self._link)
        return label(node, log.roster.entry(node).name)

    def _new(self, remarks: list[str]) -> list[str]:
        """Each is made once while it holds, to keep the lines short."""
        said, self._remarks = self._remarks, remarks
        return [each for each in remarks if each not in said]
