"""EnergyPlus weather, typical or recorded."""

import io
import re
from typing import Any

from ...basics.units import HOUR_S
from ...text.numbers import DECIMAL_COMMA
from ...text.table import find_header, split_line
from ...text.zones import fixed_zone
from ..series import Hints, Series
from ..tables.layout import Layout
from .pvlib_tables import from_frame
from .source import Source, checked_location

_HEADER_LINES = 8
_OLD_PVGIS_OFFSET_H = -1.0  # what its later files state, less the satellite's few minutes


def recognises(source: Source, hints: Hints) -> bool:
    return source.has_header(_is_location) and bool(source.has_line(r'^[ "]*\d+"?[,;\t|]'))


def read(source: Source, hints: Hints) -> Series:
    from pvlib.iotools import read_epw

    data, facts = read_epw(io.StringIO(_as_published(source.text)))
    offset_h = source.fact("Irradiance Time Offset")
    if offset_h is None and _is_from_pvgis(facts):
        offset_h = _OLD_PVGIS_OFFSET_H
    # PVGIS declares a local zone but holds UTC samples, taken this long after the label.
    shift_h = 0 if offset_h is None else facts["TZ"] + offset_h + 0.5
    step_s = HOUR_S // _rows_an_hour(source, data)
    if step_s < HOUR_S:
        data.index = data.index + _into_the_hour(data, step_s)
    layout = Layout(
        zone=fixed_zone(facts["TZ"] * HOUR_S),
        label="start",
        step_s=step_s,
        shift_s=round(shift_h * HOUR_S),
        location=checked_location(facts["latitude"], facts["longitude"]),
    )
    return from_frame(data, hints, layout)


def _is_from_pvgis(facts: dict[str, Any]) -> bool:
    city, data_type = facts["city"].lower(), facts["data_type"].upper()
    return (city, data_type) == ("unknown", "ECMWF/ERA")


def _is_location(keys: list[str]) -> bool:
    return keys[0] == "location" and len(keys) >= 10 and "".join(keys[6:9]).isdigit()


def _as_published(text: str) -> str:
    """Undo what a spreadsheet does on saving, since pvlib reads only the original layout."""
    first, _, separator = find_header(text, _is_location) or (0, [], ",")
    lines = text.replace("\u2212", "-").split("\n")[first:]
    rows = [split_line(line, separator) for line in lines]
    rows = [rows[0], *(row for row in rows if len(row) > 1 and re.match(r"\d", row[0]))]
    written = [
        ",".join(DECIMAL_COMMA.sub(".", cell).replace(",", " ") for cell in row) for row in rows
    ]
    return "\n".join([written[0], *["-"] * (_HEADER_LINES - 1), *written[1:]])


def _rows_an_hour(source: Source, data: Any) -> int:
    stated = source.has_line(r"^\W*DATA PERIODS\W+\d+\W+(\d\d?)\b")
    minutes = data["minute"].nunique() if data.index.has_duplicates else 1
    return max(int(stated[1]) if stated else 1, int(minutes))


def _into_the_hour(data: Any, step_s: int) -> Any:
    """The minute ends a row's interval. Where it is left the same throughout, order tells."""
    import pandas

    minutes = data["minute"]
    if minutes.nunique() == 1 and data.index.has_duplicates:
        starts_s = data.groupby(level=0).cumcount() * step_s
    elif minutes.iloc[0] == 0:
        starts_s = minutes * 60
    else:
        starts_s = (minutes * 60 - step_s) % HOUR_S
    return pandas.to_timedelta(starts_s.to_numpy(), "s")
