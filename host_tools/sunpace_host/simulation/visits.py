"""The simulated host, which comes by once a day with the time and a forecast."""

from ..basics.units import HOUR_S, standard_offset_s
from ..forecasts.hourly import pack_forecast
from ..link.client import push_requests
from ..simboard.visitor import CLOCK
from .weather import Weather

PUSH_HOUR = 14  # local standard time


def forecast_hours(hour: int, longitude: float, first: bool) -> int:
    """How far the forecast that is pushed in this hour since 1970 reaches; 0 for no push."""
    local = (hour + standard_offset_s(longitude) // HOUR_S) % 24
    if local == PUSH_HOUR:
        return 48 - local
    return 24 - local if first else 0


def requests_in(
    hour: int, weather: Weather, longitude: float, is_silent: bool = False
) -> list[str]:
    index = hour - weather.first_hour
    reach_h = 0 if is_silent else forecast_hours(hour, longitude, not index)
    if index and not reach_h:  # the first visit is that of `flash`, which sets the clock
        return []
    told_w = (weather.forecast_w or [])[index : index + reach_h]
    return [CLOCK, *(push_requests(pack_forecast(hour, [told_w])) if told_w else ())]
