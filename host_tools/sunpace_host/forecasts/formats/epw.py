"""EnergyPlus weather, typical or recorded."""

import io
import re
from typing import Any

from ...units import HOUR_S
from ..series import Hints, Series
from .pvlib_tables import as_published, to_series
from .source import Source


def recognises(source: Source, hints: Hints) -> bool:
    return source.has_line(r'^"?LOCATION"?[,;\t]')


def read(source: Source, hints: Hints) -> Series:
    from pvlib.iotools import read_epw

    text = as_published(source.text, r'^"?LOCATION')
    data, facts = read_epw(io.StringIO(text))
    data = data.assign(temp_air=data["temp_air"].where(data["temp_air"] < 99))
    shift_s = 0
    if offset := re.search(r"Irradiance Time Offset \(h\):\s*(-?[\d.]+)", text[:4000]):
        # PVGIS declares a local zone but holds UTC samples, taken this long after the label.
        shift_s = round((facts["TZ"] + float(offset[1]) + 0.5) * HOUR_S)
    return to_series(data, facts, shift_s, typical=not _is_continuous(data))


def _is_continuous(data: Any) -> bool:
    """False for a typical year, whose months come from different years."""
    steps_s = data.index.to_series().diff().dt.total_seconds().abs()
    return not steps_s.max() > 300 * 86400
