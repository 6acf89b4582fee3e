"""Failing tasks and reset loops, from the node's own notes and the boots in its log."""

from collections.abc import Iterator

from sunpace.storage import record

from ...basics.units import DAY_S, HOUR_S, duration
from ...telemetry.faults import Failure, failure_sentence, reset_count, resets_sentence
from ...telemetry.steps import start_s
from ..history import History
from ..spans import flagged, is_coarse, spells_s, total_s
from ..stops import SET_UP, held_steps
from .finding import Cause, Finding, sentence

_REPEATED = 3  # failures
_LOOP_RESETS = 5  # in a day; a person at the bench may cause a few
_LASTING_S = 6 * HOUR_S
_RETRY_S = 2 * HOUR_S  # a failing task is tried at least hourly
_BY_POWER = "the power failed"
_BY_RESET = (_BY_POWER, "reset the board")  # how the errors of such failures end


def failures(history: History) -> Iterator[Finding]:
    noted = history.faults["failures"] if history.faults else []
    errors = flagged(history.steps, record.TASK_ERROR)
    spells = spells_s([step for step in errors if not is_coarse(step)], _RETRY_S)
    is_lasting = any(to_s - from_s >= _LASTING_S for from_s, to_s in spells)
    for failure in noted:
        finding = _failure(history, failure, is_lasting)
        yield _or_empty(history, finding) if failure["error"].endswith(_BY_POWER) else finding
    if errors and not noted:
        where = (
            "Its traceback is below"
            if history.conduct
            else "Run sunpace status, or watch the node's console, to see why"
        )
        text = f"First on {history.local.when(start_s(errors[0]))}. {where}."
        headline = "A task keeps failing" if is_lasting else "A task failed"
        yield Finding((Cause.TASK,), headline, text, 0.8 if is_lasting else 0.3, is_lasting)
    blamed = sum(each["count"] for each in noted if _is_reset(each))
    resets = history.faults["resets"] if history.faults else {}
    is_by_power = resets.get("power", 0) > sum(resets.values()) / 2
    for finding in _resets(history, blamed):
        yield _or_empty(history, finding) if is_by_power else finding


def _or_empty(history: History, power_loss: Finding) -> Finding:
    """An empty battery cuts the power too. Whatever emptied it then comes first."""
    empty = [
        step for step in flagged(history.steps, record.RESTING) if step.stored_j < history.empty_j
    ]
    if not empty:
        return power_loss
    text = (
        f"{power_loss.text} The battery ran empty on {history.local.day(start_s(empty[0]))}, "
        "which may be the whole cause."
    )
    return power_loss._replace(text=text, weight=min(power_loss.weight, 0.5))


def _is_reset(failure: Failure) -> bool:
    return failure["task"] == SET_UP or bool(failure["error"].endswith(_BY_RESET))


def _failure(history: History, failure: Failure, is_lasting: bool) -> Finding:
    when = failure["time"] and history.local.from_iso(failure["time"])
    text = sentence(failure_sentence({**failure, "time": when}))
    is_failing = failure["next_try_s"] is not None
    is_alarm = failure["count"] >= _REPEATED and (is_failing or is_lasting)
    if _is_reset(failure) and history.faults:
        text += f" In all, the node was {resets_sentence(history.faults['resets']) or 'not reset'}."
    if failure["task"] == SET_UP and failure["count"] >= _REPEATED:
        if held := held_steps(history):
            text += f" No task ran for {duration(total_s(held))}"
            text += f", from {history.local.when(start_s(held[0]))}."
        text += " Check what main.py does before node.run(), and the parts that it starts."
        return Finding((Cause.RESETS,), "A reset loop", text, 1.0, is_alarm or bool(held))
    if is_alarm and _is_reset(failure):
        headline = f"A task {'keeps' if is_failing else 'kept'} resetting the board"
        text += " Look for a call in it that hangs, or a current that the battery cannot supply."
        return Finding((Cause.TASK, Cause.RESETS), headline, text, 0.95, True)
    headline = "A task is failing" if is_failing else "A task failed"
    text += " Check that code, and any sensor or network that it uses."
    return Finding((Cause.TASK,), headline, text, 0.9 if is_alarm else 0.3, is_alarm)


def _resets(history: History, blamed: int) -> Iterator[Finding]:
    """Those that no task is blamed for. Boots that come too fast to be logged leave a gap."""
    boots_s = [start_s(step) for step in flagged(history.steps[1:], record.BOOTED)]
    conduct = history.conduct
    counted = conduct.resets + conduct.brown_outs if conduct else reset_count(history.faults)
    count = max(counted, len(boots_s)) - blamed
    if count <= 0 or (blamed and count < max(_LOOP_RESETS, blamed / 2)):
        return
    in_words = resets_sentence(history.faults["resets"]) if history.faults else None
    text = f"The node was {in_words}." if in_words else f"Restarts of the node: {count:,}."
    starts_s = [
        first_s
        for first_s, last_s in zip(boots_s, boots_s[_LOOP_RESETS - 1 :], strict=False)
        if last_s - first_s < DAY_S
    ]
    if counted > len(boots_s) + _LOOP_RESETS:
        starts_s += [from_s for from_s, to_s in history.gaps_s if to_s - from_s > HOUR_S]
    if count >= _LOOP_RESETS and (starts_s or count > history.span_s / DAY_S + _LOOP_RESETS):
        if starts_s:
            text += f" It began on {history.local.when(min(starts_s))}."
        text += " Look for a loose battery, a supply that sags, or code that resets or hangs."
        yield Finding((Cause.RESETS,), "A reset loop", text, 1.0, True)
    else:
        text += " A few do no harm. If they go on, check the battery and its wires."
        yield Finding((Cause.RESETS,), "Resets", text, 0.2, False)
