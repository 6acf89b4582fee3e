"""How long a node is usually silent, going by its own calls.

A node calls less often when energy is short, and some never call at night. Neither may look like
a failure, and one past outage must not hide the next.
"""

from collections.abc import Iterable
from itertools import pairwise
from statistics import median_low

from ..basics.units import DAY_S

_LEAST_GAPS, _RECENT_GAPS = 3, 8
_LEAST_DAYS, _DAYS = 3, 7
_OVERDUE_FACTOR = 2.5  # usual silences, so that one call may be lost
_SLACK_S = 20
_UNKNOWN_LIMIT_S = DAY_S


def enough_calls_s(newest_first_s: Iterable[int]) -> list[int]:
    """The newest calls, as far back as `usual_silence_s` needs."""
    calls_s: list[int] = []
    for time_s in newest_first_s:
        calls_s.append(time_s)
        if len(calls_s) > _RECENT_GAPS and calls_s[0] - time_s > _DAYS * DAY_S:
            break
    return calls_s


def usual_silence_s(calls_s: Iterable[int]) -> int | None:
    """None until there are enough calls to tell."""
    times_s = enough_calls_s(sorted(set(calls_s), reverse=True))
    gaps_s = [later - earlier for later, earlier in pairwise(times_s)]
    if len(gaps_s) < _LEAST_GAPS:
        # So few calls may be from a bench test, so they can only lengthen the limit.
        return max(
            (each for each in gaps_s if each * _OVERDUE_FACTOR > _UNKNOWN_LIMIT_S), default=None
        )
    longest_s: dict[int, int] = {}  # by the day, counted back from the last call
    for time_s, gap_s in zip(times_s, gaps_s, strict=False):
        day = (times_s[0] - time_s) // DAY_S
        longest_s[day] = max(gap_s, longest_s.get(day, 0))
    daily_s = median_low(longest_s.values()) if len(longest_s) >= _LEAST_DAYS else 0
    second_longest_s = sorted(gaps_s[:_RECENT_GAPS])[-2]
    return max(second_longest_s, daily_s)


def longest_silence_s(usual_s: int | None) -> int:
    """After which a node is overdue."""
    return round(_OVERDUE_FACTOR * usual_s) + _SLACK_S if usual_s else _UNKNOWN_LIMIT_S
