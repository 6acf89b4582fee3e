"""Reviews each node behind a broker when it calls, and when it should have."""

import threading
import time
from collections.abc import Callable, Iterable
from math import inf

from ..basics.units import DAY_S
from ..fleet.standing import Standing
from .changes import Changes

_TICK_S = 1
_RETRY_S = 60
_SUSPENDED_S = 120  # between two ticks: the computer slept, or its clock was set
_GRACE_FACTOR = 1.25  # times a node's usual silence


class Deadlines:
    """A node could not be heard while nobody listened, so it first gets one chance to call."""

    def __init__(
        self,
        changes: Changes,
        on_review: Callable[[Standing], object],
        clock: Callable[[], float] = time.time,
    ) -> None:
        self._changes = changes
        self._on_review = on_review
        self._clock = clock
        self._due_s: dict[str, float] = {}
        self._heard: set[str] = set()
        self._listening_since_s = self._ticked_s = clock()
        self._lock = threading.Lock()

    def start(self, nodes: Iterable[str]) -> None:
        """They have been reviewed once by the time that this returns."""
        for node in nodes:
            self.add(node)
        self.tick()
        threading.Thread(target=self._keep_ticking, daemon=True).start()

    def add(self, node: str) -> None:
        """Does not wait; the next tick reviews it."""
        self._due_s[node] = 0

    def take_call(self, node: str) -> None:
        self._heard.add(node)
        self._review(node)

    def tick(self) -> None:
        if abs(self._clock() - self._ticked_s) > _SUSPENDED_S:
            self._listening_since_s, self._heard = self._clock(), set()
        for node, due_s in self._due_s.copy().items():
            if due_s <= self._clock():
                self._review(node)
        self._ticked_s = self._clock()

    def _keep_ticking(self) -> None:
        while True:
            time.sleep(_TICK_S)
            self.tick()

    def _review(self, node: str) -> None:
        with self._lock:
            now_s = int(self._clock())
            standing = self._changes.review(
                node, now_s, lambda each: now_s >= self._grace_end_s(each)
            )
            if not standing:
                self._due_s[node] = now_s + _RETRY_S
                return
            times_s = standing.overdue_at_s, self._grace_end_s(standing)
            self._due_s[node] = min((each for each in times_s if each > now_s), default=inf)
            self._on_review(standing)

    def _grace_end_s(self, standing: Standing) -> float:
        if standing.node in self._heard:
            return 0
        usual_s = standing.usual_s
        return int(self._listening_since_s + (_GRACE_FACTOR * usual_s if usual_s else DAY_S))
