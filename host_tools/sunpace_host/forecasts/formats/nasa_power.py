"""NASA POWER's hourly CSV. pvlib can only fetch it, not read its files."""

import re
from datetime import UTC, datetime

from ...errors import UserError
from ...text.numbers import DECIMAL_COMMA, read_numbers
from ...text.stamps import read_stamps
from ...text.table import read_table
from ...units import HOUR_S, standard_offset_s
from ..series import Hints, Sample, Series, to_slots
from .source import Source

_MISSING = -999


def recognises(source: Source, hints: Hints) -> bool:
    return source.has_line("ALLSKY_SFC_SW_DWN")


def read(source: Source, hints: Hints) -> Series:
    text = source.text
    table = read_table(text, lambda keys: {"year", "mo", "dy", "hr", "allskysfcswdwn"} <= set(keys))
    if table is None:
        raise UserError("this NASA POWER file is not hourly; download the hourly CSV")
    head = DECIMAL_COMMA.sub(".", text[:4000])
    place = re.search(r"Latitude\s+(-?[\d.]+)\s+Longitude\s+(-?[\d.]+)", head, re.I)
    location = (float(place[1]), float(place[2])) if place else None

    def column(key: str) -> list[float | None]:
        index = table.find(key)
        if index is None:
            return [None] * len(table.rows)
        values = read_numbers(table, index, hints.decimal, signed=True)
        return [None if value == _MISSING else value for value in values]

    zone, shift_s = hints.zone, 0
    if standard := re.search(r"\bin (UTC|LST)\b", head, re.I):
        zone = UTC
        if standard[1].upper() == "LST" and location:
            shift_s = standard_offset_s(location[1])
    parts = zip(*(column(key) for key in ("year", "mo", "dy", "hr")), strict=True)
    cells = [
        datetime(int(year or 0), int(month or 0), int(day or 0), int(hour or 0)).isoformat()
        for year, month, day, hour in parts
    ]
    stamps_s = [stamp_s - shift_s for stamp_s in read_stamps(cells, zone)]
    # The unit follows the community that the file was requested for.
    scale = 1e6 / HOUR_S if re.search(r"ALLSKY_SFC_SW_DWN.*\(MJ", head) else 1.0
    samples = [
        Sample(None if sun is None or sun < 0 else sun * scale, air_c=air_c)
        for sun, air_c in zip(column("allskysfcswdwn"), column("t2m"), strict=True)
    ]
    return Series("ghi", to_slots(stamps_s, samples, "start"), location)
