"""How an application fared on the simulated board."""

from dataclasses import dataclass

from ..basics.units import duration
from ..telemetry.learned import Learned


@dataclass(frozen=True)
class TaskFigures:
    runs: int
    failures: int
    longest_gap_s: float
    late_s: float  # past its longest interval, counting only delays of over a tenth
    best_month_interval_s: float | None  # None for a month without a run
    worst_month_interval_s: float | None


@dataclass(frozen=True)
class Failure:
    first_time: str
    count: int
    traceback: str

    def heading(self) -> str:
        times = "Once, at" if self.count == 1 else f"{self.count:,} times, first at"
        return f"{times} {self.first_time}"


@dataclass(frozen=True)
class Conduct:
    tasks: dict[str, TaskFigures]
    resets: int  # by the watchdog or the application; a wake from deep sleep is none
    brown_outs: int
    power_cuts: int
    errors: list[Failure]
    learned: Learned  # by the end

    def task_rows(self) -> list[tuple[str, ...]]:
        """A table for people, with its heading."""
        rows: list[tuple[str, ...]] = [
            ("task", "runs", "best month", "worst month", "longest gap", "failures")
        ]
        for name, task in self.tasks.items():
            intervals_s = (task.best_month_interval_s, task.worst_month_interval_s)
            months = [f"every {duration(each)}" if each else "never" for each in intervals_s]
            gap = duration(task.longest_gap_s)
            rows.append((name, f"{task.runs:,}", *months, gap, f"{task.failures:,}"))
        return rows
