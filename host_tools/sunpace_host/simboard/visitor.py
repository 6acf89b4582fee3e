"""A host that comes by on the hour and speaks the wire."""

from sunpace.links.frames import REPLY, REQUEST, Decoder, encode

from .chip import HOUR_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Callable
    from .chip import Chip

CLOCK = "clock"  # a request that gets the time when it is sent
_SPARE_WAIT_S = 15  # past one listening interval, as `push` waits


class Visitor:
    """It sends one request at a time, and repeats it until it is answered or time is up."""

    def __init__(self, chip: "Chip", requests_in: "Callable[[int], list[str]]") -> None:
        """`requests_in` gives the requests for an hour since 1970."""
        self._chip = chip
        self._requests_in = requests_in
        self._decoder = Decoder(REPLY)
        self._requests: list[str] = []
        self._pass_on, chip.console.on_line = chip.console.on_line, self._hear
        self._each_hour()

    def _hear(self, line: bytes) -> None:
        if self._requests and any(self._decoder.feed(line)):
            self._ask(self._requests[1:])
        else:
            self._pass_on(line)

    def _each_hour(self) -> None:
        chip, config = self._chip, self._chip.parts["config"]
        hour = chip.now_ms // HOUR_MS
        chip.at((hour + 1) * HOUR_MS, self._each_hour)
        requests = self._requests_in(hour)
        if requests:
            self._ask(requests)
            wait_s = min(config["wake_every_s"], config["step_s"]) + _SPARE_WAIT_S
            chip.at(chip.now_ms + 1000 * wait_s, lambda: self._ask([]))

    def _ask(self, requests: "list[str]") -> None:
        self._requests = requests
        self._chip.console.knock(self._frame if requests else None)

    def _frame(self) -> bytes:
        text = self._requests[0]
        if text == CLOCK:
            text += " %d" % round(self._chip.now_ms / 1000)
        return encode(REQUEST, len(self._requests), text)
