"""Panel against storage: where the minimum load holds, and how much work gets done."""

from math import nan

from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from ..simulation.sizing import Trial
from ..units import watts
from .figures import ALARM, MUTED, panels


def heat_map(trials: list[Trial], best: list[Trial], unit: str) -> Figure:
    panels_w = sorted({trial.panel_w for trial in trials})
    ratings = sorted({trial.rating for trial in trials})
    grid_mw = [[nan] * len(ratings) for _ in panels_w]
    safe_mw = [trial.mean_w * 1000 for trial in trials if trial.outage_h == 0] or [1.0]
    scale = LogNorm(min(safe_mw) / 1.1, max(safe_mw) * 1.1)
    figure, (axes,) = panels(1, 5.6, 9)
    for trial in trials:
        row, column = panels_w.index(trial.panel_w), ratings.index(trial.rating)
        if trial.outage_h is None:
            text, colour = "hopeless", MUTED
        elif trial.outage_h:
            text, colour = f"{trial.outage_h:g} h out", ALARM
        else:
            grid_mw[row][column] = trial.mean_w * 1000
            text = watts(trial.mean_w)
            colour = "white" if scale(trial.mean_w * 1000) > 0.55 else "black"
        axes.text(column, row, text, ha="center", va="center", color=colour, fontsize=9)
        if trial in best:
            axes.add_patch(Rectangle((column - 0.47, row - 0.46), 0.94, 0.92, fill=False, lw=2))
    image = axes.imshow(grid_mw, cmap="YlGnBu", norm=scale, origin="lower", aspect="auto")
    figure.colorbar(image, label="mean power (mW)", format="%g").ax.yaxis.set_minor_formatter(
        "{x:g}"
    )
    axes.grid(False)
    axes.set_xticks(range(len(ratings)), [f"{rating:,g}" for rating in ratings])
    axes.set_yticks(range(len(panels_w)), [f"{panel_w:g}" for panel_w in panels_w])
    axes.set(xlabel=f"storage ({unit})", ylabel="panel (W delivered)")
    axes.set_title("Mean power where there is no outage; the smallest sizes are boxed", loc="left")
    return figure
