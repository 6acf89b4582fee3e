"""Sun, budget and battery against time."""

from bisect import bisect_left
from collections import defaultdict
from math import nan
from typing import Any

from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from sunpace.storage import record

from ..basics.units import DAY_S, HOUR_S
from ..telemetry.steps import Step, mean_w, start_s
from .figures import ALARM, MUTED, NARROW_IN, PLAN, SPENT, STORED, SUN, WIDE_IN, legend, panels
from .history import History
from .local_time import LocalTime
from .plausible import plausible_steps
from .spans import flagged, spells_s, total_s
from .stops import outage_steps

# Past this length, a history is drawn in bins of this width.
_BINS = ((21 * DAY_S, DAY_S, "mW, daily mean"), (DAY_S, HOUR_S, "mW, hourly mean"), (0, 300, "mW"))


def date_axis(axes: Any, local: LocalTime) -> None:
    most = 5 if axes.figure.get_figwidth() <= NARROW_IN else 10
    locator = AutoDateLocator(local.zone, 2, most)  # type: ignore[no-untyped-call]
    formatter = ConciseDateFormatter(locator, local.zone, show_offset=False)  # type: ignore[no-untyped-call]
    formatter.formats[2] = formatter.zero_formats[2] = formatter.zero_formats[3] = "%d %b"
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(formatter)
    axes.set_xlabel(f"time in {local.name}")
    axes.margins(x=0)


def timeline(history: History, width_in: float = WIDE_IN) -> Figure:
    bin_s, unit = next((b, unit) for from_s, b, unit in _BINS if history.span_s > from_s)
    daily, moment = bin_s == DAY_S, history.local.moment
    edges_s, bins = _binned(history, bin_s)
    times = [moment(edge_s) for edge_s in edges_s]
    figure, (sun, power, battery) = panels(3, 6.4 if width_in > NARROW_IN else 5.6, width_in)

    def line_mw(field: str) -> list[float]:
        return [_mean(steps, field) * 1000 for steps in bins]

    sun.fill_between(times, line_mw("harvest_w"), step="post", color=SUN, lw=0, label="harvest")
    if any(step.forecast_w is not None for step in history.steps):
        sun.step(times, line_mw("forecast_w"), where="post", color=MUTED, lw=0.9, label="forecast")
    power.fill_between(times, line_mw("load_w"), step="post", color=SPENT, lw=0, label="spent")
    if not history.is_trace:
        power.step(times, line_mw("planned_w"), where="post", color=PLAN, lw=1.1, label="budget")
    # Before a node had learned its battery, it may have believed in more.
    levels = [
        [100 * min(1, step.stored_j / history.capacity_j) for step in steps] or [nan]
        for steps in bins
    ]
    if daily:
        lows, highs = [min(each) for each in levels], [max(each) for each in levels]
        battery.fill_between(times, lows, highs, step="post", color=STORED, label="range")
    else:
        ends = [*times[1:], times[-1]]
        battery.plot(ends, [each[-1] for each in levels], color=STORED, label="stored")
    for steps, colour, label, level in (
        (outage_steps(history), ALARM, "outage", -4),
        (flagged(history.steps, record.BATTERY_FULL), SUN, "full", 104),
    ):
        if spells := spells_s(steps, DAY_S if daily else 0):
            starts, ends = ([moment(each) for each in edges] for edges in zip(*spells, strict=True))
            style = {"lw": 3, "capstyle": "projecting", "label": label}
            battery.hlines([level] * len(spells), starts, ends, colour, **style)
    for axes, title, label in (
        (sun, "Sun", unit),
        (power, "Power", unit),
        (battery, "Battery", "%"),
    ):
        for index, (from_s, to_s) in enumerate(history.gaps_s):
            name = "no log" if axes is battery and not index else None
            axes.axvspan(moment(from_s), moment(to_s), color=MUTED, alpha=0.15, lw=0, label=name)
        axes.set_title(title, loc="left", fontweight="bold")
        axes.set_ylabel(label)
        axes.set_ylim(bottom=0)
        legend(axes)
    battery.set_ylim(-8, 108)
    date_axis(battery, history.local)
    return figure


def _binned(history: History, bin_s: int) -> tuple[list[int], list[list[Step]]]:
    """Each bin's start and steps. An empty bin stands for a long gap, and breaks the lines."""
    edges_s: list[int] = []
    bins: list[list[Step]] = []
    steps = plausible_steps(history)
    for from_s, to_s in spells_s(steps, bin_s // 2):
        groups = defaultdict(list)
        # Days count from the first hour, so that only the last can be partial.
        first, last = (bisect_left(steps, edge_s, key=start_s) for edge_s in (from_s, to_s))
        for step in steps[first:last]:
            groups[(start_s(step) - from_s // HOUR_S * HOUR_S) // bin_s].append(step)
        edges_s += [start_s(group[0]) for group in groups.values()] + [to_s] * 2
        bins += [*groups.values(), list(groups.values())[-1], []]
    return edges_s, bins


def _mean(steps: list[Step], field: str) -> float:
    known = [step for step in steps if getattr(step, field) is not None]
    return mean_w(known, field) if total_s(known) > 0.8 * total_s(steps) else nan
