"""What an application really got done in each step. A failed run is no work.

A run stands for the time until its task's next, so a costly and rare one is no burst of power.
"""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

from ..basics.units import HOUR_S
from ..simboard.board import Board
from ..simboard.tally import TaskTally

KEEPS_FAILING_S = 2 * HOUR_S  # from one failure to another, with no run between that works


def _series() -> "array[float]":
    return array("f")


@dataclass(frozen=True)
class Service:
    """Each has a value for each step."""

    useful_w: "array[float]"  # the board's own draw and its tasks, less radios that were left on
    served: "array[float]"  # the share of the tasks that ran in time, and worked
    events_w: "array[float]"  # which nobody plans, so even the best plan must pay for it
    is_failing: list[bool]  # a task or an event keeps failing


@dataclass
class _Column:
    """One task's runs, and whether it was late, in each step."""

    worked: "array[float]" = field(default_factory=_series)
    failed: "array[float]" = field(default_factory=_series)
    late: bytearray = field(default_factory=bytearray)
    successes_so_far: int = 0
    failures_so_far: int = 0

    def stretches(self) -> Iterator[range]:
        """From each step with a run up to the next."""
        starts = [
            at for at, runs in enumerate(zip(self.worked, self.failed, strict=True)) if any(runs)
        ]
        return map(range, starts, [*starts[1:], len(self.worked)])


class Ledger:
    def __init__(self, board: Board, step_s: int) -> None:
        self._board = board
        self._step_s = step_s
        self._columns: dict[str, _Column] = {}
        self._own_w, self._events_w = _series(), _series()
        self._is_up = bytearray()
        self._own_j = self._events_j = 0.0

    def own_j(self) -> float:
        """What the board has drawn apart from its tasks, and from radios that were left on."""
        chip = self._board.chip
        left_on_j = chip.loads.left_on_j()
        return chip.drawn_j() - self._board.tally.work_j() - left_on_j

    def close_step(self, is_up: bool) -> None:
        tasks, now_ms = self._board.tally.tasks, self._board.chip.now_ms
        for name, task in tasks.items():
            if name not in self._columns:
                zeros = bytes(4 * len(self._is_up))
                late = bytearray(len(self._is_up))
                self._columns[name] = _Column(array("f", zeros), array("f", zeros), late)
            column = self._columns[name]
            column.worked.append(task.successes - column.successes_so_far)
            column.failed.append(task.failures - column.failures_so_far)
            column.late.append(task.overdue_s(now_ms) > 0)
            column.successes_so_far, column.failures_so_far = task.successes, task.failures
        own_j, events_j = self.own_j(), sum(each.used_j for each in tasks.values() if each.is_event)
        self._own_w.append((own_j - self._own_j) / self._step_s)
        self._events_w.append((events_j - self._events_j) / self._step_s)
        self._own_j, self._events_j = own_j, events_j
        self._is_up.append(is_up)

    def service(self) -> Service:
        count, tasks = len(self._is_up), self._board.tally.tasks
        useful_w, is_failing = array("f", self._own_w), [False] * count
        shares, judged = array("f", bytes(4 * count)), array("H", bytes(2 * count))
        for name, column in self._columns.items():
            task, failing = tasks[name], self._failing_steps(column)
            for at in failing:
                is_failing[at] = True
            for at in failing if task.is_event else range(count):
                judged[at] += 1
            if not task.is_event:
                self._credit(task, column, useful_w, shares)
        served = (
            (share / among if among else 1) if is_up else 0
            for is_up, share, among in zip(self._is_up, shares, judged, strict=True)
        )
        return Service(useful_w, array("f", served), self._events_w, is_failing)

    def _credit(
        self, task: TaskTally, column: _Column, useful_w: "array[float]", shares: "array[float]"
    ) -> None:
        cost_j, first = task.usual_j(), len(shares)
        for steps in column.stretches():
            first = min(first, steps.start)
            worked = column.worked[steps.start]
            runs = worked + column.failed[steps.start]
            span_s = len(steps) * self._step_s
            if steps.stop == len(shares):
                span_s = max(span_s, round(runs * task.shortest_s))
            for at in steps:
                useful_w[at] += runs * cost_j / span_s
                shares[at] += 0 if column.late[at] else worked / runs
        for at in range(first):
            shares[at] += 0 if column.late[at] else 1

    def _failing_steps(self, column: _Column) -> list[int]:
        found: list[int] = []
        groups = groupby(column.stretches(), lambda steps: column.worked[steps.start] > 0)
        for has_worked, group in groups:
            stretches = list(group)
            first, last = stretches[0], stretches[-1]
            if not has_worked and (last.start - first.start) * self._step_s >= KEEPS_FAILING_S:
                found += range(first.start, last.stop)
        return found
