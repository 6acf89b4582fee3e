"""When a node was last seen, and what energy it had then."""

from dataclasses import dataclass

from sunpace.storage import record

from ..basics.units import DAY_S
from ..powerlog.choosing import label
from ..powerlog.database import PowerLog
from ..powerlog.recent import Recent
from ..powerlog.roster import Entry, State
from ..telemetry.steps import Step, end_s, flag_names
from .rhythm import enough_calls_s, longest_silence_s, usual_silence_s

RECENT_S = 7 * DAY_S
_CLOCK_SLACK_S = 300
# A battery is low under the first share of its capacity, or under the second if it also has
# fewer than so many days left.
_LOW, _LOW_IF_SHORT, _SHORT_DAYS = 0.1, 0.25, 2
_RECOVERY_MARGIN = (
    1.5  # times each of those: hysteresis, so that a level that hovers makes one change
)


@dataclass(frozen=True)
class Standing:
    node: str
    entry: Entry
    state: State | None  # None if it was never seen at a known time
    capacity_j: float | None
    usual_s: int | None
    least_w: float | None  # if the entry has none, the lowest recent budget stands in
    now_s: int

    @property
    def label(self) -> str:
        return label(self.node, self.entry.name)

    @property
    def silent_s(self) -> int | None:
        return max(0, self.now_s - self.state.seen_s) if self.state else None

    @property
    def overdue_at_s(self) -> int:
        return self.state.seen_s + longest_silence_s(self.usual_s) if self.state else 0

    @property
    def is_retired(self) -> bool:
        retired_s = self.entry.retired_s
        return retired_s is not None and (not self.state or self.state.seen_s <= retired_s)

    @property
    def is_overdue(self) -> bool:
        return self.now_s >= self.overdue_at_s and not self.is_retired

    @property
    def stored_j(self) -> float | None:
        return self.state.stored_j if self.state else None

    @property
    def charge(self) -> float | None:
        if self.stored_j is None or not self.capacity_j:
            return None
        return min(max(self.stored_j / self.capacity_j, 0.0), 1.0)

    @property
    def days_left(self) -> float | None:
        """At the minimum load, with no sun."""
        if self.stored_j is None or not self.least_w:
            return None
        return max(self.stored_j, 0.0) / self.least_w / DAY_S

    @property
    def is_resting(self) -> bool:
        return bool(self.state and "resting" in self.state.flags)

    @property
    def is_low(self) -> bool:
        return self._is_under(1) and not self.is_retired

    @property
    def has_recovered(self) -> bool:
        return self.charge is not None and not self._is_under(_RECOVERY_MARGIN)

    def _is_under(self, margin: float) -> bool:
        if self.is_resting:
            return True
        if self.charge is None:
            return False
        days = self.days_left if self.entry.least_w else None
        is_short = days is not None and days < margin * _SHORT_DAYS
        return self.charge < margin * (_LOW_IF_SHORT if is_short else _LOW)


def read_standing(log: PowerLog, node: str, recent: Recent, now_s: int) -> Standing:
    entry = log.roster.entry(node)
    states = [entry.state, _last_state(recent.journal_steps), _last_state(recent.summaries)]
    known = [each for each in states if each]
    # A node's clock may be ahead, and then its steps say nothing of when it was last seen.
    past = [each for each in known if each.seen_s <= now_s + _CLOCK_SLACK_S]
    state = max(past or known[:1], key=lambda each: each.seen_s, default=None)
    if state and entry.state in past and state.seen_s - entry.state.seen_s <= _CLOCK_SLACK_S:
        state = entry.state
    budgets_w = [step.planned_w for step in recent.steps if not step.flags & record.RESTING]
    least_w = entry.least_w or min(filter(None, budgets_w), default=None)
    usual_s = usual_silence_s(_calls_s(log, node, recent, now_s))
    return Standing(node, entry, state, log.capacity_j(node), usual_s, least_w, now_s)


def _last_state(steps: list[Step]) -> State | None:
    for step in reversed(steps):
        if step.start_s is not None:
            is_unknown = step.flags & record.GAUGE_FAULT and not step.stored_j
            stored_j = None if is_unknown else step.stored_j
            return State(end_s(step), step.planned_w, stored_j, flag_names(step.flags))
    return None


def _calls_s(log: PowerLog, node: str, recent: Recent, now_s: int) -> list[int]:
    """Summaries from a file, and collections by release 1.1, show only in the steps."""
    calls_s = enough_calls_s(
        each for each in log.roster.calls_s(node) if each <= now_s + _CLOCK_SLACK_S
    )
    others_s = [
        *map(end_s, recent.summaries),
        *enough_calls_s(log.collections_s(node, recent.journal)),
    ]
    if not calls_s:
        return others_s
    from_s, to_s = calls_s[-1] - _CLOCK_SLACK_S, calls_s[0] + _CLOCK_SLACK_S
    return calls_s + [each for each in others_s if each < from_s or to_s < each <= now_s]
