"""A node's steps, in time order and split at the gaps."""

import math
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import cached_property
from itertools import groupby, pairwise

from sunpace.storage import record

from ..basics.errors import UserError
from ..profiles.schema import Profile
from ..simulation.conduct import Conduct
from ..simulation.demand import Demand
from ..simulation.fixed_interval import FixedInterval
from ..simulation.run import Outcome, Run
from ..simulation.score import turned_away_j
from ..telemetry.faults import Faults
from ..telemetry.learned import Learned
from ..telemetry.steps import Step, end_s, start_s
from .local_time import LocalTime, site_time
from .spans import is_coarse

_SLACK_S = 120  # a clock correction or a reboot is not a gap


@dataclass(frozen=True)
class History:
    title: str
    stretches: list[Run]
    capacity_j: float
    max_w: float
    profile: Profile | None = None
    timezone: tzinfo | None = None  # if the user chose one
    lost_records: int = 0
    clock_jumps_s: dict[int, int] = field(default_factory=dict)  # by the time that was set
    learned: Learned | None = None  # the latest
    faults: Faults | None = None
    demand: Demand | None = None  # if the weights follow the clock
    asked_w: float = math.inf  # the most that its tasks can use, if they are known
    rarest_s: int = 0  # the longest of their shortest intervals
    is_trace: bool = False  # which records no forecast or budget
    wasted_j: float | None = None  # known only in a simulation
    conduct: Conduct | None = None  # and this only on the simulated board
    fixed: FixedInterval | None = None

    @cached_property
    def steps(self) -> list[Step]:
        return [step for stretch in self.stretches for step in stretch.steps]

    @property
    def is_simulated(self) -> bool:
        """Then the steps hold the true sun, load and charge, and not what a node believed."""
        return self.wasted_j is not None

    @property
    def empty_j(self) -> float:
        """Under this, the battery is as good as empty."""
        return 0.03 * self.capacity_j

    @cached_property
    def local(self) -> LocalTime:
        return site_time(self.timezone, self.profile, self.steps)

    @cached_property
    def gaps_s(self) -> list[tuple[int, int]]:
        """Time that passed without a record. What the clock skipped did not pass."""
        edges_s = [(end_s(a.steps[-1]), start_s(b.steps[0])) for a, b in pairwise(self.stretches)]
        return [(from_s, to_s) for from_s, to_s in edges_s if to_s not in self.clock_jumps_s]

    @property
    def missing_s(self) -> int:
        return sum(to_s - from_s for from_s, to_s in self.gaps_s)

    @cached_property
    def span_s(self) -> int:
        return sum(step.span_s for step in self.steps) + self.missing_s

    @classmethod
    def from_outcome(cls, title: str, outcome: Outcome) -> "History":
        run, storage = outcome.run, outcome.truth.storage
        return cls(
            title,
            [run],
            storage.capacity_j,
            outcome.truth.load.max_w,
            outcome.truth,
            wasted_j=turned_away_j(run, storage.charge_efficiency, storage.leak_w),
            learned=outcome.conduct.learned if outcome.conduct else None,
            conduct=outcome.conduct,
            demand=outcome.demand,
            fixed=outcome.fixed,
        )

    @classmethod
    def from_steps(
        cls, title: str, steps: list[Step], capacity_j: float, max_w: float
    ) -> "History":
        """`steps` are in the order that the node wrote them."""
        if not any(step.start_s is not None and step.span_s for step in steps):
            raise UserError(
                f"{title} has logged no step with a known time; set its clock with `sunpace push`, "
                "and collect again later"
            )
        stretches = _stretches(_placed(steps), capacity_j)
        return cls(title, stretches, capacity_j, max_w, clock_jumps_s=_clock_jumps_s(steps))

    def last(self, span_s: int) -> "History":
        since_s = end_s(self.steps[-1]) - span_s
        steps = [step for step in self.steps if end_s(step) > since_s]
        return replace(self, stretches=_stretches(steps, self.capacity_j), timezone=self.local.zone)


def _placed(steps: list[Step]) -> list[Step]:
    """Untimed steps end where the clock was next set, or else follow the last timed one."""
    groups = [list(group) for _, group in groupby(steps, lambda step: step.start_s is None)]
    placed: list[Step] = []
    for group, following in zip(groups, [*groups[1:], []], strict=True):
        if group[0].start_s is not None:
            placed += group
            continue
        starts_s = [end_s(placed[-1])] if placed else []
        if following:
            starts_s.append(start_s(following[0]) - sum(step.span_s for step in group))
        at_s = max(starts_s)
        for step in group:
            placed.append(step._replace(start_s=at_s, flags=step.flags | record.TIME_UNKNOWN))
            at_s += step.span_s
    return placed


def _stretches(steps: list[Step], capacity_j: float) -> list[Run]:
    stretches: list[Run] = []
    reached_s = -_SLACK_S - 1
    for step in sorted(steps, key=start_s):
        # After the clock was set back, two records can claim the same time; it counts once.
        if start_s(step) < reached_s:
            step = step._replace(start_s=reached_s, span_s=end_s(step) - reached_s)
        if step.span_s <= 0:
            continue
        if start_s(step) > reached_s + _SLACK_S:
            initial_j = step.stored_j - (step.harvest_w - step.load_w) * step.span_s
            stretches.append(Run(min(max(initial_j, 0.0), capacity_j), []))
        stretches[-1].steps.append(step)
        reached_s = end_s(step)
    return stretches


def _clock_jumps_s(steps: list[Step]) -> dict[int, int]:
    """Only a running node's: across a boot, the time may really have passed."""
    return {
        after.start_s: after.start_s - end_s(before)
        for before, after in pairwise(steps)
        if after.flags & (record.CLOCK_MOVED | record.BOOTED) == record.CLOCK_MOVED
        and before.start_s is not None
        and after.start_s is not None
        and abs(after.start_s - end_s(before)) > _SLACK_S
        and not (is_coarse(before) or is_coarse(after))
    }
