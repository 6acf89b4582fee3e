"""Harvest that the panel could have given.

Without a monitor, harvest is whatever explains the gauge. When the node corrects its charge,
that can be several times the panel's power for a step.
"""

from sunpace.storage import record

from ..telemetry.steps import Step
from .history import History
from .spans import is_coarse
from .sunlight import quantile

_OVER_USUAL = 1.25  # of the usual brightest, where the panel's rating is unknown


def most_harvest_w(history: History) -> float:
    if history.profile:
        return history.profile.panel.peak_w
    forecasts_w = [step.forecast_w for step in history.steps if step.forecast_w]
    got_w = [step.harvest_w for step in history.steps if step.harvest_w > 0]
    # A panel may well be stronger than its forecast, but not for a few steps only.
    return max(max(forecasts_w, default=0.0), _OVER_USUAL * quantile(got_w or [0.0], 0.95))


def plausible_steps(history: History) -> list[Step]:
    most_w = most_harvest_w(history)
    return [
        step
        if history.is_simulated or is_coarse(step) or step.flags & record.HARVEST_MEASURED
        else step._replace(harvest_w=min(step.harvest_w, most_w))
        for step in history.steps
    ]
