"""How an application fared on the simulated board."""

from dataclasses import dataclass

from ..basics.units import HOUR_S, duration
from ..simboard.internet import wifi
from ..telemetry.learned import Learned

_CURES = {wifi.NAME: "wlan.active(False), and on a Pico W also wlan.deinit()"}


@dataclass(frozen=True)
class TaskFigures:
    runs: int
    failures: int
    longest_gap_s: float
    late_s: float  # past its longest interval, counting only delays of over a tenth
    best_month_interval_s: float | None  # None for a month without a run
    worst_month_interval_s: float | None
    runs_per_day: float  # that worked
    edges: int | None  # that an event was told of; None for a task


@dataclass(frozen=True)
class Failure:
    first_time: str
    count: int
    traceback: str

    def heading(self) -> str:
        times = "Once, at" if self.count == 1 else f"{self.count:,} times, first at"
        return f"{times} {self.first_time}"


@dataclass(frozen=True)
class LeftOn:
    """A radio or another load, while no task ran."""

    energy_j: float
    span_s: float
    share: float  # of all that the board drew


@dataclass(frozen=True)
class Conduct:
    tasks: dict[str, TaskFigures]
    resets: int  # by the watchdog or the application; a wake from deep sleep is none
    brown_outs: int
    power_cuts: int
    errors: list[Failure]
    learned: Learned  # by the end
    left_on: dict[str, LeftOn]
    pulses: dict[str, int]  # by pin
    unheeded_pins: list[str]
    gauge_fault_h: float  # in which the node had no reading that it believed

    def remarks(self) -> list[str]:
        """What its author should know, beside the failures."""
        found = [
            f"{name} was left on between tasks for {duration(each.span_s)}, and took "
            f"{each.share:.0%} of all the energy. End each task with {_CURES.get(name, 'it off')}."
            for name, each in self.left_on.items()
        ]
        if self.gauge_fault_h:
            found.append(
                f"The node reported a gauge fault for {duration(self.gauge_fault_h * HOUR_S)}, and "
                "had to estimate its charge. Check the profile's [gauge], or your gauge function."
            )
        for pin, count in self.pulses.items():
            found.append(f"GPIO {pin} had {count:,} pulses.")
            if pin in self.unheeded_pins:
                found[-1] += " The application never read it; give that pin to a node.event."
        found += [
            f"{name} received {task.edges:,} edges, in {task.runs:,} runs."
            for name, task in self.tasks.items()
            if task.edges is not None
        ]
        return found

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
