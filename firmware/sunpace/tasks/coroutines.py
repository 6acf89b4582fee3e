"""Finishes a task that is a coroutine, and cancels one that outstays its time."""

import asyncio

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Any, Callable
    from ..supervision.supervisor import Supervisor

_GRACE_MS = const(2000)  # to clean up, before the watchdog takes over
_CHECK_MS = const(5000)


async def finish(
    work: "Any",
    limit_ms: int,
    supervisor: "Supervisor",
    end: "Callable[[BaseException | None, str], None]",
    abandon: "Callable[[], None]",
) -> None:
    """Call `end` with its error and any words for a timeout, or else `abandon`."""
    running: Any = asyncio.current_task()
    is_late = False

    async def cancel_when_late() -> None:
        nonlocal is_late
        while supervisor.left_ms() > 0:
            await asyncio.sleep(min(supervisor.left_ms(), _CHECK_MS) / 1000)
            supervisor.say_busy()
        is_late = True
        running.cancel()

    timer = asyncio.create_task(cancel_when_late()) if limit_ms else None
    supervisor.give_grace(_GRACE_MS)
    error: BaseException | None = None
    try:
        await work
    except (Exception, asyncio.CancelledError) as raised:
        error = raised
    if timer:
        timer.cancel()
    if is_late:
        end(error or OSError(), "timed out after %g s" % (limit_ms / 1000))
    elif isinstance(error, asyncio.CancelledError):
        abandon()
        raise error  # the application has cancelled the node itself
    else:
        end(error, "")
    await asyncio.sleep(0)  # so that the timer ends too
