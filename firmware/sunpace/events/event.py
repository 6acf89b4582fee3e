"""A task that is due when something has happened, and for as long as it can pay.

It pays from a token bucket, in joules. The bucket fills at the share of the budget that the event
could claim, but the plan sets aside only what it usually spends. So a rare event runs at once and
costs the tasks little, and a storm is held to the share of one task, and what no task wants.

To count an edge may take a boot. A second bucket pays for that, and runs dry only while the plan
has nothing to spare.
"""

from .._compat import TYPE_CHECKING, const
from ..tasks.task import Task

if TYPE_CHECKING:
    from .._types import Any, Callable, Config, Values
    from ..clock import Clock
    from ..energy.energy import Energy
    from .edges import Counter, Edges

_BUCKET = const(0.01)  # of the battery, beside one run
_LEAST_SHARE = const(0.02)  # of min_w, so that a cheap event runs with nothing to spare
_LEAST_W = const(1e-6)
_ROUNDING = const(1.001)
_MEMORY_S = const(6 * 3600)  # of the usual cost
_NEVER_MS = const(1 << 50)
_LONGEST_WAIT_S = const(1e9)


class Event(Task):
    LAYOUT = Task.LAYOUT + "I4fqB"

    def __init__(
        self,
        run: "Callable[[int], Any]",
        cost_j: float,
        min_interval_s: float,
        timeout_s: "float | None",
        config: "Config",
        clock: "Clock",
        energy: "Energy",
        counter: "Counter",
        edges: "Edges | None",
    ) -> None:
        if not 0 <= min_interval_s < _LONGEST_WAIT_S:
            raise ValueError("need min_interval_s >= 0")
        self._usual_w = self._offered_w = 0.0
        self._is_behind = False  # it has had to wait for energy
        super().__init__(self._run_on_count, cost_j, max(min_interval_s, 0.001), None, timeout_s)
        self.function = run
        self.counter = counter
        self.edges = edges
        self.slept_level: int | None = None  # of its pin, when the last boot ended
        self._clock = clock
        self._energy = energy
        self._count = 0
        self._waking_j = self._bucket_j = _BUCKET * config["capacity_j"]
        self._credit_j = self._most_j = self._bucket_j + cost_j
        self._earning_w = self._least_w = max(_LEAST_SHARE * config["min_w"], _LEAST_W)
        self._earned_ms = clock.uptime_ms()

    def name(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__)

    def save(self) -> "Values":
        bucket = self._credit_j, self._waking_j, self._usual_w, self._earning_w, self._earned_ms
        level = self.edges.level if self.edges else 0
        return super().save() + (self.counter.waiting,) + bucket + (level,)

    def load(self, values: "Values", resumed: bool) -> None:
        *of_task, waiting, credit_j, waking_j, usual_w, earning_w, earned_ms, level = values
        super().load(tuple(of_task), resumed)
        self._credit_j, self._waking_j, self._usual_w = credit_j, waking_j, usual_w
        self._earning_w, self._earned_ms = earning_w, earned_ms
        if resumed:
            self.slept_level = level
        self.counter.add(waiting)
        self._update_demand()

    def price(self, wake_j: float) -> None:
        """Its wakes are charged as they come."""
        self.whole_j = self.cost_j
        self.high_w = self.cost_j * 1000 / self.shortest_ms if self._is_behind else self._usual_w

    def offer(self, power_w: float) -> None:
        self._offered_w = power_w
        super().offer(power_w)

    def next_ms(self) -> int:
        return super().next_ms() if self.counter.waiting else _NEVER_MS

    def next_try_ms(self) -> int:
        return super().next_ms()

    def retime(self, now_ms: int, is_resting: bool = False) -> None:
        self._earn()
        self._earning_w = max(self._offered_w if self._has_spare() else 0.0, self._least_w)
        self._update_demand()
        self.pay_for(0.0)

    def ran(self, started_ms: int) -> None:
        super().ran(started_ms)
        self._count = self.counter.take()
        self.pay_for(self.cost_j)

    def pay_for(self, extra_j: float) -> None:
        self._earn()
        self._credit_j -= extra_j
        self._usual_w = max(0.0, self._usual_w + extra_j / _MEMORY_S)
        wait_s = min(max(0.0, self._needed_j() - self._credit_j) / self._earning_w, _LONGEST_WAIT_S)
        self._set_due(self._earned_ms + int(1000 * wait_s))

    def pay_for_waking(self, cost_j: float) -> None:
        self._earn()
        self._waking_j -= cost_j
        self._usual_w += cost_j / _MEMORY_S

    def may_wake(self) -> bool:
        if self._has_spare():
            self._waking_j = self._bucket_j
        return self._waking_j > 0

    def failed(self, took_ms: int, awake_w: float) -> "float | None":
        dear_j = super().failed(took_ms, awake_w)
        if dear_j:
            self.pay_for(dear_j - self.cost_j)
        return dear_j

    def fit_wakes(self, period_ms: int) -> None:
        """It has no pace to fit."""

    def bring_forward(self, now_ms: int, period_ms: int, slack_ms: int) -> bool:
        return False

    def _run_on_count(self) -> "Any":
        return self.function(self._count)

    def _needed_j(self) -> float:
        """A monitor may find it dearer than the bucket is deep."""
        return min(self.cost_j, self._most_j)

    def _has_spare(self) -> bool:
        """The minimum load is the tasks', even where they need less than the profile says."""
        return self._energy.power_w() > _ROUNDING * self._energy.controller.min_w

    def _update_demand(self) -> None:
        is_short = self.counter.waiting > 0 and self._credit_j < self._needed_j()
        self._is_behind = is_short and self._earning_w > self._least_w
        self.price(0.0)

    def _earn(self) -> None:
        now_ms = self._clock.uptime_ms()
        span_s, self._earned_ms = max(0, now_ms - self._earned_ms) / 1000, now_ms
        self._credit_j = min(self._most_j, self._credit_j + self._earning_w * span_s)
        self._usual_w *= _MEMORY_S / (_MEMORY_S + span_s)
        self._waking_j = min(self._bucket_j, self._waking_j + self._least_w * span_s)
