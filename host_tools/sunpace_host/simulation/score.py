"""The score: how a run compares with the best plan, which knows all the sun to come."""

import math
from collections.abc import Iterator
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
    """Work done over the most possible. None without sun.

    Work is the weight times log2(1 + power / knee). A log's joules are estimates, and a board's
    power is scored as means, so a run can seem to pass the bound; the score then stays at 1.
    """
    steps = [step for stretch in stretches for step in stretch.steps]
    knee_w = _KNEE * mean_w(steps, "harvest_w")
    if knee_w <= 0:
        return None
    steady = Want(1.0, 0.0, max_w)

    def wanted(step: Step) -> Want:
        return demand.at((step.start_s or 0) + step.span_s // 2) if demand else steady

    def work(span_s: float, power_w: float, want: Want) -> float:
        worth: float = span_s * want.weight
        return worth * math.log2(1 + min(max(0.0, power_w), want.most_w) / knee_w)

    done = best = 0.0
    for stretch in stretches:
        ends_j = stretch.initial_j, stretch.steps[-1].stored_j
        wants = [wanted(step) for step in stretch.steps]
        done += sum(work(*each) for each in _load_means(stretch.steps, wants, mean_s))
        if demand:
            from .water_filling import best_powers_w  # NumPy is slow to load

            alike = groupby(
                zip(stretch.steps, wants, strict=True), lambda e: (e[0].harvest_w, e[1])
            )
            pieces = [(float(sum(step.span_s for step, _ in run)), *key) for key, run in alike]
            plan_w = best_powers_w(pieces, *ends_j, capacity_j, knee_w)
            best += sum(work(s, w, want) for (s, _, want), w in zip(pieces, plan_w, strict=True))
        else:
            harvest: list[Piece] = [(step.span_s, step.harvest_w) for step in stretch.steps]
            best += sum(work(*each, steady) for each in clairvoyant(harvest, *ends_j, capacity_j))
    return min(1.0, done / best) if best else None


def _load_means(
    steps: list[Step], wants: list[Want], mean_s: int
) -> Iterator[tuple[float, float, Want]]:
    """No mean spans a marked change of weight."""
    span_s, load_j, worth, first = 0, 0.0, 0.0, wants[0]
    for step, want, after in zip(steps, wants, [*wants[1:], None], strict=True):
        span_s += step.span_s
        load_j += step.load_w * step.span_s
        worth += want.weight * step.span_s
        if (
            not after
            or span_s >= mean_s
            or not math.isclose(after.weight, first.weight, rel_tol=0.2)
        ):
            yield span_s, load_j / span_s, want._replace(weight=worth / span_s)
            span_s, load_j, worth, first = 0, 0.0, 0.0, after or first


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
    mean_s = BOARD_MEAN_S if outcome.conduct else 0
    span_s = sum(step.span_s for step in steps)
    harvest_w = mean_w(steps, "harvest_w")
    wasted_j = turned_away_j(run, storage.charge_efficiency, storage.leak_w)
    return {
        "days": span_s // DAY_S,
        "score": score_of(
            [run], storage.capacity_j, outcome.truth.load.max_w, mean_s, outcome.demand
        ),
        "outage_h": flagged_hours(steps, record.RESTING),
        "mean_harvest_w": harvest_w,
        "mean_power_w": mean_w(steps, "load_w"),
        "wasted_fraction": wasted_j / (harvest_w * span_s) if harvest_w else 0.0,
        "lowest_stored_j": min(step.stored_j for step in steps),
        "final_stored_j": steps[-1].stored_j,
        **(asdict(outcome.conduct) if outcome.conduct else {}),
    }
