"""One task: what it costs, when it is next due, and how it backs off."""

from .._compat import INFINITY, TYPE_CHECKING, clamp, const
from ..control.sharing import Consumer

if TYPE_CHECKING:
    from .._types import Any, Callable, Values

_NEVER_S = const(1e9)
_NOT_YET = const(-1)  # stored in place of the time of the last run
_SELDOM_S = const(3600)
_COST_MEMORY_RUNS = const(30)
_LONGEST_TIMEOUT_S = const(3600)
_UNKNOWN_USUAL_MS = const(500)
_OVERRUN_FACTOR = const(3)  # times the usual length, and a little
_SLACK_MS = const(200)
_MOST_BILLED = const(100)  # usual runs
_LEAST_WAIT_MS = const(10000)
_LONGEST_WAIT_MS = const(3600000)
_MOST_FAILURES = const(9)


class Task(Consumer):
    LAYOUT = "<2q2fBqI3B2q"
    align_ms = 0

    def __init__(
        self,
        run: "Callable[..., Any]",
        cost_j: float,
        min_interval_s: float,
        max_interval_s: "float | None",
        timeout_s: "float | None",
    ) -> None:
        longest_s = INFINITY if max_interval_s is None else max_interval_s
        if not (0 < cost_j < INFINITY and 0.001 <= min_interval_s <= longest_s):
            raise ValueError("need cost_j > 0 and 0.001 <= min_interval_s <= max_interval_s")
        if not (timeout_s is None or 0.1 <= timeout_s <= _LONGEST_TIMEOUT_S):
            raise ValueError("need 0.1 <= timeout_s <= 3600")
        super().__init__(run, 0.0, 0.0)
        self.declared_j = self.cost_j = cost_j
        self.measured_runs = 0
        self.timeout_ms = round((timeout_s or 0) * 1000)
        self.longest_s = longest_s
        self.shortest_ms = round(min_interval_s * 1000)
        self.is_seldom = min_interval_s >= _SELDOM_S  # then the interval outlasts a power loss
        self.interval_ms = self.due_ms = 0
        self.last_ms: int | None = None  # when the last run began
        self.claimed_ms = 0  # the flash says that a run may have begun, up to this uptime
        self.usual_ms = 0  # the length of a run that works
        self.is_failing = False  # its last run failed
        self.failures = 0  # overruns and resets, since the last run that worked
        self.back_off_until_ms = 0  # an uptime
        self.unproven_runs = 0  # this many more runs are marked on the flash first
        self.price(0.0)

    def save(self) -> "Values":
        pace = self.due_ms, self.interval_ms, self.declared_j, self.cost_j, self.measured_runs
        health = (
            self.back_off_until_ms,
            self.usual_ms,
            self.failures,
            self.is_failing,
            self.unproven_runs,
        )
        last_ms = _NOT_YET if self.last_ms is None else self.last_ms
        return pace + health + (last_ms, self.claimed_ms)

    def load(self, values: "Values", resumed: bool) -> None:
        self.due_ms, self.interval_ms, declared_j, cost_j, measured_runs, *rest = values
        self.back_off_until_ms, self.usual_ms, self.failures, self.is_failing, *rest = rest
        self.unproven_runs, last_ms, self.claimed_ms = rest
        if last_ms != _NOT_YET:
            self.last_ms = last_ms
        if measured_runs and abs(declared_j / self.declared_j - 1) < 1e-4:
            self.cost_j, self.measured_runs = abs(cost_j), measured_runs

    def price(self, wake_j: float) -> None:
        """A run may also need a boot from deep sleep."""
        self.whole_j = whole_j = self.cost_j + wake_j
        self.low_w, self.high_w = whole_j / self.longest_s, whole_j * 1000 / self.shortest_ms

    def measured(self, cost_j: float) -> None:
        """Follow what a monitor has seen a run cost."""
        self.measured_runs = runs = min(self.measured_runs + 1, _COST_MEMORY_RUNS)
        cost_j = clamp(cost_j, self.declared_j / 10, self.declared_j * 10)
        self.cost_j += (cost_j - self.cost_j) / (runs + 1)

    def next_ms(self) -> int:
        return max(self.due_ms, self.back_off_until_ms)

    def next_try_ms(self) -> int:
        """For people who ask after a task that has failed."""
        return self.next_ms()

    def retime(self, now_ms: int, is_resting: bool = False) -> None:
        """Follow `power_w`, keeping the share of the present interval that has passed."""
        interval_s = self.whole_j / self.power_w if self.power_w else _NEVER_S
        interval_ms, due_ms = round(min(interval_s, _NEVER_S) * 1000), self.due_ms
        if not self.interval_ms:
            due_ms = now_ms if self.power_w else now_ms + interval_ms
        elif due_ms > now_ms:
            due_ms = now_ms + round((due_ms - now_ms) / self.interval_ms * interval_ms)
        elif not (self.weight or self.power_w):
            due_ms = now_ms + interval_ms // 1000  # as soon as it is wanted again
        self.interval_ms = interval_ms
        self._set_due(due_ms)

    def ran(self, started_ms: int) -> None:
        """Keep the cadence after a small delay, but never make up for a long one."""
        self.last_ms = started_ms
        self.unproven_runs = max(0, self.unproven_runs - 1)
        due_ms = self.due_ms + self.interval_ms
        if due_ms <= started_ms:
            due_ms = started_ms + self.interval_ms
        self._set_due(max(due_ms, started_ms + self.interval_ms // 2))

    def pay_for(self, extra_j: float) -> None:
        """The next run waits for as long as the task's share takes to pay for more."""
        if self.power_w:
            self._set_due(self.due_ms + round(min(extra_j / self.power_w, _NEVER_S) * 1000))

    def worked(self, took_ms: int) -> None:
        self.usual_ms = (3 * (self.usual_ms or took_ms) + took_ms) // 4 or 1
        self.is_failing, self.failures, self.back_off_until_ms = False, 0, 0

    def failed(self, took_ms: int, awake_w: float) -> "float | None":
        """Return what the run cost, or None if it took little longer than one that works."""
        self.is_failing = True
        if took_ms <= _OVERRUN_FACTOR * (self.usual_ms or _UNKNOWN_USUAL_MS) + _SLACK_MS:
            return None
        # A short run's cost says little about its power, so it counts as if it took the slack.
        runs = took_ms / max(self.usual_ms, _SLACK_MS) if self.usual_ms else 1
        return max(self.cost_j * clamp(runs, 1, _MOST_BILLED), awake_w * took_ms / 1000)

    def back_off(self, now_ms: int) -> None:
        self.failures = min(self.failures + 1, _MOST_FAILURES)
        wait_ms = max(self.interval_ms, _LEAST_WAIT_MS) << self.failures
        self.back_off_until_ms = now_ms + min(wait_ms, _LONGEST_WAIT_MS)

    def caused_reset(self, now_ms: int, failures_before: int) -> None:
        self.failures = max(self.failures, failures_before)  # which a full flash has not kept
        self.is_failing = True
        self.doubt(1)
        self.back_off(now_ms)

    def doubt(self, runs: int) -> None:
        self.unproven_runs = max(self.unproven_runs, runs)

    def claim(self, until_ms: int) -> None:
        self.claimed_ms = until_ms

    def presume_claim_used(self) -> None:
        if self.claimed_ms > (self.last_ms or 0):
            self.ran_unseen(self.claimed_ms)

    def ran_unseen(self, started_ms: int) -> None:
        """A reset has lost the record of a run that may have begun then."""
        if self.last_ms is None or started_ms > self.last_ms + self.shortest_ms // 2:
            self.due_ms = started_ms + self.interval_ms
        self.last_ms = started_ms
        self._set_due(self.due_ms)

    def reset_schedule(self) -> None:
        """Run as soon as there is a budget."""
        self.interval_ms = self.claimed_ms = 0
        self.last_ms = None

    def pardon(self) -> None:
        self.failures = self.back_off_until_ms = 0

    def fit_wakes(self, period_ms: int) -> None:
        """The board wakes when it will, so the task has no slots, and one run a wake at most."""
        self.shortest_ms = max(self.shortest_ms, period_ms)
        self.longest_s = max(self.longest_s, self.shortest_ms / 1000)
        self.align_ms = 0

    def bring_forward(self, now_ms: int, period_ms: int, slack_ms: int) -> bool:
        """Be due if only a timer's `slack_ms` is lacking, or the next wake would be too late."""
        wait_ms = self.due_ms - now_ms
        if self.align_ms or self.back_off_until_ms > now_ms:
            return False
        waited_ms = self.interval_ms - wait_ms if self.last_ms is None else now_ms - self.last_ms
        is_last_chance = waited_ms + period_ms - slack_ms > self.longest_s * 1000
        if wait_ms <= slack_ms or (is_last_chance and waited_ms + slack_ms >= self.shortest_ms):
            self.due_ms = min(self.due_ms, now_ms)
        return self.due_ms <= now_ms

    def _set_due(self, due_ms: int) -> None:
        """The intervals have the last word."""
        if self.last_ms is not None:
            if self.longest_s < _NEVER_S:
                due_ms = min(due_ms, self.last_ms + round(self.longest_s * 1000))
            due_ms = max(due_ms, self.last_ms + self.shortest_ms)
        self.due_ms = due_ms
