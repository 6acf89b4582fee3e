"""For how long steps and their flags held."""

from sunpace.storage import record

from ..basics.units import HOUR_S
from ..telemetry.steps import Step, end_s, start_s

_LONGEST_STEP_S = HOUR_S + 300  # a long task can hold a step open
_USUAL_STEP_S = 900


def is_coarse(step: Step) -> bool:
    """It sums up several steps, as a radio summary does, and has the flags of any of them."""
    is_summary = step.forecast_w is None and not step.flags & record.NO_FORECAST
    return is_summary or step.span_s > _LONGEST_STEP_S


def flagged(steps: list[Step], flags: int) -> list[Step]:
    return [step for step in steps if step.flags & flags]


def total_s(steps: list[Step]) -> int:
    return sum(step.span_s for step in steps)


def surely_flagged_s(steps: list[Step], flag: int) -> int:
    """A coarse step counts whole only if the flag also holds on both sides of it."""
    sure_s = 0
    for index, step in enumerate(steps):
        if step.flags & flag:
            around = steps[max(0, index - 1) : index + 2]
            is_whole = not is_coarse(step) or (index > 0 and flagged(around, flag) == around)
            sure_s += step.span_s if is_whole else min(step.span_s, _USUAL_STEP_S)
    return sure_s


def spells_s(steps: list[Step], pause_s: int) -> list[tuple[int, int]]:
    """The start and end of each run of steps. A pause of more than `pause_s` ends a run."""
    spells: list[tuple[int, int]] = []
    for step in steps:
        from_s = start_s(step)
        if spells and from_s - spells[-1][1] <= pause_s:
            from_s, _ = spells.pop()
        spells.append((from_s, end_s(step)))
    return spells
