"""What the formats that pvlib reads share: text on the way in, and a table on the way out."""

import re
from typing import Any

from ...text.numbers import DECIMAL_COMMA
from ...text.table import split_line
from ..series import Quantity, Sample, Series, to_slots

_TYPICAL_YEAR = 2019  # any year without a leap day
_EPW_MISSING = 9999
_COLUMNS = (
    "time,time(UTC),G(h),Gd(h),G(i),Gb(i),Gd(i),Gr(i),T2m,Int,"
    "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),DHI (W/m^2),Dry-bulb (C)"
)
_SPELLINGS = {name.lower(): name for name in _COLUMNS.split(",")}


def as_published(text: str, first_line: str) -> str:
    """Undo what a spreadsheet does on saving, since pvlib reads only the original layout."""
    start = re.search(first_line, text, re.M | re.I)
    lines = text[start.start() if start else 0 :].replace("\u2212", "-").split("\n")
    # Commas count for less, since they may be decimal marks.
    sample = "".join(lines[:40])
    separator = max(",;\t", key=lambda each: sample.count(each) * (1 if each == "," else 2))
    rows = [split_line(line, separator) for line in lines]
    if separator != ",":
        rows = [[DECIMAL_COMMA.sub(".", cell) for cell in row] for row in rows]
    # Titles and remarks go; a lone cell stays only as a `name: value` fact or an EPW comment.
    rows = [
        row
        for row in rows
        if row and not row[0].startswith("#") and (len(row) > 1 or re.search(":|^COMMENTS", row[0]))
    ]
    rows[:40] = [[_SPELLINGS.get(cell.lower(), cell) for cell in row] for row in rows[:40]]
    return "".join(",".join(cell.replace(",", " ") for cell in row) + "\n" for row in rows)


def to_series(
    data: Any, facts: dict[str, Any], shift_s: int, typical: bool, quantity: Quantity = "ghi"
) -> Series:
    """`shift_s` leads from the index to the start of each hour."""

    def column(name: str, lowest: float) -> list[float | None]:
        values = data[name].astype(float) if name in data else [float("nan")] * len(data)
        return [value + 0.0 if lowest <= value < _EPW_MISSING else None for value in values]

    stamps_s, samples = [], []
    columns = (column("ghi", 0), column("dhi", 0), column("temp_air", -100))
    for moment, sun, diffuse, air_c in zip(data.index.to_pydatetime(), *columns, strict=True):
        if typical:
            if (moment.month, moment.day) == (2, 29):
                continue
            moment = moment.replace(year=_TYPICAL_YEAR)
        stamps_s.append(round(moment.timestamp()) + shift_s)
        samples.append(Sample(sun, diffuse=diffuse, air_c=air_c))
    location = (float(facts["latitude"]), float(facts["longitude"]))
    return Series(quantity, to_slots(stamps_s, samples, "start"), location, typical)
