"""What plans leave for days without sun: by the battery's size, and by what the site has shown."""

from .._compat import TYPE_CHECKING, clamp, const

if TYPE_CHECKING:
    from .._types import Values
    from .cell.battery import Battery

_DAY_S = const(86400)
_LEAN = const(0.6)
_PLENTIFUL = const(0.9)
_PLENTY_MEMORY_S = const(4 * 3600)
_SUNLESS_DAYS = const(3.3)
_UNWARNED_SHARE = const(0.9)
_DOUBTED_DAYS = const(1.3)
_DOUBTED_MOST = const(0.26)  # of capacity
_UNWARNED_DAYS = const(2.5)  # and a night, which the guard keeps
_SEASONS = const(4)
_LIVED_MEMORY_S = const(2e7)  # of one season, which comes to about three years
_LIVED_MARGIN = const(1.15)
_DOUBTED_MARGIN = const(1.4)  # where the minimum load's own cost is in doubt
_WINTER_DAYS = const(10)  # a longer spell than this is a winter
_NIGHT_DAYS = const(0.6)
_LIVED_MOST = const(0.85)  # of capacity
_CAREFUL_NIGHTS = const(10)
_PROVEN_SHARE = const(0.3)


class Reserve:
    LAYOUT = "<6fB"

    def __init__(self, has_climate: bool) -> None:
        self._has_climate = has_climate
        # The deepest that the minimum load has dug, in each season from darkest to brightest.
        self._lived_j = [0.0] * _SEASONS
        self._deficit_j = 0.0
        self._plenty = 1.0  # the last hours' budget, over the season's usual harvest
        self._season = 0

    def save(self) -> "Values":
        return tuple(self._lived_j) + (self._deficit_j, self._plenty, self._season)

    def load(self, values: "Values", resumed: bool) -> None:
        *self._lived_j, self._deficit_j, plenty, season = values
        if resumed:
            self._plenty, self._season = plenty, season

    def forget_season(self) -> None:
        self._lived_j[self._season] = self._deficit_j = 0.0

    def observe(
        self, span_s: float, lack_w: "float | None", plenty: "float | None", brightness: float
    ) -> None:
        """`lack_w` is the minimum load less the harvest, or None if sun was turned away.

        `plenty` is None if the panel gave nothing. `brightness` is the day's sun over the year's.
        """
        if plenty is None:
            plenty = self._plenty = 1.0  # this may be what the reserve is for
        self._plenty += (plenty - self._plenty) * span_s / (span_s + _PLENTY_MEMORY_S)
        self._deficit_j = 0.0 if lack_w is None else max(0.0, self._deficit_j + lack_w * span_s)
        self._season = season = int(clamp((brightness - 0.4) * 3.3, 0, _SEASONS - 1))
        faded_j = self._lived_j[season] * (1 - span_s / _LIVED_MEMORY_S)
        self._lived_j[season] = max(faded_j, self._deficit_j)

    def energy_j(self, battery: "Battery", drain_w: float, warned: bool, is_uneven: bool) -> float:
        """A seventh of what the battery holds beyond five days of `drain_w`, up to three weeks.

        A smaller battery needs all its room to move each day's sun into the night. Where a
        quarter allows it, the reserve is topped up to outlast three sunless days. A lean spell
        may borrow the top-up, since that is when it buys most work, and so may a day whose
        demand `is_uneven`. A node that is not `warned` by a forecast puts those three days
        first, and one that must learn its cell keeps over a day in any case.

        After the first week, most of this may lie in the cell's unproven energy, which is probably
        there. That lets bright nights reach down and find out. A spell that the node has lived
        through, in this season or a brighter one, is kept in proven energy.
        """
        capacity_j, day_j = battery.cell.capacity_j, drain_w * _DAY_S
        spare_j, sunless_j = max(0.0, capacity_j - 5 * day_j), _SUNLESS_DAYS * day_j
        firm_j = min(spare_j / 7, 21 * day_j)
        proven = 1.0
        if battery.learner:
            proven = max(_PROVEN_SHARE, 1 - battery.learner.nights / _CAREFUL_NIGHTS)
            firm_j = max(firm_j, min(_DOUBTED_DAYS * day_j, _DOUBTED_MOST * capacity_j))
        if not warned:
            firm_j = max(firm_j, min(spare_j * _UNWARNED_SHARE, _UNWARNED_DAYS * day_j))
        top_up_j = 0.0 if is_uneven else max(0.0, min(spare_j / 4, sunless_j) - firm_j)
        usual_j = firm_j + top_up_j * clamp((self._plenty - _LEAN) / (_PLENTIFUL - _LEAN), 0, 1)
        # The guard sees to the first night.
        margin = _DOUBTED_MARGIN if battery.learner else _LIVED_MARGIN
        spell_j = max(self._lived_j[self._season :])
        lived_j = margin * spell_j - _NIGHT_DAYS * day_j
        if not self._has_climate:  # nothing else allows for a worse winter than the last
            lived_j += max(0.0, spell_j - _WINTER_DAYS * day_j)
        lived_j = min(lived_j, _LIVED_MOST * capacity_j)
        return max(usual_j - battery.cell.doubt_j, proven * usual_j, lived_j)
