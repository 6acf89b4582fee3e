"""A row for each node of a power log, as data."""

import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ..basics.units import iso
from ..powerlog.choosing import all_nodes
from ..powerlog.database import PowerLog, open_log
from ..report.findings.finding import Finding
from ..text.bulk import uncollected
from .first_finding import first_finding
from .standing import RECENT_S, Standing, read_standing

_NODES_A_PROCESS = 50  # fewer are done before another process has started


class Row(NamedTuple):
    standing: Standing
    finding: Finding | None

    @property
    def troubles(self) -> list[str]:
        standing = self.standing
        is_alarm = self.finding and self.finding.is_alarm and not standing.is_retired
        found = {"overdue": standing.is_overdue, "low": standing.is_low, "alarm": is_alarm}
        return [word for word, holds in found.items() if holds]

    def as_json(self) -> dict[str, Any]:
        standing, state, finding = self.standing, self.standing.state, self.finding
        charge, days = standing.charge, standing.days_left
        finding_json = None
        if finding:
            finding_json = {
                "headline": finding.headline,
                "text": finding.text,
                "alarm": finding.is_alarm,
            }
        return {
            "node": standing.node,
            "name": standing.entry.name,
            "last_seen": iso(state.seen_s) if state else None,
            "usual_silence_s": standing.usual_s,
            "overdue": standing.is_overdue,
            "low": standing.is_low,
            "retired": standing.is_retired,
            "needs_attention": bool(self.troubles),
            "battery_percent": None if charge is None else round(100 * charge),
            "stored_j": standing.stored_j,
            "power_w": state.power_w if state else None,
            "days_left": None if days is None else round(days, 1),
            "least_w": standing.entry.least_w,
            "finding": finding_json,
        }


def read_row(log: PowerLog, node: str, now_s: int) -> Row:
    recent = log.recent(node, RECENT_S)
    standing = read_standing(log, node, recent, now_s)
    return Row(standing, first_finding(log, standing, recent))


def read_rows(path: Path, now_s: int) -> list[Row]:
    """Those that need attention come first, and retired ones last."""
    with open_log(path, create=False) as log:
        nodes = all_nodes(log)
    read = partial(_read_some, path, now_s)
    if (count := min(len(nodes) // _NODES_A_PROCESS, os.cpu_count() or 1)) < 2:
        return sorted(read(nodes), key=_sort_key)
    with ProcessPoolExecutor(count) as pool:
        shares = pool.map(read, [nodes[first::count] for first in range(count)])
        return sorted((row for share in shares for row in share), key=_sort_key)


def _read_some(path: Path, now_s: int, nodes: list[str]) -> list[Row]:
    with open_log(path, create=False) as log, uncollected():
        return [read_row(log, node, now_s) for node in nodes]


def _sort_key(row: Row) -> tuple[bool, bool, str]:
    return not row.troubles, row.standing.is_retired, row.standing.label.casefold()
