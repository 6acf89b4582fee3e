"""What a simulation gives back."""

from dataclasses import dataclass

from ..profiles.schema import Profile
from ..telemetry.steps import Step
from .conduct import Conduct
from .demand import Demand
from .fixed_interval import FixedInterval
from .service import Service


@dataclass(frozen=True)
class Run:
    """In `steps`, harvest is the power on offer, and RESTING marks an outage."""

    initial_j: float
    steps: list[Step]
    service: Service | None = None  # if it ran on the simulated board
    score: float | None = None  # if a trace states it


@dataclass(frozen=True)
class Outcome:
    run: Run
    truth: Profile  # with the real battery, and the most that the application can really use
    conduct: Conduct | None = None  # if it ran on the simulated board
    demand: Demand | None = None  # if its weights follow the clock
    fixed: FixedInterval | None = None  # if it ran an application's tasks


def is_outage(drawn_w: float, min_w: float) -> bool:
    return drawn_w < min_w * (1 - 1e-6)  # rounding is no outage
