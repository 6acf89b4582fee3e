"""A node's latest steps, from its journal and its summaries together."""

from bisect import bisect
from dataclasses import dataclass
from functools import cached_property

from ..telemetry.steps import Step, end_s, start_s


class Coverage:
    """The time that some steps cover. Another step is in it if its middle is."""

    def __init__(self, steps: list[Step]) -> None:
        timed = (step for step in steps if step.start_s is not None)
        self._spans_s = sorted((start_s(step), end_s(step)) for step in timed)

    def __contains__(self, step: Step) -> bool:
        middle_s = start_s(step) + step.span_s // 2
        place = bisect(self._spans_s, (middle_s + 1, 0))
        return place > 0 and self._spans_s[place - 1][1] >= middle_s


@dataclass(frozen=True)
class Recent:
    journal: str  # the one collected last; empty if there is none
    first_record: int  # of `journal_steps`
    journal_steps: list[Step]
    summaries: list[Step]
    span_s: int  # that each of the two lists covers, if the log is that long

    @cached_property
    def steps(self) -> list[Step]:
        """From both lists, unless one ended more than `span_s` before the other."""
        if not (self.journal_steps and self.summaries):
            return self.journal_steps or self.summaries
        journal_end_s = max(map(end_s, self.journal_steps))
        since_s = max(journal_end_s, end_s(self.summaries[-1])) - self.span_s
        own = self.journal_steps if journal_end_s > since_s else []
        covered = Coverage(own)
        return own + [
            each for each in self.summaries if end_s(each) > since_s and each not in covered
        ]
