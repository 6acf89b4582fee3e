"""One control step, as the host holds it."""

import math
from typing import NamedTuple

from sunpace.storage import record

_FLAGS = {
    "harvest_measured": record.HARVEST_MEASURED,
    "load_measured": record.LOAD_MEASURED,
    "battery_full": record.BATTERY_FULL,
    "resting": record.RESTING,
    "no_forecast": record.NO_FORECAST,
    "time_unknown": record.TIME_UNKNOWN,
    "gauge_fault": record.GAUGE_FAULT,
    "monitor_fault": record.MONITOR_FAULT,
    "task_error": record.TASK_ERROR,
    "booted": record.BOOTED,
    "clock_moved": record.CLOCK_MOVED,
    "blackout": record.BLACKOUT,
}


class Step(NamedTuple):
    start_s: int | None  # None while the node did not know the time
    span_s: int
    forecast_w: float | None
    harvest_w: float
    planned_w: float
    load_w: float
    stored_j: float  # at the end
    flags: int


def start_s(step: Step) -> int:
    return step.start_s or 0


def end_s(step: Step) -> int:
    return start_s(step) + step.span_s


def energy_j(steps: list[Step], field: str) -> float:
    """The energy of one of the steps' powers, such as `harvest_w`."""
    return math.fsum([getattr(step, field) * step.span_s for step in steps])


def mean_w(steps: list[Step], field: str) -> float:
    return energy_j(steps, field) / sum([step.span_s for step in steps])


def flag_names(flags: int) -> list[str]:
    return [name for name, bit in _FLAGS.items() if flags & bit]


def decode_step(data: bytes) -> Step | None:
    fields = record.decode(data)
    if fields is None:
        return None
    start_s, span_s, flags, values = fields
    # Seven digits are all that a 32-bit float holds.
    forecast_w, harvest_w, planned_w, load_w, stored_j = (float(f"{each:.7g}") for each in values)
    return Step(
        None if flags & record.TIME_UNKNOWN else start_s,
        span_s,
        None if flags & record.NO_FORECAST else forecast_w,
        harvest_w,
        planned_w,
        load_w,
        stored_j,
        flags,
    )
