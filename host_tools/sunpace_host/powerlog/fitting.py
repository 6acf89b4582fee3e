"""Fits a summary between those that are already logged.

Its end comes from the host's clock and its length from the node's, which may be off by several
percent. So neighbours overlap or fall short a little, and that does not make one a repeat.
"""

from sunpace.storage import record

from ..telemetry.steps import Step, end_s, start_s

_ROUNDING_S = 90  # a summary's times are whole minutes
_DRIFT = 0.05  # of an RC oscillator, or a power timer that was not timed


def slack_s(span_s: int) -> int:
    """How far a summary of this length may miss its neighbour."""
    return _ROUNDING_S + round(_DRIFT * span_s)


def fitted(new: Step, logged: list[Step]) -> Step | None:
    """`new` over the time that only it covers, or None for a repeat. `logged` is in time order."""
    if not new.span_s or any(_is_repeat(new, each) for each in logged):
        return None
    from_s, to_s = start_s(new), end_s(new)
    free = []
    for each in logged:
        if start_s(each) < to_s and end_s(each) > from_s:
            free.append((from_s, start_s(each)))
            from_s = end_s(each)
    from_s, to_s = max([*free, (from_s, to_s)], key=lambda edges: edges[1] - edges[0])
    # A node that sends again within a minute covers the same time with newer readings.
    if to_s - from_s <= min(_ROUNDING_S, new.span_s // 2):
        return None
    for each in logged:
        if 0 < from_s - end_s(each) <= _closable_gap_s(new):
            from_s = end_s(each)
        if 0 < start_s(each) - to_s <= _closable_gap_s(each):
            to_s = start_s(each)
    return new._replace(start_s=from_s, span_s=to_s - from_s)


def _is_repeat(new: Step, old: Step) -> bool:
    shared_s = min(end_s(new), end_s(old)) - max(start_s(new), start_s(old))
    has_same_readings = new._replace(start_s=old.start_s, span_s=old.span_s) == old
    return has_same_readings and 2 * shared_s > old.span_s


def _closable_gap_s(later: Step) -> int:
    """The longest gap before `later` to close. Before a boot, the node may really have been off."""
    return _ROUNDING_S if later.flags & record.BOOTED else slack_s(later.span_s)
