"""The look that all plots share, and ways to keep them."""

import io
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from ..basics.errors import UserError
from ..basics.output import replacing

# Okabe and Ito's palette, which holds up under colour blindness.
SUN = "#E69F00"
PLAN = "#0072B2"
SPENT = "#56B4E9"
STORED = "#009E73"
ALARM = "#D55E00"
MUTED = "#555555"
WIDE_IN, NARROW_IN = 10, 4.2  # at which the same type is legible on a desk and on a phone
_TIGHT = {"columnspacing": 0.7, "handlelength": 1, "handletextpad": 0.3, "borderaxespad": 0.2}
_FORMATS = (".png", ".svg", ".pdf")


def panels(rows: int, height_in: float, width_in: float = WIDE_IN) -> tuple[Figure, list[Any]]:
    """A figure of stacked axes that share time."""
    figure = Figure((width_in, height_in), dpi=110, layout="constrained")
    stack = list(figure.subplots(rows, sharex=True, squeeze=False)[:, 0])
    for axes in stack:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
    return figure, stack


def legend(axes: Any, markerscale: float = 1) -> None:
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 0.98),
        ncols=5,
        frameon=False,
        fontsize=9,
        markerscale=markerscale,
        **(_TIGHT if axes.figure.get_figwidth() <= NARROW_IN else {}),
    )


def save(figure: Figure, path: Path, *inputs: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise UserError(f"cannot draw to {path}; end its name with {', '.join(_FORMATS)}")
    with replacing(path, *inputs) as scratch:
        figure.savefig(scratch)


def as_svg(figure: Figure) -> bytes:
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "sunpace"}):  # the same input gives the same page
        figure.savefig(buffer, format="svg", metadata={"Date": None})
    return buffer.getvalue()
