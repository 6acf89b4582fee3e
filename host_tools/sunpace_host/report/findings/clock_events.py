"""What the log says of the clock itself: that it drifts, has jumped, or was not set."""

from collections.abc import Iterator
from itertools import pairwise
from statistics import median

from sunpace.storage import record

from ...basics.units import DAY_S, HOUR_S, duration
from ..history import History
from ..spans import flagged, spells_s, surely_flagged_s
from .finding import Cause, Finding

_NOTED_JUMP_S = 600
_WRONG_JUMP_S = 3000  # just under the hour of a mistaken zone
_LEAST_CORRECTIONS = 3
_MOST_DRIFT = 0.1  # which no oscillator exceeds


def clock_events(history: History) -> Iterator[Finding]:
    jumps_s = {at: by for at, by in history.clock_jumps_s.items() if abs(by) > _NOTED_JUMP_S}
    if drift := _drift(history):
        finding, explained_s = drift
        yield finding
        jumps_s = {at: by for at, by in jumps_s.items() if at not in explained_s}
    if jumps_s:
        at_s = max(jumps_s, key=lambda each: abs(jumps_s[each]))
        by_s = jumps_s[at_s]
        text = (
            f"On {history.local.when(at_s)} it was set {'forward' if by_s > 0 else 'back'} by "
            f"{duration(abs(by_s))}, so the logged times before or after that are wrong. Check the "
            "clock of each computer that runs sunpace push. If the node's own clock drifts, set "
            "it more often."
        )
        is_alarm = abs(by_s) > _WRONG_JUMP_S
        yield Finding((Cause.CLOCK,), "The clock jumped", text, 0.8 if is_alarm else 0.2, is_alarm)
    if (untimed_s := surely_flagged_s(history.steps, record.TIME_UNKNOWN)) > HOUR_S:
        spells = spells_s(flagged(history.steps, record.TIME_UNKNOWN), DAY_S)
        first_s, _ = max(spells, key=lambda spell: spell[1] - spell[0])
        text = (
            f"For {duration(untimed_s)}, mostly from about {history.local.when(first_s)}, the node "
            "had to estimate the time from the sun, as it does after a power loss. Set the clock "
            "with sunpace push, or fit an RTC chip and call node.set_time()."
        )
        yield Finding((Cause.CLOCK,), "The time was unknown", text, 0.55, untimed_s > 1.5 * DAY_S)


def _drift(history: History) -> tuple[Finding, set[int]] | None:
    """Corrections that go the same way, each in proportion to the time since the one before.

    With the finding come the times of those corrections.
    """
    jumps_s = history.clock_jumps_s
    times_s = sorted(jumps_s)
    gains = {at_s: -jumps_s[at_s] / (at_s - before_s) for before_s, at_s in pairwise(times_s)}
    gain = median(gains.values()) if gains else 0.0
    if not 0 < abs(gain) < _MOST_DRIFT:
        return None
    alike_s = {at_s for at_s, each in gains.items() if 0.5 < each / gain < 2}
    if len(alike_s) < max(_LEAST_CORRECTIONS, 0.75 * len(gains)):
        return None
    worst_s = max(abs(jumps_s[at_s]) for at_s in alike_s)
    if abs(jumps_s[times_s[0]]) <= 2 * worst_s:  # the first has no time before it to judge by
        alike_s.add(times_s[0])
    text = (
        f"It {'gains' if gain > 0 else 'loses'} about {duration(abs(gain) * DAY_S)} a day, and had "
        f"to be corrected {len(alike_s)} times, by up to {duration(worst_s)}. That is usual for a "
        "sleeping ESP32 or a power timer. If your tasks need better time, set the clock more "
        "often, or fit an RTC chip and call node.set_time(). With a timer, check period_s."
    )
    is_alarm = worst_s > _WRONG_JUMP_S
    finding = Finding((Cause.CLOCK,), "The clock drifts", text, 0.8 if is_alarm else 0.5, is_alarm)
    return finding, alike_s
