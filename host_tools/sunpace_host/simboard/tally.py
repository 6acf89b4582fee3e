"""Watches the application through the node's public interface, and draws what it costs.

A run costs what it declares, or says that it `spent`, times the profile's `task_factor`;
or what the board drew meanwhile if that is more.
"""

from .chip import Halt
from .event_loop import CancelledError
from .stubs import nothing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Any, Callable
    from .chip import Chip

_BURST_W = 2.0  # the most that a run is taken to draw, however short: a small radio's peak
_LATE_FACTOR = 1.1  # of the longest interval


class TaskTally:
    def __init__(self, now_ms: int) -> None:
        self.runs = self.successes = self.failures = 0
        self.used_j = self._worked_j = 0.0  # by all its runs, and by those that worked
        self.is_event = False
        self.edges = 0  # that an event has been told of
        self.cost_j = self.real_j = self.shortest_s = 0.0  # as declared, and times the factor
        self.longest_s: float | None = None
        self.weight: Any = 1
        self.spent_j: float | None = None  # what the present run says that it cost
        self._last_ms = now_ms
        self._longest_gap_ms = 0
        self._late_s = 0.0

    def started(self, now_ms: int) -> None:
        self._longest_gap_ms = max(self._longest_gap_ms, now_ms - self._last_ms)
        self._late_s += self.overdue_s(now_ms)
        self._last_ms = now_ms
        self.runs += 1

    def worked(self, cost_j: float) -> None:
        self.successes += 1
        self._worked_j += cost_j

    def usual_j(self) -> float:
        """What a run that works really costs."""
        return self._worked_j / self.successes if self._worked_j else self.real_j

    def overdue_s(self, now_ms: int) -> float:
        """How far the task is past its longest interval, if that is by over a tenth."""
        gap_s = (now_ms - self._last_ms) / 1000
        if self.longest_s and gap_s > _LATE_FACTOR * self.longest_s:
            return gap_s - self.longest_s
        return 0.0

    def longest_gap_s(self, now_ms: int) -> float:
        return max(self._longest_gap_ms, now_ms - self._last_ms) / 1000

    def late_s(self, now_ms: int) -> float:
        return self._late_s + self.overdue_s(now_ms)


class _Watched:
    def __init__(self, owner: "Tally", tally: TaskTally, run: "Any") -> None:
        self._owner, self._chip, self._tally, self._run = owner, owner.chip, tally, run
        self.__name__ = _name(run)

    def __eq__(self, other: object) -> bool:
        """`node.trigger` is given the application's own function."""
        return self is other or bool(self._run == other)

    def __hash__(self) -> int:
        return id(self)

    def __call__(self, *count: int) -> "Any":
        chip = self._chip
        chip.loads.set_between_tasks(False)
        if count:
            self._tally.edges += count[0]
        self._from_ms, self._from_j = chip.now_ms, chip.drawn_j()
        self._tally.started(chip.now_ms)
        self._tally.spent_j, self._owner.running = None, self._tally
        try:
            result = self._run(*count)
        except BaseException as error:
            self._ended(error)
            raise
        if hasattr(result, "send"):
            return self._awaited(result)
        self._ended(None)

    async def _awaited(self, work: "Any") -> None:
        try:
            await work
        except GeneratorExit:
            raise
        except BaseException as error:
            self._ended(error)
            raise
        self._ended(None)

    def _ended(self, error: "BaseException | None") -> None:
        chip = self._chip
        spent_j = self._tally.spent_j
        cost_j = (self._tally.cost_j if spent_j is None else spent_j) * chip.parts["task_factor"]
        power_w = min(cost_j * 1000 / max(1, chip.now_ms - self._from_ms), self._owner.burst_w)
        try:
            chip.draw(max(0.0, cost_j - (chip.drawn_j() - self._from_j)), power_w)
        except Halt as brown_out:
            error = error or brown_out
            raise
        finally:
            used_j = chip.drawn_j() - self._from_j
            self._tally.used_j += used_j
            chip.loads.set_between_tasks(True)
            if error:
                self._owner.failed(self._tally, error)
            else:
                self._tally.worked(used_j)


