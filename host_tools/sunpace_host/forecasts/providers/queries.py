"""What to ask each provider, and how often it may be asked."""

import os
from dataclasses import dataclass, field
from datetime import date
from urllib.parse import quote

from ...basics.errors import UserError
from ...basics.units import DAY_S, HOUR_S
from ...profiles.schema import Profile, Site

ARCHIVES = {"open-meteo": "Open-Meteo (CC BY 4.0)", "pvgis": "PVGIS (© European Union)"}
KEYS = {
    "open-meteo": "OPEN_METEO_API_KEY",
    "forecast-solar": "FORECAST_SOLAR_API_KEY",
    "solcast": "SOLCAST_API_KEY",
}

_REQUESTED_PEAK_W = 1000  # Forecast.Solar answers in whole watts, too coarse for a small panel
_ARCHIVE_FRESH_S = 90 * DAY_S


@dataclass(frozen=True)
class Query:
    source: str
    url: str  # with {key} where the key goes
    fresh_s: int  # how long a reply is reused
    calls: int  # allowed in each window
    window_s: int  # a day runs from midnight UTC; a shorter one ends now
    key: str = field(default="", repr=False)
    bearer: bool = False
    source_peak_w: float | None = None

    @property
    def account(self) -> str:
        """Whose calls are counted. A key lifts the limit that the free tier may have reached."""
        return f"{self.source} with a key" if "{key}" in self.url else self.source

    @property
    def is_archive(self) -> bool:
        return self.fresh_s > DAY_S


def query_for(source: str, profile: Profile, source_peak_w: float | None) -> Query:
    """For a forecast."""
    key = _key(source)
    latitude, longitude = _degrees(profile.site)
    # Both providers that take an azimuth count it from south, east negative.
    tilt, azimuth = f"{profile.panel.tilt_deg:g}", f"{profile.azimuth_deg - 180:g}"
    if source == "open-meteo":
        variable = "global_tilted_irradiance" if profile.panel.tilt_deg else "shortwave_radiation"
        asked = f"{variable},temperature_2m&tilt={tilt}&azimuth={azimuth}"
        url = _open_meteo_url("api", "forecast", profile.site, asked, "forecast_days=7", key)
        return Query(source, url, fresh_s=HOUR_S, calls=400, window_s=HOUR_S, key=key)
    if source == "forecast-solar":
        address = _address(source, "https://api.forecast.solar")
        url = (
            f"{address}/{'{key}/' if key else ''}estimate/{latitude}/{longitude}/{tilt}/{azimuth}"
            f"/{_REQUESTED_PEAK_W // 1000}?time=utc"
        )
        return Query(
            source,
            url,
            fresh_s=HOUR_S,
            calls=60 if key else 12,
            window_s=HOUR_S,
            key=key,
            source_peak_w=_REQUESTED_PEAK_W,
        )
    if not key:
        raise UserError(f"Solcast needs a key; put it in the environment as {KEYS[source]}")
    address = _address(source, "https://api.solcast.com.au")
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
    return Query(
        source,
        url,
        fresh_s=4 * HOUR_S,
        calls=10,
        window_s=DAY_S,
        key=key,
        bearer=True,
        source_peak_w=source_peak_w,
    )


def archive_query(source: str, site: Site, first: date, last: date) -> Query:
    """For past weather on level ground, so that one reply serves any panel."""
    if source == "open-meteo":
        key, period = _key(source), f"start_date={first}&end_date={last}"
        asked = "shortwave_radiation,temperature_2m"
        url = _open_meteo_url("archive-api", "archive", site, asked, period, key)
        return Query(source, url, _ARCHIVE_FRESH_S, calls=400, window_s=HOUR_S, key=key)
    # PVGIS refuses years that it lacks, and which it has depends on the place, so ask for all.
    latitude, longitude = _degrees(site)
    address = _address(source, "https://re.jrc.ec.europa.eu")
    url = f"{address}/api/v5_3/seriescalc?lat={latitude}&lon={longitude}&angle=0&outputformat=csv"
    return Query(source, url, _ARCHIVE_FRESH_S, calls=60, window_s=HOUR_S)


def _open_meteo_url(server: str, route: str, site: Site, asked: str, period: str, key: str) -> str:
    address = _address("open-meteo", f"https://{'customer-' if key else ''}{server}.open-meteo.com")
    latitude, longitude = _degrees(site)
    return (
        f"{address}/v1/{route}?latitude={latitude}&longitude={longitude}&hourly={asked}"
        f"&timeformat=unixtime&{period}{'&apikey={key}' if key else ''}"
    )


def _address(source: str, usual: str) -> str:
    return os.environ.get(f"SUNPACE_{source.upper().replace('-', '_')}_URL", usual).rstrip("/")


def _key(source: str) -> str:
    key = os.environ.get(KEYS[source], "").strip()
    if not (key.isascii() and key.isprintable()):
        raise UserError(
            f"{KEYS[source]} holds characters that cannot be in an API key; set it again"
        )
    return key


def _degrees(site: Site) -> tuple[str, str]:
    return f"{site.latitude:.4f}", f"{site.longitude:.4f}"
