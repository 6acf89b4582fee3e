"""PVGIS's hourly record, as CSV."""

import io
import re

from ...errors import warn
from ...units import HOUR_S
from ..series import Hints, Quantity, Series
from .pvlib_tables import as_published, to_series
from .source import Source


def recognises(source: Source, hints: Hints) -> bool:
    return source.has_line(r"^\W*time\W.*Gb?\(i\)")


def read(source: Source, hints: Hints) -> Series:
    from pvlib.iotools import read_pvgis_hourly

    # pvlib needs the blank line that ends the data.
    text = re.sub(r"(\n\d{8}:.*\n)(?!\d{8}:)", r"\1\n", as_published(source.text, r"^\W*Latitude"))
    text = re.sub(r"^([^\n:,]+:),", "\\1\t", text, flags=re.M)
    data, facts = read_pvgis_hourly(io.StringIO(text), pvgis_format="csv")
    parts = ["poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"]
    sun = data["poa_global"] if "poa_global" in data else data[parts].sum(axis=1, skipna=False)
    slope = re.search(r"^Slope:\s*([\d.]+)", text, re.M)
    tilted = not slope or float(slope[1]) > 0
    if tilted:
        warn("this PVGIS file is for its own slope and azimuth, which stand in for the profile's")
    quantity: Quantity = "tilted" if tilted else "ghi"
    return to_series(data.assign(ghi=sun), facts["inputs"], -HOUR_S // 2, False, quantity)
