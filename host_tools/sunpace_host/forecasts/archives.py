"""Recorded and typical weather: PVGIS, TMY3 and EPW through pvlib's readers, and NASA POWER."""

import io
import re
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from ..errors import UserError, warn
from ..text.numbers import read_numbers
from ..text.stamps import read_stamps
from ..text.table import read_table, split_line
from ..units import HOUR_S, standard_offset_s
from .series import Hints, Quantity, Sample, Series, to_slots

_TYPICAL_YEAR = 2019  # any year without a leap day
_EPW_MISSING = 9999
_NASA_MISSING = -999
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_COLUMNS = (
    "time,time(UTC),G(h),Gd(h),G(i),Gb(i),Gd(i),Gr(i),T2m,Int,"
    "Date (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),DHI (W/m^2),Dry-bulb (C)"
)
_SPELLINGS = {name.lower(): name for name in _COLUMNS.split(",")}


def find_reader(head: str) -> Callable[[str, Hints], Series] | None:
    for pattern, reader in (
        (r'^"?LOCATION"?[,;\t]', _epw),
        (r"^\W*Date \(MM/DD/YYYY\)", _tmy3),
        (r"^\W*time\(UTC\)\W.*G\(h\)", _pvgis_typical),
        (r"^\W*time\W.*Gb?\(i\)", _pvgis_hourly),
        (r"ALLSKY_SFC_SW_DWN", _nasa_power),
    ):
        if re.search(pattern, head, re.M | re.I):
            return reader
    return None


def _as_published(text: str, first_line: str) -> str:
    """Undo what a spreadsheet does on saving, since pvlib reads only the original layout."""
    start = re.search(first_line, text, re.M | re.I)
    lines = text[start.start() if start else 0 :].replace("\u2212", "-").split("\n")
    # Commas count for less, since they may be decimal marks.
    sample = "".join(lines[:40])
    separator = max(",;\t", key=lambda each: sample.count(each) * (1 if each == "," else 2))
    rows = [split_line(line, separator) for line in lines]
    if separator != ",":
        rows = [[_DECIMAL_COMMA.sub(".", cell) for cell in row] for row in rows]
    # Titles and remarks go; a lone cell stays only as a `name: value` fact or an EPW comment.
    rows = [
        row
        for row in rows
        if row and not row[0].startswith("#") and (len(row) > 1 or re.search(":|^COMMENTS", row[0]))
    ]
    rows[:40] = [[_SPELLINGS.get(cell.lower(), cell) for cell in row] for row in rows[:40]]
    return "".join(",".join(cell.replace(",", " ") for cell in row) + "\n" for row in rows)


def _epw(text: str, hints: Hints) -> Series:
    from pvlib.iotools import read_epw

    text = _as_published(text, r'^"?LOCATION')
    data, facts = read_epw(io.StringIO(text))
    data = data.assign(temp_air=data["temp_air"].where(data["temp_air"] < 99))
    shift_s = 0
    if offset := re.search(r"Irradiance Time Offset \(h\):\s*(-?[\d.]+)", text[:4000]):
        # PVGIS declares a local zone but holds UTC samples, taken this long after the label.
        shift_s = round((facts["TZ"] + float(offset[1]) + 0.5) * HOUR_S)
    return _series(data, facts, shift_s, typical=not _is_continuous(data))


def _tmy3(text: str, hints: Hints) -> Series:
    from pvlib.iotools import read_tmy3

    text = _as_published(text, r'^"?\d{5,6}"?[,;\t]')
    data, facts = read_tmy3(io.StringIO(text))
    # Labels end the hour, and pvlib moves a leap year's 28 February 24:00 to 1 March.
    import pandas

    days = pandas.to_datetime(data["Date (MM/DD/YYYY)"], format="%m/%d/%Y")
    hours = pandas.to_timedelta(data["Time (HH:MM)"].str.split(":").str[0].astype(int) - 1, "h")
    data.index = pandas.DatetimeIndex(days + hours).tz_localize(data.index.tz)
    return _series(data, facts, 0, typical=True)


def _pvgis_typical(text: str, hints: Hints) -> Series:
    from pvlib.iotools import read_pvgis_tmy

    text = _as_published(text, r"^\W*Latitude")
    if len(re.findall(r"^\d{8}:\d{4},", text, re.M)) != 8760:
        raise UserError("a PVGIS typical year has 8,760 rows; download the whole file again")
    data, facts = read_pvgis_tmy(io.BytesIO(text.encode()), pvgis_format="csv")
    offset_h = facts["inputs"].get("irradiance time offset", 0.0)
    return _series(data, facts["inputs"], round((offset_h - 0.5) * HOUR_S), typical=True)


def _pvgis_hourly(text: str, hints: Hints) -> Series:
    from pvlib.iotools import read_pvgis_hourly

    # pvlib needs the blank line that ends the data.
    text = re.sub(r"(\n\d{8}:.*\n)(?!\d{8}:)", r"\1\n", _as_published(text, r"^\W*Latitude"))
    text = re.sub(r"^([^\n:,]+:),", "\\1\t", text, flags=re.M)
    data, facts = read_pvgis_hourly(io.StringIO(text), pvgis_format="csv")
    parts = ["poa_direct", "poa_sky_diffuse", "poa_ground_diffuse"]
    sun = data["poa_global"] if "poa_global" in data else data[parts].sum(axis=1, skipna=False)
    slope = re.search(r"^Slope:\s*([\d.]+)", text, re.M)
    tilted = not slope or float(slope[1]) > 0
    if tilted:
        warn("this PVGIS file is for its own slope and azimuth, which stand in for the profile's")
    quantity: Quantity = "tilted" if tilted else "ghi"
    return _series(data.assign(ghi=sun), facts["inputs"], -HOUR_S // 2, False, quantity)


def _is_continuous(data: Any) -> bool:
    """False for a typical year, whose months come from different years."""
    steps_s = data.index.to_series().diff().dt.total_seconds().abs()
    return not steps_s.max() > 300 * 86400


def _series(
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


def _nasa_power(text: str, hints: Hints) -> Series:
    """Read here, since pvlib can only fetch NASA POWER, not read its files."""
    table = read_table(text, lambda keys: {"year", "mo", "dy", "hr", "allskysfcswdwn"} <= set(keys))
    if table is None:
        raise UserError("this NASA POWER file is not hourly; download the hourly CSV")
    head = _DECIMAL_COMMA.sub(".", text[:4000])
    place = re.search(r"Latitude\s+(-?[\d.]+)\s+Longitude\s+(-?[\d.]+)", head, re.I)
    location = (float(place[1]), float(place[2])) if place else None

    def column(key: str) -> list[float | None]:
        index = table.find(key)
        if index is None:
            return [None] * len(table.rows)
        values = read_numbers(table, index, hints.decimal, signed=True)
        return [None if value == _NASA_MISSING else value for value in values]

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
