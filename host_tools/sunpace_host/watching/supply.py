"""Fresh forecasts for one profile, from a provider that may fail."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

from ..basics.errors import UserError
from ..forecasts.for_node import Packed, for_node
from ..forecasts.obtaining import obtain
from ..forecasts.series import Hints
from ..profiles.schema import Profile
from .output import described

# A failing provider is asked far less often than a failing node, to spare its quota.
_FIRST_BACKOFF_S, _LONGEST_BACKOFF_S = 600, 4 * 3600
# Nodes at one site then share one call: the second finds the first one's reply in the cache.
_FETCH_LOCKS: dict[object, threading.Lock] = {}


@dataclass
class Supply:
    profile: Profile
    source: str | None
    _backoff_s: int = _FIRST_BACKOFF_S
    _refetch_at_s: int = 0
    _problem: str = ""

    def forecast(self, clock: Callable[[], float], tell: Callable[[str], None]) -> Packed:
        now_s = int(clock())
        is_backing_off = 0 < self._refetch_at_s - now_s <= _LONGEST_BACKOFF_S
        if not is_backing_off:
            try:
                with _FETCH_LOCKS.setdefault(self.profile.site, threading.Lock()):
                    now_s = int(clock())
                    slots = obtain(None, self.source, self.profile, Hints(), now_s, tell)
                forecast = for_node(slots, self.profile, now_s)
                if forecast.doubt:
                    tell(forecast.doubt)
                self._backoff_s = _FIRST_BACKOFF_S
                return forecast
            except Exception as error:
                self._problem = described(error)
                self._refetch_at_s = now_s + self._backoff_s
                self._backoff_s = min(2 * self._backoff_s, _LONGEST_BACKOFF_S)
        raise UserError(f"no new forecast: {self._problem}")
