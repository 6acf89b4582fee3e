"""Steps in which a power-path charger hides the cell, as it holds the supply above it in the sun.

The charge is then bookkeeping. The first reading afterwards tells what the whole spell brought.
"""

from .._compat import TYPE_CHECKING, const
from ..readings import CHARGING

if TYPE_CHECKING:
    from .._types import Values
    from .controller import Controller

_UNSEEN_SHARE = const(0.2)  # of capacity, for a node that starts in the sun
_FULL = const(0.95)
_PROBE = const(1.4)
_LONGEST_S = const(24 * 3600)  # or else it is the gauge that is stuck


class Spell:
    LAYOUT = "<5f"

    def __init__(self) -> None:
        self._sums = [0.0] * 5  # seconds, and the counted, clear-sky, forecast and expected joules

    def save(self) -> "Values":
        return tuple(self._sums)

    def load(self, values: "Values", resumed: bool) -> None:
        if resumed:
            self._sums = list(values)

    def observe(
        self,
        controller: "Controller",
        span_s: float,
        load_w: float,
        harvest_w: "float | None",
        reading: "float | None",
    ) -> float:
        """As `Controller.observe`, but the reading may be CHARGING."""
        battery, outlook = controller.battery, controller.outlook
        before_j, spell_s = battery.stored_j, self._sums[0]
        if reading == CHARGING:
            if battery.blind_s is None:
                battery.assume(_UNSEEN_SHARE * battery.cell.capacity_j)
            controller.expect_at_least(load_w)  # or the supply would sag
            counted_w = controller.observe(span_s, load_w, harvest_w, None)
            battery.excuse_gauge(max(0.0, spell_s - _LONGEST_S))
            powers_w = (1, counted_w, outlook.clear_w, outlook.forecast_w or 0, outlook.base_w)
            self._sums = [total + each * span_s for total, each in zip(self._sums, powers_w)]
            return counted_w
        counted_w = controller.observe(span_s, load_w, harvest_w, reading)
        if spell_s and reading is not None:
            got_j, clear_j, told_j, base_j = self._sums[1:]
            self._sums = [0.0] * 5
            if harvest_w is None:
                got_j += battery.stored_j - before_j - (counted_w - load_w) * span_s
            if battery.stored_j > _FULL * battery.cell.capacity_j:
                got_j = max(_PROBE * got_j, base_j)  # more was on offer
            if clear_j and spell_s < _LONGEST_S:
                outlook.learning.observe(
                    spell_s,
                    max(got_j, 0.0) / spell_s,
                    battery.noise_j,
                    False,
                    clear_j / spell_s,
                    told_j / spell_s or None,
                    base_j / spell_s,
                    outlook.mean_w,
                )
        return counted_w
