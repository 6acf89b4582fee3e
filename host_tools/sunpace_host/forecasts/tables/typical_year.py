"""A typical year, whose months were each taken from a different real one."""

from datetime import date, timedelta
from functools import cache
from itertools import islice, pairwise
from operator import sub

from ...basics.units import DAY_S
from ...text.spellings import TYPICAL_YEAR
from ..intervals import YEAR_JUMP_S

_SHORTEST_MONTH_S = 27 * DAY_S


def mixes_years(stamps_s: list[int], whole_months: bool) -> bool:
    """Whether the rows jump between years, and yet no time of the year comes twice."""
    if max(map(abs, map(sub, islice(stamps_s, 1, None), stamps_s)), default=0) < YEAR_JUMP_S:
        return False
    cuts = [
        index + 1
        for index, (before_s, after_s) in enumerate(pairwise(stamps_s))
        if abs(after_s - before_s) >= YEAR_JUMP_S
    ]
    if whole_months and any(
        abs(stamps_s[end - 1] - stamps_s[first]) < _SHORTEST_MONTH_S
        for first, end in pairwise([0, *cuts, len(stamps_s)])
    ):
        return False
    moved_s = [each for each in in_one_year(stamps_s, 0) if each is not None]
    return len(set(moved_s)) > 0.99 * len(moved_s)


def in_one_year(stamps_s: list[int], offset_s: int) -> list[int | None]:
    """None for a leap day. `offset_s` leads from UTC to the file's own calendar."""

    @cache
    def shift_s(days: int) -> int | None:
        day = date(1970, 1, 1) + timedelta(days)
        if (day.month, day.day) == (2, 29):
            return None
        return (day.replace(year=TYPICAL_YEAR) - day).days * DAY_S

    shifts_s = (shift_s((stamp_s + offset_s) // DAY_S) for stamp_s in stamps_s)
    return [
        None if each is None else stamp_s + each
        for stamp_s, each in zip(stamps_s, shifts_s, strict=True)
    ]
