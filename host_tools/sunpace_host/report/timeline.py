"""Sun, budget and battery against time."""

from collections import defaultdict
from datetime import UTC, datetime
from math import nan
from typing import Any

from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from sunpace.storage import record

from ..steps import Step, mean_w
from ..units import DAY_S
from .figures import ALARM, MUTED, PLAN, SPENT, STORED, SUN, legend, panels
from .history import History, end_s, start_s

DETAIL_DAYS = 21  # longer histories are drawn by the day


def moment(unix_s: float) -> datetime:
    return datetime.fromtimestamp(unix_s, UTC)


def date_axis(axes: Any) -> None:
    locator = AutoDateLocator(tz=UTC)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz=UTC))  # type: ignore[no-untyped-call]
    axes.margins(x=0)


def timeline(history: History) -> Figure:
    daily = end_s(history.steps[-1]) - start_s(history.steps[0]) > DETAIL_DAYS * DAY_S
    edges_s, bins = _binned(history, daily)
    times = [moment(edge_s) for edge_s in edges_s]
    figure, (sun, power, battery) = panels(3, 6.4)
    unit = "mW, daily mean" if daily else "mW"

    def line_mw(field: str) -> list[float]:
        return [_mean(steps, field) * 1000 for steps in bins]

    sun.fill_between(times, line_mw("harvest_w"), step="post", color=SUN, lw=0, label="realised")
    if any(step.forecast_w is not None for step in history.steps):
        sun.step(times, line_mw("forecast_w"), where="post", color=MUTED, lw=0.9, label="forecast")
    power.fill_between(times, line_mw("load_w"), step="post", color=SPENT, lw=0, label="realised")
    power.step(times, line_mw("planned_w"), where="post", color=PLAN, lw=1.1, label="budget")
    # Before a node had learned its battery, it may have believed in more.
    levels = [
        [100 * min(1, step.stored_j / history.capacity_j) for step in steps] or [nan]
        for steps in bins
    ]
    if daily:
        lows, highs = [min(each) for each in levels], [max(each) for each in levels]
        battery.fill_between(times, lows, highs, step="post", color=STORED, label="daily range")
    else:
        ends = [*times[1:], times[-1]]
        battery.plot(ends, [each[0] for each in levels], color=STORED, label="stored")
    for flag, colour, label in (
        (record.RESTING, ALARM, "outage"),
        (record.BATTERY_FULL, SUN, "full"),
    ):
        marks = [moment(start_s(step)) for step in history.steps if step.flags & flag]
        marks = (
            sorted({each.replace(hour=12, minute=0, second=0) for each in marks})
            if daily
            else marks
        )
        if marks:
            level = -4 if flag == record.RESTING else 104
            battery.plot(marks, [level] * len(marks), "|", color=colour, mew=1.5, label=label)
    for axes, title, label in (
        (sun, "Sun", unit),
        (power, "Power", unit),
        (battery, "Battery", "%"),
    ):
        for index, (from_s, to_s) in enumerate(history.gaps_s):
            name = "gap in the log" if axes is battery and not index else None
            axes.axvspan(moment(from_s), moment(to_s), color=MUTED, alpha=0.15, lw=0, label=name)
        axes.set_title(title, loc="left", fontweight="bold")
        axes.set_ylabel(label)
        axes.set_ylim(bottom=0)
        legend(axes)
    battery.set_ylim(-8, 108)
    battery.set_xlabel("UTC")
    date_axis(battery)
    return figure


def _binned(history: History, daily: bool) -> tuple[list[int], list[list[Step]]]:
    """Each bin's start and steps. An empty bin ends every stretch, which breaks the lines."""
    edges_s: list[int] = []
    bins: list[list[Step]] = []
    for stretch in history.stretches:
        groups = defaultdict(list)
        for step in stretch.steps:
            # Days count from the stretch's start, so that only its last can be partial.
            since_s = start_s(step) - start_s(stretch.steps[0])
            groups[since_s // DAY_S if daily else since_s].append(step)
        edges_s += [start_s(steps[0]) for steps in groups.values()] + [end_s(stretch.steps[-1])] * 2
        bins += [*groups.values(), list(groups.values())[-1], []]
    return edges_s, bins


def _mean(steps: list[Step], field: str) -> float:
    known = [step for step in steps if getattr(step, field) is not None]
    return mean_w(known, field) if known else nan
