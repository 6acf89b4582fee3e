"""Copies a node's journal into the power log. The node deletes nothing, so any retry is safe."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from sunpace.storage.record import RECORD_BYTES

from ..link.client import Client
from ..link.status import energy_status
from ..telemetry.faults import Faults, reset_count
from ..telemetry.learned import Learned
from ..telemetry.steps import Step, decode_step
from .database import Gap, PowerLog

_STEPS_PER_COMMIT = 200
_COMMIT_EVERY_S = 2  # a slow link may end at any time
_PAST_ANY_END = 2**29


class Collected(NamedTuple):
    steps: int
    gaps: list[Gap]
    learned: Learned | None
    faults: Faults | None
    status: dict[str, Any]  # its energy and flags, as the collection began

    def losses(self) -> list[str]:
        advice = {
            "overwritten": (
                "when the node's log filled up; collect more often, or raise journal_kib"
            ),
            "damaged": "on the node's flash",
        }
        totals = {key: sum(gap.length for gap in self.gaps if gap.reason == key) for key in advice}
        return [
            f"the log has a gap: {total} records were {reason} {advice[reason]}"
            for reason, total in totals.items()
            if total
        ]


def collect(
    client: Client, log: PowerLog, progress: Callable[[int, int], None] = lambda done, total: None
) -> Collected:
    raw = client.status()
    log.describe(client.node, raw["capacity_mj"] / 1000)
    journal, _, end, _ = client.read_journal(_PAST_ANY_END)
    start = wanted = log.next_record(client.node, journal)
    added, all_gaps = 0, []
    while wanted < end:
        steps: dict[int, Step] = {}
        gaps = []
        commit_at = time.monotonic() + _COMMIT_EVERY_S
        while wanted < end and len(steps) < _STEPS_PER_COMMIT and time.monotonic() < commit_at:
            page = client.read_journal(wanted)
            if page.journal != journal or not page.records:
                end = wanted  # the node was wiped meanwhile; the next run starts its new journal
                break
            if page.first > wanted:
                gaps.append(Gap(wanted, page.first - wanted, "overwritten"))
            wanted = page.first
            for offset in range(0, len(page.records), RECORD_BYTES):
                if step := decode_step(page.records[offset : offset + RECORD_BYTES]):
                    steps[wanted] = step
                else:
                    gaps.append(Gap(wanted, 1, "damaged"))
                wanted += 1
        added += log.add(client.node, journal, steps, gaps)
        all_gaps += gaps
        progress(wanted - start, end - start)
    learned = client.learned()
    if learned and added:
        log.note("learned", client.node, journal, wanted - 1, learned)
    faults = client.faults()
    if faults and (faults["failures"] or reset_count(faults)):
        log.note("faults", client.node, journal, wanted - 1, faults)
    return Collected(added, all_gaps, learned, faults, energy_status(raw))
