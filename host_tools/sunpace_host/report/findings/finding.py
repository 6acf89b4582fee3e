"""One thing that a report has found."""

from enum import Enum, auto
from typing import NamedTuple


class Cause(Enum):
    SHADE = auto()
    DIRT = auto()
    DEAD_PANEL = auto()
    FROST = auto()
    PANEL_RATING = auto()  # it is stronger than the profile says, or faces another way
    TASK_COST = auto()
    CAPACITY = auto()
    GAUGE = auto()
    MONITOR = auto()
    TASK = auto()
    RESETS = auto()
    FORECAST = auto()
    CLOCK = auto()
    SIZING = auto()
    LOG = auto()


class Finding(NamedTuple):
    causes: tuple[Cause, ...]  # the likeliest first; several if the log cannot tell them apart
    headline: str
    text: str
    weight: float  # from 0 to 1: how much it matters, if it is so
    is_alarm: bool
    likelihood: float = 1.0


def sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."
