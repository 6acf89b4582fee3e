"""The application's tasks, and which is due next, through every sleep and reset."""

from binascii import crc32

from .._compat import TYPE_CHECKING, const
from ..storage.tags import FIRST_TASK_1_1_TAG, FIRST_TASK_TAG, LAST_TASK_TAG

if TYPE_CHECKING:
    from ..clock import Clock
    from ..storage.store import Store
    from ..supervision.verdict import Verdict
    from .task import Task

_TAG_COUNT = LAST_TASK_TAG + 1 - FIRST_TASK_TAG
_MOST_UNDECLARED = const(8)
_UNPROVEN_RUNS = const(2)
_CLAIM_MS = const(60000)
_SHARES_A_CLAIM_MS = const(4 * 3600000)  # a task that is rarer must not lose a run to another


class Tasks:
    def __init__(self, clock: "Clock", store: "Store") -> None:
        self._clock = clock
        self._store = store
        self.all: list[Task] = []
        self._tags: list[int] = []

    def add(self, task: "Task") -> None:
        """A task is known by its name, so that an update may move it."""
        store, number = self._store, crc32(task.name().encode())
        while FIRST_TASK_TAG + number % _TAG_COUNT in self._tags:
            number += 1
        tag, old_tag = FIRST_TASK_TAG + number % _TAG_COUNT, FIRST_TASK_1_1_TAG + len(self.all)
        if old_tag < FIRST_TASK_TAG and store.has(old_tag):
            store.set_section(tag, store.section(old_tag))
            store.forget(old_tag)
        store.register(tag, task)
        self.all.append(task)
        self._tags.append(tag)

    def tag_of(self, task: "Task") -> int:
        return self._tags[self.all.index(task)]

    def soonest(self) -> "Task | None":
        first = None
        for task in self.all:
            if not first or task.next_ms() < first.next_ms():
                first = task
        return first

    def claim_run(self, task: "Task") -> bool:
        """True if the state must be saved before this run, so that no power loss can repeat it.

        Those that are due within a minute share the one write.
        """
        now_ms = self._clock.uptime_ms()
        if not task.is_seldom or task.claimed_ms > now_ms:
            return False
        for each in self.all:
            may_share = each.is_seldom and each.shortest_ms <= _SHARES_A_CLAIM_MS
            if may_share and each.next_ms() < now_ms + _CLAIM_MS:
                each.claim(now_ms + _CLAIM_MS)
        return True

    def recover(self, verdict: "Verdict") -> "Task | None":
        """Act on how the last boot ended, and return the task that ended it, if any."""
        if verdict.is_planned:
            return None
        self._forget_undeclared(verdict.is_attended)
        now_ms, culprit = self._clock.uptime_ms(), None
        for tag, task in zip(self._tags, self.all):
            if verdict.is_attended:
                task.pardon()
                task.reset_schedule()
            elif task.is_seldom:
                task.presume_claim_used()
            elif verdict.lost_power and not verdict.task_tag:
                task.reset_schedule()
            elif verdict.lost_runs and task.interval_ms and task.due_ms < now_ms:
                task.ran_unseen(now_ms - (now_ms - task.due_ms) % task.interval_ms)
            if verdict.lost_power:
                task.doubt(_UNPROVEN_RUNS)
            if tag == verdict.task_tag:
                culprit = task
                task.caused_reset(now_ms, verdict.task_failures)
        return culprit

    def _forget_undeclared(self, is_attended: bool) -> None:
        """A few are kept, as an application may declare a task in only some of its boots."""
        tags = [tag for tag in self._store.unclaimed_tags() if tag >= FIRST_TASK_1_1_TAG]
        if is_attended or len(tags) > _MOST_UNDECLARED:
            for tag in tags:
                self._store.forget(tag)
