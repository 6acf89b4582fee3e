"""When a node's application did not run."""

from itertools import groupby

from sunpace.storage import record

from ..telemetry.steps import Step
from .history import History
from .spans import is_coarse

SET_UP = "(set-up)"  # the name under which a node notes a failure before `node.run()`


def held_steps(history: History) -> list[Step]:
    """Those in which a node waited for its set-up's next try. Each try begins with a boot."""
    failures = history.faults["failures"] if history.faults else []
    tries = sum(each["count"] for each in failures if each["task"] == SET_UP)
    if not tries:
        return []
    held = []
    error_and_boot = record.TASK_ERROR | record.BOOTED
    for _, group in groupby(history.steps, lambda step: bool(step.flags & error_and_boot)):
        steps = list(group)
        if any(
            step.flags & error_and_boot == error_and_boot and not is_coarse(step) for step in steps
        ):
            held += steps
    return held


def outage_steps(history: History) -> list[Step]:
    held = set(held_steps(history))
    return [step for step in history.steps if step.flags & record.RESTING or step in held]
