"""As at a reservoir: for each time of year, the least charge that carries the least load through.

A curve has a value for the middle of each of twelve equal months, and straight lines between.
"""

from ..._compat import TYPE_CHECKING, clamp, const

if TYPE_CHECKING:
    from ..._types import Sequence
    from .clear_sky import ClearSky

YEAR_HOURS = const(8766)
_STEADY_S = const(6 * 3600)  # in which a curve moves too little to work it out again
_CYCLE_S = const(3 * 86400)  # of the least load: room for moving a day's sun into the night
_CYCLE_MOST = const(0.1)  # of the room


class RuleCurve:
    def months_j(self, drain_w: float) -> "list[float]":
        raise NotImplementedError

    def review(self, hour: int, clearness: float, sky: "ClearSky") -> None:
        """Called every few hours, before the days ahead are worked out."""

    def usual_w(self, day: int) -> "float | None":
        """The mean harvest on a day since 1970, after frost and snow, if that is known."""
        return None

    def floors_j(
        self, now_s: int, ends_s: "list[int]", drain_w: float, kept_j: float, room_j: float
    ) -> "list[float]":
        """By how much the curve is above `kept_j`, at each time from now.

        Where `room_j` cannot hold that, all of it is kept but what a day's cycle needs.
        """
        months_j, hour = self.months_j(drain_w), now_s // 3600
        most_j = room_j - min(_CYCLE_S * drain_w, _CYCLE_MOST * room_j)
        floors_j, floor_j, next_s = [], 0.0, 0
        for end_s in ends_s:
            if end_s >= next_s:
                floor_j = clamp(at_hour(months_j, hour + end_s // 3600) - kept_j, 0, most_j)
                next_s = end_s + _STEADY_S
            floors_j.append(floor_j)
        return floors_j

    def undated_j(self, drain_w: float, room_j: float) -> float:
        """With no date, the worst may begin at any moment."""
        return min(max(self.months_j(drain_w)), (1 - _CYCLE_MOST) * room_j)


def at_hour(months: "Sequence[float]", hour: int) -> float:
    """A curve's value at an hour since 1970."""
    month, rest = divmod(12 * ((hour - YEAR_HOURS // 24) % YEAR_HOURS), YEAR_HOURS)
    return months[month] + (months[(month + 1) % 12] - months[month]) * rest / YEAR_HOURS
