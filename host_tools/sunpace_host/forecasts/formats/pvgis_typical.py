"""PVGIS's typical year, as CSV."""

import io
import re

from ...errors import UserError
from ...units import HOUR_S
from ..series import Hints, Series
from .pvlib_tables import as_published, to_series
from .source import Source


def recognises(source: Source, hints: Hints) -> bool:
    return source.has_line(r"^\W*time\(UTC\)\W.*G\(h\)")


def read(source: Source, hints: Hints) -> Series:
    from pvlib.iotools import read_pvgis_tmy

    text = as_published(source.text, r"^\W*Latitude")
    if len(re.findall(r"^\d{8}:\d{4},", text, re.M)) != 8760:
        raise UserError("a PVGIS typical year has 8,760 rows; download the whole file again")
    data, facts = read_pvgis_tmy(io.BytesIO(text.encode()), pvgis_format="csv")
    offset_h = facts["inputs"].get("irradiance time offset", 0.0)
    return to_series(data, facts["inputs"], round((offset_h - 0.5) * HOUR_S), typical=True)
