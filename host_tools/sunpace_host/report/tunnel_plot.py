"""The energy tunnel, with the path taken through it."""

import math
from itertools import accumulate, groupby
from typing import Any

from matplotlib.figure import Figure

from sunpace.planning.schedule import Schedule

from ..simulation.score import clairvoyant
from ..telemetry.steps import end_s, start_s
from .figures import ALARM, MUTED, PLAN, SUN, WIDE_IN, legend, panels
from .history import History
from .timeline import date_axis

_MARGIN = 0.6  # above and below the paths, as a share of their rise


def packet_tunnel(
    times_s: list[float], energies_j: list[float], capacity_j: float, schedule: Schedule
) -> Figure:
    edges_s, ceiling_j = [0.0], [0.0]
    for time_s, packets in groupby(zip(times_s, energies_j, strict=True), lambda each: each[0]):
        if time_s < schedule.end_s:
            edges_s.append(time_s)
            ceiling_j.append(ceiling_j[-1] + min(sum(each[1] for each in packets), capacity_j))
    edges_s.append(schedule.end_s)
    ceiling_j.append(ceiling_j[-1])
    floor_j = [max(0.0, top_j - capacity_j) for top_j in ceiling_j]
    bends_s = [0.0] + [end for _, end, _ in schedule]
    spent_j = [0.0, *accumulate((end - start) * power_w for start, end, power_w in schedule)]
    powers_w = [power_w for _, _, power_w in schedule]

    figure, (tunnel, power) = panels(2, 6, 8)
    tunnel.fill_between(edges_s, floor_j, ceiling_j, step="post", color=SUN, alpha=0.25, lw=0)
    tunnel.step(edges_s, ceiling_j, where="post", color=SUN, label="battery empty")
    if math.isfinite(capacity_j):
        tunnel.step(edges_s, floor_j, where="post", color=MUTED, label="battery full")
    tunnel.plot(bends_s, spent_j, color=PLAN, lw=2, label="taut string")
    tunnel.set_ylabel("energy spent (J)")
    legend(tunnel)
    power.step(bends_s, powers_w + powers_w[-1:], where="post", color=PLAN, lw=2)
    power.set(xlabel="time (s)", ylabel="power (W)", ylim=(0, None))
    return figure


def history_tunnel(history: History, width_in: float = WIDE_IN) -> Figure:
    """Drawn from the longest stretch, which has no gap."""
    run, moment = max(history.stretches, key=lambda each: len(each.steps)), history.local.moment
    steps, first_s = run.steps, start_s(run.steps[0])
    times = [moment(first_s)] + [moment(end_s(step)) for step in steps]
    spent_j = [0.0, *accumulate(step.load_w * step.span_s for step in steps)]
    stored_j = [run.initial_j] + [step.stored_j for step in steps]
    ceiling_j = [spent + stored for spent, stored in zip(spent_j, stored_j, strict=True)]
    gains = [
        (float(step.span_s), (ceiling_j[index + 1] - ceiling_j[index]) / step.span_s)
        for index, step in enumerate(steps)
    ]
    best = clairvoyant(gains, run.initial_j, stored_j[-1], history.capacity_j)
    bends = [moment(each) for each in accumulate((span_s for span_s, _ in best), initial=first_s)]
    best_j = [0.0, *accumulate(span_s * power_w for span_s, power_w in best)]

    figure, (axes,) = panels(1, 3.4, width_in)
    floor_j = [top_j - history.capacity_j for top_j in ceiling_j]
    axes.fill_between(times, floor_j, ceiling_j, color=SUN, alpha=0.3, lw=0, label="tunnel")
    axes.plot(times, spent_j, color=PLAN, lw=1.8, label="spent")
    axes.plot(bends, best_j, "--", color=ALARM, lw=1.2, label="best plan")
    axes.set_ylabel("J")
    bottom_j, top_j = _zoom_to_paths(axes, spent_j + best_j)
    style = {"transform": axes.transAxes, "color": MUTED, "fontsize": 9}
    if min(ceiling_j) > top_j:
        axes.text(0.02, 0.97, f"↑ {min(stored_j):,.0f} J or more from empty", va="top", **style)
    if max(floor_j) < bottom_j:
        room_j = history.capacity_j - max(stored_j)
        axes.text(0.02, 0.03, f"↓ {room_j:,.0f} J or more from full", va="bottom", **style)
    legend(axes)
    date_axis(axes, history.local)
    return figure


def _zoom_to_paths(axes: Any, paths_j: list[float]) -> tuple[float, float]:
    """A short log spends little of a battery, and in the whole tunnel its path would lie flat."""
    low_j, high_j = min(paths_j), max(paths_j)
    bottom_j, top_j = axes.get_ylim()
    if margin_j := _MARGIN * (high_j - low_j):
        bottom_j, top_j = max(bottom_j, low_j - margin_j), min(top_j, high_j + margin_j)
        axes.set_ylim(bottom_j, top_j)
    return bottom_j, top_j
