"""The score: how a run compares with the best plan, which knows all the sun to come."""

import math
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import accumulate, groupby
from typing import Any

from sunpace.planning.tunnel import taut_string
from sunpace.storage import record

from ..basics.units import DAY_S, HOUR_S
from ..telemetry.steps import Step, mean_w
from .demand import Demand, Want
from .run import Outcome, Run

_KNEE = 0.1  # of the mean harvest
# Tasks are lumps, so a board's power is scored as means: one just past a step's end costs nothing.
BOARD_MEAN_S = 3 * HOUR_S

Piece = tuple[float, float]  # seconds and watts


def clairvoyant(
    harvest: list[Piece], initial_j: float, final_j: float, capacity_j: float
) -> list[Piece]:
    """The taut string through a steady-by-pieces harvest, without losses or limits."""
    *times_s, end_s = accumulate((span_s for span_s, _ in harvest), initial=0.0)
    # An estimated harvest can dip below zero; the next gain pays that back.
    energies_j, owed_j = [], -initial_j
    for span_s, power_w in harvest:
        energies_j.append(max(0.0, span_s * power_w - owed_j))
        owed_j = max(0.0, owed_j - span_s * power_w)
    ends_s, powers_w = taut_string(times_s, energies_j, capacity_j, end_s, True, final_j + owed_j)
    starts_s = [0.0, *ends_s]
    return [(ends_s[index] - starts_s[index], each) for index, each in enumerate(powers_w)]


def score_of(
    stretches: list[Run],
    capacity_j: float,
    max_w: float,
    mean_s: int = 0,
    demand: Demand | None = None,
) -> float | None:
    """Work done over the most possible. None without sun."""
    if stretches[0].score is not None:
        return stretches[0].score
    scores = list(scores_so_far(stretches, capacity_j, max_w, mean_s, demand))
    return scores[-1] if scores else None


def scores_so_far(
    stretches: list[Run], capacity_j: float, max_w: float, mean_s: int, demand: Demand | None
) -> Iterator[float | None]:
    """The score up to the end of each step.

    Work is the weight times log2(1 + power / knee). A log's joules are estimates, and a board's
    power is scored as means, so a run can seem to pass the bound; the score then stays at 1.
    """
    knee_w = _KNEE * mean_w([step for stretch in stretches for step in stretch.steps], "harvest_w")
    steady, done, best = Want(1.0, 0.0, max_w), 0.0, 0.0

    def wanted(step: Step) -> Want:
        return demand.at((step.start_s or 0) + step.span_s // 2) if demand else steady

    def work(step: Step, power_w: float, want: Want) -> float:
        worth: float = step.span_s * want.weight
        return worth * math.log2(1 + min(max(0.0, power_w), want.most_w) / knee_w)

    for stretch in stretches:
        steps, service = stretch.steps, stretch.service
        if knee_w <= 0:
            yield from [None] * len(steps)
            continue
        wants = [wanted(step) for step in steps]
        loads_w = service.useful_w if service else [step.load_w for step in steps]
        means_w = _load_means(steps, loads_w, wants, mean_s)
        plan = _best_plan(stretch, wants if demand else None, capacity_j, knee_w)
        rows = zip(steps, wants, means_w, _by_step(plan, steps), strict=True)
        for at, (step, want, load_w, best_w) in enumerate(rows):
            done += work(step, load_w, want) * (service.served[at] if service else 1)
            best += work(step, best_w, want)
            yield min(1.0, done / best) if best else None


def _best_plan(run: Run, wants: list[Want] | None, capacity_j: float, knee_w: float) -> list[Piece]:
    events_w = run.service.events_w if run.service else [0.0] * len(run.steps)
    harvest: list[Piece] = [
        (step.span_s, step.harvest_w - event_w)
        for step, event_w in zip(run.steps, events_w, strict=True)
    ]
    ends_j = run.initial_j, run.steps[-1].stored_j
    if not wants:
        return clairvoyant(harvest, *ends_j, capacity_j)
    from .water_filling import best_powers_w  # NumPy is slow to load

    def power_and_want(pair: tuple[Piece, Want]) -> tuple[float, Want]:
        (_, power_w), want = pair
        return power_w, want

    alike = groupby(zip(harvest, wants, strict=True), power_and_want)
    pieces = [(float(sum(span_s for (span_s, _), _ in same)), *key) for key, same in alike]
    plan_w = best_powers_w(pieces, *ends_j, capacity_j, knee_w)
    return [(span_s, power_w) for (span_s, _, _), power_w in zip(pieces, plan_w, strict=True)]


def _by_step(plan: list[Piece], steps: list[Step]) -> Iterator[float]:
    """A plan bends only where a step ends."""
    ends_s, at_s = list(accumulate(span_s for span_s, _ in plan)), 0
    for step in steps:
        yield plan[min(bisect(ends_s, at_s + step.span_s / 2), len(plan) - 1)][1]
        at_s += step.span_s


def _load_means(
    steps: list[Step], loads_w: Sequence[float], wants: list[Want], mean_s: int
) -> Iterator[float]:
    """One for each step. No mean spans a marked change of weight."""
    count, span_s, load_j, first = 0, 0, 0.0, wants[0]
    for step, load_w, after in zip(steps, loads_w, [*wants[1:], None], strict=True):
        count, span_s, load_j = count + 1, span_s + step.span_s, load_j + load_w * step.span_s
        if (
            not after
            or span_s >= mean_s
            or not math.isclose(after.weight, first.weight, rel_tol=0.2)
        ):
            yield from [load_j / span_s] * count
            count, span_s, load_j, first = 0, 0, 0.0, after or first


def outcome_scores(outcome: Outcome) -> list[float | None]:
    truth, mean_s = outcome.truth, BOARD_MEAN_S if outcome.conduct else 0
    limits = truth.storage.capacity_j, truth.load.max_w
    return list(scores_so_far([outcome.run], *limits, mean_s, outcome.demand))


def flagged_hours(steps: list[Step], flag: int) -> float:
    return sum(step.span_s for step in steps if step.flags & flag) / HOUR_S


def turned_away_j(run: Run, efficiency: float, leak_w: float) -> float:
    """Sun that a simulated full battery refused."""
    total_j, before_j = 0.0, run.initial_j
    for step in run.steps:
        if step.flags & record.BATTERY_FULL:
            charged_j = (step.stored_j - before_j + leak_w * step.span_s) / efficiency
            total_j += (step.harvest_w - step.load_w) * step.span_s - charged_j
        before_j = step.stored_j
    return total_j


def summarise(outcome: Outcome) -> dict[str, Any]:
    run, steps, storage = outcome.run, outcome.run.steps, outcome.truth.storage
    span_s = sum(step.span_s for step in steps)
    harvest_w = mean_w(steps, "harvest_w")
    wasted_j = turned_away_j(run, storage.charge_efficiency, storage.leak_w)
    return {
        "days": span_s // DAY_S,
        "score": outcome_scores(outcome)[-1],
        "outage_h": flagged_hours(steps, record.RESTING),
        "mean_harvest_w": harvest_w,
        "mean_power_w": mean_w(steps, "load_w"),
        "wasted_fraction": wasted_j / (harvest_w * span_s) if harvest_w else 0.0,
        "lowest_stored_j": min(step.stored_j for step in steps),
        "final_stored_j": steps[-1].stored_j,
        **(asdict(outcome.conduct) if outcome.conduct else {}),
        **({"best_fixed_interval": asdict(outcome.fixed)} if outcome.fixed else {}),
    }