class Tally:
    def __init__(
        self, chip: "Chip", node_class: "Any", on_error: "Callable[[BaseException], object]"
    ) -> None:
        self.chip = chip
        self.burst_w = max(_BURST_W, chip.parts["config"]["max_w"])
        self.tasks: dict[str, TaskTally] = {}
        self.radio_w = 0.0  # the most that `power_control` may draw
        self.node: Any = None  # the last that ran
        self.declared: list[str] = []  # since the last boot
        self.running: TaskTally | None = None
        self.radio_weight: Any = 1
        self.on_run_once: Callable[[int], object] = nothing  # is given what `run_once` returned
        self._on_error = on_error
        self._start_ms = chip.now_ms
        watches = {"task": self._watch_task, "event": self._watch_event}
        for name, watch in dict(watches, power_control=self._watch_radio).items():
            setattr(node_class, name, _decorating(getattr(node_class, name), watch))
        for name in ("run", "run_async"):
            setattr(node_class, name, self._recording_node(getattr(node_class, name)))
        run_once, spent = self._recording_node(node_class.run_once), node_class.spent

        def run_and_tell(node: "Any") -> "Any":
            sleep_s = run_once(node)
            self.on_run_once(sleep_s)
            return sleep_s

        def spend(node: "Any", cost_j: float) -> None:
            spent(node, cost_j)
            if self.running:
                self.running.spent_j = cost_j

        node_class.run_once, node_class.spent = run_and_tell, spend

    def periodic(self) -> "dict[str, TaskTally]":
        return {name: each for name, each in self.tasks.items() if not each.is_event}

    def work_j(self) -> float:
        """Drawn by tasks and events."""
        return sum([each.used_j for each in self.tasks.values()])

    def failed(self, tally: TaskTally, error: BaseException) -> None:
        if isinstance(error, (Exception, CancelledError)) or self.chip.cut_short():
            tally.failures += 1
            self._on_error(error)

    def _recording_node(self, run: "Any") -> "Any":
        def record_and_run(node: "Any") -> "Any":
            self.node = node
            self.chip.loads.set_between_tasks(True)
            return run(node)

        return record_and_run

    def _watch_task(
        self,
        run: "Any",
        cost_j: float,
        min_interval_s: float = 1,
        max_interval_s: "float | None" = None,
        weight: "Any" = 1,
        timeout_s: object = None,
        align_s: "float | None" = None,
    ) -> "Any":
        tally = self._declare(run, cost_j)
        tally.shortest_s, tally.longest_s = min_interval_s, max_interval_s
        slot_s = align_s or self.chip.parts["config"].get("period_s")
        if slot_s:
            tally.shortest_s = -(-min_interval_s // slot_s) * slot_s  # rounded up
            if max_interval_s:
                tally.longest_s = max(max_interval_s, tally.shortest_s)
        tally.weight = weight
        return _Watched(self, tally, run)

    def _watch_event(self, run: "Any", cost_j: float, *_: object, **__: object) -> "Any":
        tally = self._declare(run, cost_j)
        tally.is_event = True
        return _Watched(self, tally, run)

    def _declare(self, run: "Any", cost_j: float) -> TaskTally:
        self.declared.append(_name(run))
        count = self.declared.count(_name(run))
        name = _name(run) if count == 1 else "%s-%d" % (_name(run), count)
        if name not in self.tasks:
            self.tasks[name] = TaskTally(self._start_ms)
        tally = self.tasks[name]
        tally.cost_j, tally.real_j = cost_j, cost_j * self.chip.parts["task_factor"]
        return tally

    def _watch_radio(self, run: "Any", max_w: float, weight: "Any" = 1) -> "Any":
        self.radio_w, self.radio_weight = max_w, weight

        def watched(power_w: float) -> None:
            self.chip.set_steady_w(power_w * self.chip.parts["task_factor"])
            try:
                run(power_w)
            except Exception as error:
                self._on_error(error)
                raise

        return watched


def _name(run: object) -> str:
    return getattr(run, "__name__", type(run).__name__)


def _decorating(make: "Any", watch: "Any") -> "Any":
    """A decorator factory like `make`, which hands the node a watched function."""

    def factory(node: "Any", *settings: "Any", **named: "Any") -> "Any":
        add = make(node, *settings, **named)

        def decorate(run: "Any") -> "Any":
            add(watch(run, *settings, **named))
            return run

        return decorate

    return factory
