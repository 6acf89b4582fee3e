"""Takes in packets that may be late, repeated, out of order, damaged or forged.

A packet says when it was made, which is the earliest that it can be now. So it only ever moves
the clock forward. The exact time comes as the answer to a summary, however late that arrives.
"""

from .._compat import TYPE_CHECKING, const
from ..control.sun.forecast import Forecast
from .hours import packed
from .packet import COARSE, TIME, WHOLE, coarse_w, opened

if TYPE_CHECKING:
    from .._types import Callable
    from ..clock import Clock
    from .limits import Limits
    from .service import Service
    from .summary import Summaries

# A stamp repeats every 34 years. It is not read by the node's own clock, which may be wrong.
_ABOUT_S = const(2082758400)  # 2036
_SLACK_S = const(30)
_DAY_S = const(86400)


class Inbox:
    def __init__(
        self,
        service: "Service",
        limits: "Limits",
        clock: "Clock",
        summaries: "Callable[[], Summaries]",
    ) -> None:
        self._service = service
        self._limits = limits
        self._clock = clock
        self._summaries = summaries

    def receive(self, packet: bytes, is_recent: bool) -> bool:
        """Unless it `is_recent`, a packet says nothing of the time."""
        config = self._service.config
        try:
            kind, made_s, body = opened(config.get("key", ""), packet, _ABOUT_S)
            if kind == TIME:
                return self._summaries().take_answer(made_s, body)
            if kind == COARSE:
                body = packed(made_s // 3600, coarse_w(config, made_s // 3600, body))
            return kind in (COARSE, WHOLE) and self._take_forecast(body, made_s, is_recent)
        except (ValueError, IndexError, OSError):
            return False

    def _take_forecast(self, data: bytes, made_s: int, is_recent: bool) -> bool:
        service, now_s, least_s = self._service, self._clock.time_s(), self._clock.least_time_s()
        newest_s, stored = service.stored_forecast()
        is_from_future = now_s is not None and newest_s > now_s + _DAY_S  # by a wrong clock
        if made_s <= newest_s and not is_from_future:
            return made_s == newest_s and data == stored
        del stored  # its room is needed for the new one
        if Forecast(data).end_s <= least_s or not self._limits.may_write():
            return False
        if is_from_future:
            service.forget_forecast()
        if is_recent and made_s > least_s + (-_SLACK_S if now_s is None else _SLACK_S):
            service.set_time(made_s)
        service.install_forecast(data, made_s)
        return True
