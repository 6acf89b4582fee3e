"""Panel against storage: where the minimum load holds, and how much work gets done."""

import textwrap
from bisect import bisect
from math import log, nan

from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..basics.units import watts
from ..simulation.sizing import Trial
from .figures import ALARM, MUTED, SUN, legend, panels


def heat_map(
    trials: list[Trial], best: list[Trial], own: Trial, unit: str, charger_share: float
) -> Figure:
    panels_w = sorted({trial.panel_w for trial in trials})
    ratings = sorted({trial.rating for trial in trials})
    grid_mw = [[nan] * len(ratings) for _ in panels_w]
    safe_mw = [
        trial.mean_w * 1000 for trial in trials if not (trial.outage_h or trial.ruled_out)
    ] or [1.0]
    scale = LogNorm(min(safe_mw) / 1.1, max(safe_mw) * 1.1)
    figure, (axes,) = panels(1, 5.6, 9)
    for trial in trials:
        row, column = panels_w.index(trial.panel_w), ratings.index(trial.rating)
        if trial.ruled_out:
            text, colour = textwrap.fill(trial.ruled_out, 9), MUTED
        elif trial.outage_h:
            text = "outage on\npoor parts" if trial.on_board else f"{trial.outage_h:g} h outage"
            colour = ALARM
        else:
            grid_mw[row][column] = trial.mean_w * 1000
            text = ("≈ " if trial.outage_h is None else "") + watts(trial.mean_w)
            colour = "white" if scale(trial.mean_w * 1000) > 0.55 else "black"
        axes.text(column, row, text, ha="center", va="center", color=colour, fontsize=8)
        if trial in best:
            axes.add_patch(Rectangle((column - 0.47, row - 0.46), 0.94, 0.92, fill=False, lw=2))
    image = axes.imshow(grid_mw, cmap="YlGnBu", norm=scale, origin="lower", aspect="auto")
    figure.colorbar(image, label="mean power (mW)", format="%g").ax.yaxis.set_minor_formatter(
        "{x:g}"
    )
    axes.grid(False)
    label = f"yours: {own.panel_w / charger_share:.3g} W, {own.rating:,g} {unit}"
    place = (_position(own.rating, ratings), _position(own.panel_w, panels_w))
    axes.plot(*place, "o", mfc="none", mec=SUN, mew=2.5, ms=50, label=label, clip_on=False)
    legend(axes, markerscale=0.2)
    axes.set_xticks(range(len(ratings)), [f"{rating:,g}" for rating in ratings])
    axes.set_yticks(
        range(len(panels_w)), [f"{panel_w / charger_share:.3g}" for panel_w in panels_w]
    )
    kind = "as printed" if charger_share < 1 else "delivered"
    axes.set(xlabel=f"storage ({unit})", ylabel=f"panel (W {kind})")
    axes.set_title(
        "Mean power. The boxed sizes are the smallest that passed; ≈ marks an estimate",
        loc="left",
        pad=28,
    )
    return figure


def _position(size: float, sizes: list[float]) -> float:
    """Between the cells on a log scale, or at the edge beyond which it lies."""
    low = min(max(bisect(sizes, size) - 1, 0), len(sizes) - 2)
    place = low + log(size / sizes[low]) / log(sizes[low + 1] / sizes[low])
    return min(max(place, -0.5), len(sizes) - 0.5)
