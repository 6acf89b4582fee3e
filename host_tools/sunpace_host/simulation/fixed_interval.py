"""What the same tasks would do at fixed intervals, chosen with hindsight never to run flat."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sunpace.control.sharing import Consumer, share_out

from ..basics.units import DAY_S, HOUR_S
from ..profiles.schema import Storage
from ..simboard.tally import TaskTally
from ..telemetry.steps import Step
from .plant import Plant

_HALVINGS = 14


@dataclass(frozen=True)
class FixedInterval:
    """Its runs fail as often as the real ones did, and it has the same power cuts."""

    runs_per_day: dict[str, float]  # that work
    outage_h: float
    final_stored_j: float
    runs_flat: bool  # even at the longest intervals


@dataclass(frozen=True)
class Conditions:
    steps: Sequence[Step]
    other_w: Sequence[float]  # in each step: all but the tasks
    is_cut: Sequence[int]
    is_failing: Sequence[int]
    storage: Storage
    initial_j: float


def best_fixed_interval(
    tasks: dict[str, TaskTally], wake_j: float, most_w: float, given: Conditions
) -> FixedInterval:
    """The tasks share one steady power by their weights. `most_w` is the most for them all."""
    consumers = {name: _consumer(task, wake_j) for name, task in tasks.items()}

    def shared_w(power_w: float) -> float:
        share_out(list(consumers.values()), power_w)
        return sum(each.power_w for each in consumers.values())

    low_w, high_w = shared_w(0.0), shared_w(most_w)
    if not any(_flat_steps(given, _plant(given), high_w)):
        low_w = high_w
    for _ in range(_HALVINGS if low_w < high_w else 0):
        middle_w = (low_w + high_w) / 2
        if any(_flat_steps(given, _plant(given), middle_w)):
            high_w = middle_w
        else:
            low_w = middle_w
    plant = _plant(given)
    flat = bytes(_flat_steps(given, plant, shared_w(low_w)))
    off = bytes(map(any, zip(flat, given.is_cut, strict=True)))
    outages = sum(any(each) for each in zip(off, given.is_failing, strict=True))
    step_s = given.steps[0].span_s
    on_s, days = step_s * off.count(False), step_s * len(off) / DAY_S
    runs = {}
    for name, task in tasks.items():
        intervals = on_s * consumers[name].power_w / (task.usual_j() + wake_j)
        count = math.ceil(round(intervals, 3))  # the first run is at once
        runs[name] = count * _success_share(task) / days
    return FixedInterval(runs, outages * step_s / HOUR_S, plant.stored_j, any(flat))


def _consumer(task: TaskTally, wake_j: float) -> Consumer:
    cost_j = task.usual_j() + wake_j
    consumer = Consumer(
        lambda *_: None, cost_j / (task.longest_s or math.inf), cost_j / task.shortest_s
    )
    consumer.set_weight(1 if callable(task.weight) else task.weight)
    return consumer


def _success_share(task: TaskTally) -> float:
    return 1 - task.failures / max(1, task.runs)


def _plant(given: Conditions) -> Plant:
    storage = given.storage
    return Plant(storage.capacity_j, storage.charge_efficiency, storage.leak_w, given.initial_j)


def _flat_steps(given: Conditions, plant: Plant, tasks_w: float) -> Iterable[bool]:
    for step, other_w, is_cut in zip(given.steps, given.other_w, given.is_cut, strict=True):
        asked_w = 0.0 if is_cut else other_w + tasks_w
        drawn_w, _ = plant.run(step.span_s, step.harvest_w, asked_w)
        yield drawn_w < asked_w
