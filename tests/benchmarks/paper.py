"""Redraws the paper's Figures 5, 6 and 7 from this code. Usage: FOLDER"""

import random
import sys
from pathlib import Path

from sunpace import awgn, max_throughput, min_completion_time
from sunpace_host.report.figures import ALARM, MUTED, PLAN, legend, panels, save
from sunpace_host.report.tunnel_plot import packet_tunnel
from tests.support.problems import FIGURE_5

RATE = awgn()


def figure_6():
    deadlines_s = [step / 10 for step in range(1, 201)]
    bits = [max_throughput(*FIGURE_5, each).bits() for each in deadlines_s]
    goals = [step / 2 for step in range(1, int(2 * bits[-1]) + 1)]
    ends_s = [min_completion_time(*FIGURE_5, goal, RATE).end_s for goal in goals]
    figure, (axes,) = panels(1, 4, 8)
    axes.plot(deadlines_s, bits, color=PLAN, label="A1: most bits by a deadline")
    axes.plot(ends_s, goals, "o", color=ALARM, mfc="none", label="A2: least time for the bits")
    axes.set(xlabel="time (s)", ylabel="bits")
    legend(axes)
    return figure


def on_off_bits(times_s, energies_j, capacity_j, deadline_s, power_w):
    stored_j = on_s = 0.0
    for time_s, next_s, energy_j in zip(times_s, [*times_s[1:], deadline_s], energies_j):
        stored_j = min(capacity_j, stored_j + energy_j)
        span_s = min(next_s - time_s, stored_j / power_w)
        stored_j -= span_s * power_w
        on_s += span_s
    return on_s * RATE(power_w)


def figure_7(capacity_j=100, deadline_s=10000):
    dice, times_s = random.Random(1), [0.0]
    while (time_s := times_s[-1] + dice.expovariate(1 / 5)) < deadline_s:
        times_s.append(time_s)
    energies_j = [dice.uniform(0, capacity_j) for _ in times_s]
    mean_w = sum(energies_j) / deadline_s
    problem = (times_s, energies_j, capacity_j, deadline_s)
    totals = {
        "on-off": on_off_bits(*problem, mean_w),
        "optimal (A1)": max_throughput(*problem).bits(),
        "unconstrained bound": deadline_s * RATE(mean_w),
    }
    figure, (axes,) = panels(1, 2.6, 8)
    bars = axes.barh(list(totals), list(totals.values()), color=[ALARM, PLAN, MUTED])
    best = max(totals.values())
    axes.bar_label(bars, [f" {each:,.0f} ({each / best:.1%})" for each in totals.values()])
    axes.set(xlabel=f"bits in {deadline_s:,} s", xlim=(0, 1.2 * best))
    axes.grid(False)
    return figure


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    save(packet_tunnel(*FIGURE_5, max_throughput(*FIGURE_5, 12)), folder / "figure-5.png")
    save(figure_6(), folder / "figure-6.png")
    save(figure_7(), folder / "figure-7.png")
