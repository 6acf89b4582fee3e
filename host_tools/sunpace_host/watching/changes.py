"""Says when a node goes silent, comes back, runs low or recovers.

What was said is kept in the log, so a restart neither repeats a change nor misses one.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

from ..basics.units import iso
from ..fleet.first_finding import first_finding
from ..fleet.rows import Row
from ..fleet.standing import RECENT_S, Standing, read_standing
from ..fleet.wording import battery, last_seen
from ..powerlog.database import open_log
from .hook import Hook
from .output import described, say

_CLEARS = {"back": "silent", "recovered": "low"}


class Changes:
    """Nothing here raises, since an unattended loop must outlive a full disk and even a bug."""

    def __init__(
        self, database: Path, hook: Hook | None, link_trouble: Callable[[], str] = lambda: ""
    ) -> None:
        self._database = database
        self._hook = hook
        self._link_trouble = link_trouble

    def nodes_on(self, link: str) -> list[str]:
        try:
            with open_log(self._database) as log:
                return log.roster.nodes_on(link)
        except Exception as error:
            say(link, described(error))
            return []

    def review(
        self, node: str, now_s: int, has_waited: Callable[[Standing], bool] = lambda _: True
    ) -> Standing | None:
        """`has_waited` tells whether the node has had its chance to call. None after a failure."""
        try:
            with open_log(self._database) as log:
                recent = log.recent(node, RECENT_S)
                standing = read_standing(log, node, recent, now_s)
                announced = set((standing.entry.announced or "").split())
                for event in list(_events(standing, announced, has_waited(standing))):
                    row = Row(
                        standing, first_finding(log, standing, recent) if self._hook else None
                    )
                    if event in _CLEARS:
                        announced.remove(_CLEARS[event])
                    else:
                        announced.add(event)
                    log.roster.update(node, announced=" ".join(sorted(announced)))
                    self._announce(event, row)
                return standing
        except Exception as error:
            say(node, described(error))
            return None

    def _announce(self, event: str, row: Row) -> None:
        standing = row.standing
        text = {
            "silent": f"has gone silent; {last_seen(standing)}; {battery(standing)}",
            "back": f"is back; {battery(standing)}",
            "low": f"is running low; {battery(standing)}",
            "recovered": f"has recovered; {battery(standing)}",
        }[event]
        if event == "silent" and not standing.state:
            text = "is silent, and has never been heard from; check its ID"
        if event == "silent" and (trouble := self._link_trouble()):
            text += f"; the broker may be the cause: {trouble}"
        say(standing.label, text, standing.now_s)
        if self._hook:
            told = {
                "event": event,
                "time": iso(standing.now_s),
                "message": f"{standing.label} {text}",
            }
            self._hook.send(told | row.as_json())


def _events(standing: Standing, announced: set[str], has_waited: bool) -> Iterator[str]:
    if standing.is_retired:
        return
    if "silent" in announced and not standing.is_overdue:
        yield "back"
    if "low" not in announced and standing.is_low:
        yield "low"
    if "low" in announced and standing.has_recovered:
        yield "recovered"
    if "silent" not in announced and standing.is_overdue and has_waited:
        yield "silent"
