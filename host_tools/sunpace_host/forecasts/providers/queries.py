"""What to ask each forecast provider, and how often it may be asked."""

import os
from dataclasses import dataclass, field
from urllib.parse import quote

from ...errors import UserError
from ...profiles.schema import Profile
from ...units import DAY_S, HOUR_S

_KEYS = {"forecast-solar": "FORECAST_SOLAR_API_KEY", "solcast": "SOLCAST_API_KEY"}
_ADDRESSES = {
    "open-meteo": "https://api.open-meteo.com",
    "forecast-solar": "https://api.forecast.solar",
    "solcast": "https://api.solcast.com.au",
}
_REQUESTED_PEAK_W = 1000  # Forecast.Solar answers in whole watts, too coarse for a small panel


@dataclass(frozen=True)
class Query:
    source: str
    url: str  # with {key} where the key goes
    fresh_s: int  # how long a reply is reused
    calls: int  # allowed in each window
    window_s: int
    key: str = field(default="", repr=False)
    bearer: bool = False
    source_peak_w: float | None = None


def query_for(source: str, profile: Profile, source_peak_w: float | None) -> Query:
    address = os.environ.get(f"SUNPACE_{source.upper().replace('-', '_')}_URL", _ADDRESSES[source])
    address = address.rstrip("/")
    key = os.environ.get(_KEYS.get(source, ""), "").strip()
    if not (key.isascii() and key.isprintable()):
        raise UserError(f"{_KEYS[source]} holds characters that no key has; set it again")
    latitude, longitude = f"{profile.site.latitude:.4f}", f"{profile.site.longitude:.4f}"
    # Both providers that take an azimuth count it from south, east negative.
    tilt, azimuth = f"{profile.panel.tilt_deg:g}", f"{profile.azimuth_deg - 180:g}"
    if source == "open-meteo":
        variable = "global_tilted_irradiance" if profile.panel.tilt_deg else "shortwave_radiation"
        url = (
            f"{address}/v1/forecast?latitude={latitude}&longitude={longitude}"
            f"&hourly={variable},temperature_2m&tilt={tilt}&azimuth={azimuth}"
            "&timeformat=unixtime&forecast_days=7"
        )
        return Query(source, url, fresh_s=HOUR_S, calls=400, window_s=HOUR_S)
    if source == "forecast-solar":
        url = (
            f"{address}/{'{key}/' if key else ''}estimate/{latitude}/{longitude}/{tilt}/{azimuth}"
            f"/{_REQUESTED_PEAK_W // 1000}?time=utc"
        )
        calls = 60 if key else 12
        return Query(source, url, HOUR_S, calls, HOUR_S, key, source_peak_w=_REQUESTED_PEAK_W)
    if not key:
        raise UserError(f"Solcast needs a key; put it in the environment as {_KEYS[source]}")
    source_peak_w = source_peak_w or profile.forecast.source_peak_w
    if site := profile.forecast.solcast_site:
        if not source_peak_w:
            raise UserError(
                "state the size of the Solcast site's array with --source-peak-w, "
                "or source_peak_w in the profile's [forecast]"
            )
        url = f"{address}/rooftop_sites/{quote(site, safe='')}/forecasts?format=json&hours=168"
    else:
        url = (
            f"{address}/data/forecast/radiation_and_weather?latitude={latitude}"
            f"&longitude={longitude}&output_parameters=ghi,ghi10,ghi90,air_temp"
            "&hours=168&format=json"
        )
    return Query(source, url, 4 * HOUR_S, 10, DAY_S, key, True, source_peak_w)
