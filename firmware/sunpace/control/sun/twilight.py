"""Sun just outside the clock's day, which shows a clock that is only two or three hours off.

That is too little to see in a day, so it is added up over a month. The middle of the night says
what a dark hour looks like, since tasks that cost less than they declare also pass for sun.
"""

from ..._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from ..._types import Any, Sequence, Values

_DAY_S = const(86400)
_EDGE_H = const(2)
_DAILY_KEPT = const(0.97)
_ALLOWED_SHARE = const(0.005)  # of the whole harvest
_NOISES = const(4.5)  # times the gauge's noise, on top of that
_FADED = const(0.2)  # of what is allowed: sun that has shown counts until it is under this


class Twilight:
    LAYOUT = "5f4B"

    def __init__(self) -> None:
        self._dawn_j = self._dusk_j = self._midnight_j = self._harvest_j = self._noise_j = 0.0
        self._dusk_hour = self._dark_h = 0
        self._was_full = self.has_sun = False

    def save(self) -> "Values":
        sums = self._dawn_j, self._dusk_j, self._midnight_j, self._harvest_j, self._noise_j
        return sums + (self._dusk_hour, self._dark_h, self._was_full, self.has_sun)

    def load(self, values: "Sequence[Any]") -> None:
        self._dawn_j, self._dusk_j, self._midnight_j, self._harvest_j, *rest = values
        self._noise_j, self._dusk_hour, self._dark_h, self._was_full, self.has_sun = rest

    def add(
        self, clock_hour: int, span_s: float, harvest_j: float, noise_j: float, is_full: bool
    ) -> None:
        self._harvest_j += harvest_j
        self._noise_j = (self._noise_j**2 + noise_j**2 * span_s / _DAY_S) ** 0.5
        since_dusk_h = (clock_hour - self._dusk_hour) % 24
        if since_dusk_h >= self._dark_h:
            self._was_full = self._was_full or is_full
        elif since_dusk_h < _EDGE_H:
            if not self._was_full:  # a new node sees no fall from the very top
                self._dusk_j += harvest_j
        elif since_dusk_h >= self._dark_h - _EDGE_H:
            self._dawn_j += harvest_j
            self._was_full = False
        else:
            self._midnight_j += harvest_j * _EDGE_H / (self._dark_h - 2 * _EDGE_H)

    def start_day(self, clear_w: "Sequence[float]", seems_ahead: bool) -> None:
        """Judge the days so far, and take the next night from its clear sky by the hour."""
        allowed_j = _ALLOWED_SHARE * abs(self._harvest_j) + _NOISES * self._noise_j
        if self.has_sun:
            allowed_j *= _FADED
        edge_j = self._dusk_j if seems_ahead else self._dawn_j
        self.has_sun = edge_j - max(0.0, self._midnight_j) > allowed_j
        self._dawn_j *= _DAILY_KEPT
        self._dusk_j *= _DAILY_KEPT
        self._midnight_j *= _DAILY_KEPT
        self._harvest_j *= _DAILY_KEPT
        self._noise_j *= _DAILY_KEPT
        self._dark_h = 0
        for hour in range(24):
            if clear_w[hour - 1] and not clear_w[hour]:
                self._dusk_hour, self._dark_h = hour, list(clear_w).count(0)
