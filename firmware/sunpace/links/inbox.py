"""Takes in packets that may be late, repeated, out of order, damaged or forged.

A packet says when it was made, which is the earliest that it can be now. So it only ever moves
the clock forward. The exact time comes as the answer to a summary, however late that arrives.
"""

from .._compat import TYPE_CHECKING, const
from ..control.sun.forecast import Forecast
from .hours import packed
from .limits import limits_of
from .packet import COARSE, TIME, WHOLE, coarse_w, opened

if TYPE_CHECKING:
    from ..engine import Engine

_ABOUT_S = const(2082758400)  # 2036, for a node that has never known the time
_SLACK_S = const(30)
_DAY_S = const(86400)


def receive(engine: "Engine", packet: bytes, is_recent: bool) -> bool:
    """Unless it `is_recent`, a packet says nothing of the time."""
    stepper, keeper = engine.stepper, engine.keeper
    now_s, least_s = stepper.time_s(), engine.guard.least_time_s()
    try:
        kind, made_s, body = opened(engine.config.get("key", ""), packet, least_s or _ABOUT_S)
        if kind == TIME:
            from .summary import take_answer

            return take_answer(engine, made_s, body)
        if kind == COARSE:
            body = packed(made_s // 3600, coarse_w(engine.config, made_s // 3600, body))
        elif kind != WHOLE:
            return False
        newest_s, stored = keeper.read_forecast()
        is_from_future = now_s is not None and newest_s > now_s + _DAY_S  # by a wrong clock
        if made_s <= newest_s and not is_from_future:
            return made_s == newest_s and body == stored
        if Forecast(body).end_s <= least_s or not limits_of(engine).may_write():
            return False
        if is_from_future:
            keeper.forget_forecast()
        if is_recent and made_s > least_s + (-_SLACK_S if now_s is None else _SLACK_S):
            stepper.set_time(made_s)
        stepper.take_forecast(body, made_s, True)
    except (ValueError, IndexError, OSError):
        return False
    return True
