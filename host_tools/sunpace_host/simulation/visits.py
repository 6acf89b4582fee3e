"""The simulated host, which comes by once a day with the time and a forecast."""

from collections.abc import Callable

from sunpace.link.frames import REPLY, REQUEST, Decoder, encode

from ..forecasts.hourly import pack_forecast
from ..link.client import push_requests
from ..simboard.chip import HOUR_MS, Chip
from ..units import HOUR_S, standard_offset_s
from .weather import Weather

PUSH_HOUR = 14  # local standard time
_SPARE_WAIT_S = 15  # past one listening interval, as `push` waits


def forecast_hours(hour: int, longitude: float, first: bool) -> int:
    """How far the forecast that is pushed in this hour since 1970 reaches; 0 for no push."""
    local = (hour + standard_offset_s(longitude) // HOUR_S) % 24
    if local == PUSH_HOUR:
        return 48 - local
    return 24 - local if first else 0


class Visitor:
    """Speaks the wire: one request at a time, repeated until it is answered or time is up."""

    def __init__(self, chip: Chip, weather: Weather, is_silent: Callable[[int], bool]) -> None:
        self._chip = chip
        self._weather = weather
        self._is_silent = is_silent
        self._decoder = Decoder(REPLY)
        self._requests: list[str] = []
        chip.at(chip.now_ms, self._each_hour)

    def hear(self, line: bytes) -> None:
        if self._requests and any(self._decoder.feed(line)):
            self._ask(self._requests[1:])

    def _each_hour(self) -> None:
        chip, weather, config = self._chip, self._weather, self._chip.parts["config"]
        hour = chip.now_ms // HOUR_MS
        chip.at((hour + 1) * HOUR_MS, self._each_hour)
        index = hour - weather.first_hour
        reach = forecast_hours(hour, config["longitude"], not index)
        if self._is_silent(hour * HOUR_S):
            reach = 0
        if index and not reach:  # the first visit is that of `flash`, which sets the clock
            return
        told_w = (weather.forecast_w or [])[index : index + reach]
        self._ask(["clock", *(push_requests(pack_forecast(hour, [told_w])) if told_w else ())])
        wait_s = min(config["wake_every_s"], config["step_s"]) + _SPARE_WAIT_S
        chip.at(chip.now_ms + 1000 * wait_s, lambda: self._ask([]))

    def _ask(self, requests: list[str]) -> None:
        self._requests = requests
        self._chip.console.knock(self._frame if requests else None)

    def _frame(self) -> bytes:
        text = self._requests[0]
        if text == "clock":
            text += f" {round(self._chip.now_ms / 1000)}"
        return encode(REQUEST, len(self._requests), text)
