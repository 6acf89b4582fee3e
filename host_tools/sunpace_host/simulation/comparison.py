"""A run beside the best fixed interval, in words that `simulate` and `report` share."""

from .conduct import Conduct
from .fixed_interval import FixedInterval


def per_day(runs: float) -> str:
    return f"{runs:,.0f}" if runs >= 100 else f"{runs:.3g}"


def comparison_rows(
    conduct: Conduct, fixed: FixedInterval, outage_h: float, final_j: float, capacity_j: float
) -> list[tuple[str, ...]]:
    """With its heading."""
    rows: list[tuple[str, ...]] = [("", "sunpace", "best fixed interval")]
    for name, runs in fixed.runs_per_day.items():
        own = per_day(conduct.tasks[name].runs_per_day)
        rows.append((f"{name}, runs a day", own, per_day(runs)))
    rows.append(("outage", f"{outage_h:g} h", f"{fixed.outage_h:g} h"))
    shares = (f"{each / capacity_j:.0%}" for each in (final_j, fixed.final_stored_j))
    return [*rows, ("battery at the end", *shares)]


def about(fixed: FixedInterval) -> str:
    if fixed.runs_flat:
        return (
            "Every fixed interval runs the battery flat; this is the longest that the tasks allow."
        )
    return "That interval is the shortest that never runs the battery flat, found with hindsight."
