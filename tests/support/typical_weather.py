"""pvlib's typical year for Greensboro, on any date, in the forms that the commands read."""

import csv
from datetime import UTC, datetime
from functools import cache
from importlib.resources import files

from sunpace_host.basics.units import iso

_UTC_OFFSET_H = -5


@cache
def _year():
    with (files("pvlib") / "data" / "723170TYA.CSV").open() as file:
        next(file)
        rows = csv.DictReader(file)
        return [(float(row["GHI (W/m^2)"]), float(row["Dry-bulb (C)"])) for row in rows]


def weather(hour):
    """W/m² and °C in an hour since 1970."""
    local = datetime.fromtimestamp((hour + _UTC_OFFSET_H) * 3600, UTC)
    return _year()[(24 * (local.timetuple().tm_yday - 1) + local.hour) % len(_year())]


def as_open_meteo(hours):
    hourly = {
        "time": [hour * 3600 for hour in hours],
        "shortwave_radiation": [weather(hour - 1)[0] for hour in hours],
        "temperature_2m": [weather(hour)[1] for hour in hours],
    }
    return {"utc_offset_seconds": 0, "hourly": hourly}


def as_pvgis(hours):
    head = "Latitude (decimal degrees):\t36.100\nLongitude (decimal degrees):\t-79.950\n"
    head += "Slope: 0 deg.\nAzimuth: 0 deg.\ntime,G(i),T2m,Int\n"
    rows = [
        "{:%Y%m%d:%H}10,{},{},0.0\n".format(
            datetime.fromtimestamp(hour * 3600, UTC), *weather(hour)
        )
        for hour in hours
    ]
    return (head + "".join(rows)).encode()


def as_table(hours):
    rows = ["{},{},{}\n".format(iso(hour * 3600), *weather(hour)) for hour in hours]
    return "time,ghi,air_c\n" + "".join(rows)
