"""Recognises a forecast or weather file by its content."""

import json
from pathlib import Path

from ...basics.errors import UserError
from ...text.bulk import uncollected
from ...text.decoding import read_text
from ..series import Hints, Series
from . import (
    bsrn,
    cams,
    crn,
    epw,
    forecast_solar,
    home_assistant,
    midc,
    nasa_power,
    open_meteo,
    plain,
    pvgis,
    pvwatts,
    sam,
    solcast,
    srml,
    surfrad,
    tmy2,
    tmy3,
)
from .source import Source

# The first that recognises a file reads it; `plain` takes any table.
_FORMATS = (
    forecast_solar,
    solcast,
    home_assistant,
    pvgis,
    pvwatts,
    nasa_power,
    epw,
    tmy3,
    tmy2,
    sam,
    cams,
    midc,
    surfrad,
    crn,
    bsrn,
    srml,
    open_meteo,
    plain,
)
# What a well-formed file of the wrong shape raises, in our readers or pvlib's.
_LAYOUT_ERRORS = (
    ArithmeticError,
    AttributeError,
    LookupError,
    RecursionError,
    TypeError,
    ValueError,
)


def read_series(path: Path, hints: Hints) -> Series:
    text = read_text(path)
    try:
        return parse_series(text, hints)
    except UserError as error:
        raise UserError(f"{path}: {error}") from None


def parse_series(text: str, hints: Hints) -> Series:
    try:
        with uncollected():
            return _parse(text, hints)
    except json.JSONDecodeError as error:
        raise UserError(
            f"line {error.lineno} is not valid JSON ({error.msg}); "
            "the file may be cut short, so fetch it again"
        ) from None
    except _LAYOUT_ERRORS as error:
        detail = str(error).partition("\n")[0][:80]
        raise UserError(
            f"the layout differs from what its provider sends ({detail}); download it again"
        ) from None


def _parse(text: str, hints: Hints) -> Series:
    source = Source.of(text)
    for each in _FORMATS:
        if each.recognises(source, hints):
            series: Series = each.read(source, hints)
            return series
    raise UserError(
        "this JSON has no layout that sunpace knows; use a provider's own reply, or a CSV of "
        "time,power_w or time,ghi"
    )
