"""The host's end of `on_board.py`."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from ..basics.errors import UserError
from ..link.session import Session, key_values

Facts = dict[str, Any]
_START_S = 1.0  # from the answer to the first step
_CLOCK_TRIES = 4


class BoardLost(UserError):
    """The program on the board no longer answers."""


class StepFailed(Exception):
    """A step has raised an exception on the board."""


class ClockReading(NamedTuple):
    ahead_s: float  # of this computer's monotonic clock
    uncertainty_s: float


class Probe:
    def __init__(self, session: Session) -> None:
        self._session = session
        self.is_lost = False
        self._ahead_s = time.time() - time.monotonic()  # what the board's clock is left at

    def begin(self) -> None:
        """Note the board's own time, right or wrong, so that `leave` can restore it."""
        if clock := self.read_clock():
            self._ahead_s = clock.ahead_s

    def leave(self) -> None:
        self._ask_with_time("leave")

    def start(self, *steps: str) -> None:
        self._ask("do " + " ".join(steps))
        self.pause(_START_S)

    def pause(self, span_s: float) -> None:
        """With the port closed, so that it keeps its name if it goes and comes back."""
        if span_s > _START_S:
            self._session.close()
        time.sleep(span_s)

    def facts(self) -> Facts:
        pairs = key_values(self._ask("get")).items()
        facts = {key: int(text) if text.lstrip("-").isdecimal() else text for key, text in pairs}
        if "error" in facts:
            raise StepFailed(str(facts["error"]).replace("~", " "))
        return facts

    def do(self, *steps: str, takes_s: float = 0.0) -> Facts:
        self.start(*steps)
        self.pause(takes_s)
        return self.facts()

    def read_clock(self) -> ClockReading | None:
        """None if the board has lost the time."""
        readings = []
        for _ in range(_CLOCK_TRIES):
            asked_s = time.monotonic()
            clock_ms = int(self._ask("now")[0])
            if not clock_ms:
                return None
            uncertainty_s = (time.monotonic() - asked_s) / 2
            readings.append(
                ClockReading(clock_ms / 1000 - asked_s - uncertainty_s, uncertainty_s + 0.001)
            )
        return min(readings, key=lambda reading: reading.uncertainty_s)

    def start_clock(self) -> ClockReading:
        """Read the clock, and first set it if it is unset."""
        if clock := self.read_clock():
            return clock
        self._ask_with_time("time")
        if clock := self.read_clock():
            return clock
        raise StepFailed("the clock cannot be set")

    def _ask_with_time(self, verb: str) -> None:
        self._ask(lambda: f"{verb} {round(1000 * (time.monotonic() + self._ahead_s))}")
        time.sleep(1)  # the board waits for a whole second

    def _ask(self, text: str | Callable[[], str]) -> list[str]:
        try:
            return self._session.request(text)
        except UserError as error:  # silence, or the application's refusal
            self.is_lost = True
            raise BoardLost(str(error)) from error
