"""Waiting beside other coroutines."""

import asyncio
import time

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Callable

_POLL_MS = const(50)


async def poll_until(
    is_over: "Callable[[], object]", span_ms: int, feed: "Callable[[], None]"
) -> None:
    """The others get a turn, however short the span."""
    from_ms, left_ms = time.ticks_ms(), span_ms
    while True:
        await asyncio.sleep(min(left_ms, _POLL_MS) / 1000)
        feed()
        left_ms = span_ms - time.ticks_diff(time.ticks_ms(), from_ms)
        if is_over() or left_ms <= 0:
            return
