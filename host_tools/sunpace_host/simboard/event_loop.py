"""The `asyncio` module, on the chip's time."""

from .chip import NEVER
from .stubs import never

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Any, Callable, Generator, Names
    from .chip import Chip
    from .internet.internet import Internet

_LONGEST_WAIT_MS = 2000  # a condition may change with no interrupt, as when Wi-Fi drops
_POLLS_BEFORE_DOZING = 1000
_LONGEST_POLL_MS = 500
_DOZE_MS = 10000


class CancelledError(BaseException):
    pass


class TimeoutError(Exception):
    pass


class Until:
    """What a coroutine hands the loop: resume it at a time, or once `ready` says so."""

    def __init__(self, time_ms: int, ready: "Callable[[], object]" = never) -> None:
        self.time_ms = time_ms
        self.ready = ready

    def __await__(self) -> "Generator[Until, None, None]":
        yield self

    __iter__ = __await__  # MicroPython's name for it


class Task:
    def __init__(self, coroutine: "Any") -> None:
        self._coroutine = coroutine
        self.until = Until(0)
        self.error: BaseException | None = None
        self.awaited = self._done = self._cancelled = self._started = False
        self._result = None
        self.empty_polls = 0  # of a socket, since it last wrote to one

    def done(self) -> bool:
        return self._done

    def cancel(self) -> bool:
        self._cancelled, self.until = True, Until(0)
        return not self._done

    def result(self) -> "Any":
        if self.error:
            raise self.error
        return self._result

    def abandon(self) -> None:
        if not self._started:
            self._coroutine.close()  # or CPython would warn that it was never awaited

    def advance(self) -> None:
        self._started = True
        cancelled, self._cancelled = self._cancelled, False
        try:
            work = self._coroutine
            self.until = work.throw(CancelledError()) if cancelled else work.send(None)
        except StopIteration as stop:
            self._result, self._done = stop.value, True
        except (Exception, CancelledError) as error:
            self.error, self._done = error, True

    def __await__(self) -> "Generator[Until, None, Any]":
        self.awaited = True
        try:
            while not self._done:
                yield Until(NEVER, self.done)
        except CancelledError:
            self.cancel()
            raise
        return self.result()

    __iter__ = __await__


class Event:
    def __init__(self) -> None:
        self._set = False

    def is_set(self) -> bool:
        return self._set

    def set(self) -> None:
        self._set = True

    def clear(self) -> None:
        self._set = False

    async def wait(self) -> None:
        while not self._set:
            await Until(NEVER, self.is_set)


class ThreadSafeFlag(Event):
    async def wait(self) -> None:
        await Event.wait(self)
        self.clear()


class Lock:
    def __init__(self) -> None:
        self._free = ThreadSafeFlag()
        self._free.set()
        self.acquire, self.release = self._free.wait, self._free.set

    def locked(self) -> bool:
        return not self._free.is_set()

    async def __aenter__(self) -> None:
        await self.acquire()

    async def __aexit__(self, *_: object) -> None:
        self.release()


class Loop:
    def __init__(
        self, chip: "Chip", internet: "Internet", on_error: "Callable[[Exception], object]"
    ) -> None:
        self._chip = chip
        self._internet = internet
        self._on_error = on_error
        self.tasks: list[Task] = []
        self._current: Task | None = None

    def create_task(self, work: "Any") -> Task:
        if isinstance(work, Task):
            return work
        self.tasks.append(Task(work))
        return self.tasks[-1]

    def sleep_ms(self, span_ms: int) -> Until:
        return Until(self._chip.now_ms + max(0, span_ms))

    async def sleep(self, span_s: float) -> None:
        await Until(self._chip.now_ms + round(span_s * 1000))

    def poll_until(self, is_over: "Callable[[], object]", span_ms: int, feed: object) -> Until:
        """In place of the firmware's own, which asks twenty times a second."""

        def is_ready() -> object:
            self._chip.feed()
            return is_over()

        return Until(self._chip.now_ms + span_ms, is_ready)

    async def wait_for_ms(self, work: "Any", span_ms: "int | None") -> "Any":
        task = self.create_task(work)
        task.awaited = True
        try:
            await Until(NEVER if span_ms is None else self._chip.now_ms + span_ms, task.done)
        finally:
            late = task.cancel()
        try:
            return await task
        except CancelledError:
            if late:
                raise TimeoutError
            raise

    def wait_for(self, work: "Any", span_s: "float | None") -> "Any":
        return self.wait_for_ms(work, None if span_s is None else round(span_s * 1000))

    async def gather(self, *works: "Any", return_exceptions: bool = False) -> "list[Any]":
        tasks, results = [self.create_task(work) for work in works], []
        for task in tasks:
            task.awaited = True
        for task in tasks:
            try:
                results.append(await task)
            except Exception as error:
                if not return_exceptions:
                    raise
                results.append(error)
        return results

    def run_until_complete(self, work: "Any") -> "Any":
        main = self.create_task(work)
        main.awaited = True
        while not main.done():
            self._turn()
        return main.result()

    def run_forever(self) -> None:
        while self.tasks:
            self._turn()

    def set_exception_handler(self, handler: object) -> None:
        """The simulation reports such errors itself."""

    def _turn(self) -> None:
        chip, internet = self._chip, self._internet
        now_ms = chip.now_ms
        due = [task for task in self.tasks if task.until.time_ms <= now_ms or task.until.ready()]
        if not due:
            next_ms = min([task.until.time_ms for task in self.tasks])
            chip.work_until_woken(min(_LONGEST_WAIT_MS, next_ms - now_ms))
            due = [task for task in self.tasks if task.until.time_ms <= chip.now_ms]
        for task in due:
            self._current = task
            internet.silent_socket, internet.has_written = None, False
            task.advance()
            if internet.has_written:
                task.empty_polls = 0
            elif internet.silent_socket is not None:
                self._doze(task)
            if task.done():
                self.tasks.remove(task)
                if isinstance(task.error, Exception) and not task.awaited:
                    self._on_error(task.error)
        chip.poll()

    def _doze(self, task: Task) -> None:
        """A coroutine that only polls a silent socket is left asleep until there is news."""
        socket, now_ms = self._internet.silent_socket, self._chip.now_ms
        task.empty_polls += 1
        is_polling = now_ms <= task.until.time_ms <= now_ms + _LONGEST_POLL_MS
        if is_polling and task.empty_polls > _POLLS_BEFORE_DOZING and task.until.ready is never:
            task.until = Until(now_ms + _DOZE_MS, socket.has_news)

    def module(self) -> "Names":
        names: Names = {
            "run": self.run_until_complete,
            "current_task": lambda: self._current,
            "get_event_loop": lambda: self,
            "new_event_loop": lambda: self,
        }
        for name in ("create_task", "sleep", "sleep_ms", "wait_for", "wait_for_ms", "gather"):
            names[name] = getattr(self, name)
        for kind in (CancelledError, TimeoutError, Task, Event, ThreadSafeFlag, Lock):
            names[kind.__name__] = kind
        return names
