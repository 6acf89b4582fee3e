"""The figures at the top of a report. Time that is missing from the log counts against them."""

from sunpace.storage import record

from ..basics.units import HOUR_S, watts
from ..simulation.comparison import per_day
from ..simulation.score import BOARD_MEAN_S, score_of
from ..telemetry.faults import reset_count
from ..telemetry.steps import energy_j
from .history import History
from .plausible import plausible_steps
from .spans import flagged, is_coarse, total_s
from .stops import held_steps, outage_steps


def score(history: History) -> float | None:
    """None without sun. The best plan sees only logged harvest, so it cannot see a stopped node."""
    mean_s = 0 if history.is_simulated and not history.conduct else BOARD_MEAN_S
    max_w, mean_s = min(history.max_w, history.asked_w), max(mean_s, history.rarest_s)
    share = score_of(history.stretches, history.capacity_j, max_w, mean_s, history.demand)
    idle_s = history.missing_s + total_s(held_steps(history))
    return None if share is None else share * (1 - idle_s / history.span_s)


def headline_figures(history: History) -> list[tuple[str, str]]:
    steps, conduct, share = history.steps, history.conduct, score(history)
    outages, full = outage_steps(history), flagged(steps, record.BATTERY_FULL)
    harvest_j = max(0.0, energy_j(plausible_steps(history), "harvest_w"))
    is_upper_bound = any(map(is_coarse, outages))
    figures = [
        ("Outage", _hours(total_s(outages) + history.missing_s, is_upper_bound)),
        ("Score", "no sun" if share is None else f"{share:.1%}"),
        ("Mean harvest", watts(harvest_j / history.span_s)),
        ("Mean power", watts(energy_j(steps, "load_w") / history.span_s)),
    ]
    if history.wasted_j is not None and harvest_j:
        figures.append(("Sun wasted", f"{history.wasted_j / harvest_j:.1%}"))
    else:
        figures.append(("Battery full", _hours(total_s(full), any(map(is_coarse, full)))))
    if conduct and conduct.tasks:
        runs = sum(task.runs_per_day for task in conduct.tasks.values())
        figures.insert(0, ("Runs a day", per_day(runs)))
    if conduct:
        figures += [("Resets", f"{conduct.resets:,}"), ("Brown-outs", f"{conduct.brown_outs:,}")]
    elif not history.is_simulated:
        figures.append(("Not logged", _hours(history.missing_s)))
    if history.faults:
        figures.append(("Resets", f"{reset_count(history.faults):,}"))
    return figures


def _hours(span_s: int, is_upper_bound: bool = False) -> str:
    return f"{'≤ ' if is_upper_bound else ''}{span_s / HOUR_S:,.1f} h"
