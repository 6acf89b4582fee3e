"""Recognises a forecast or weather file by its content."""

import json
from pathlib import Path

from ...errors import UserError
from ...text.decoding import read_text
from ..series import Hints, Series
from . import (
    epw,
    forecast_solar,
    nasa_power,
    open_meteo,
    plain,
    pvgis_hourly,
    pvgis_typical,
    solcast,
    tmy3,
)
from .source import Source

# The first that recognises a file reads it; `plain` takes any table.
_FORMATS = (
    forecast_solar,
    solcast,
    epw,
    tmy3,
    pvgis_typical,
    pvgis_hourly,
    nasa_power,
    open_meteo,
    plain,
)
# What a well-formed file of the wrong shape raises, in our readers or pvlib's.
_MISSHAPEN = (AttributeError, LookupError, OverflowError, RecursionError, TypeError, ValueError)


def read_series(path: Path, hints: Hints) -> Series:
    text = read_text(path)
    try:
        return parse_series(text, hints)
    except UserError as error:
        raise UserError(f"{path}: {error}") from None


def parse_series(text: str, hints: Hints) -> Series:
    try:
        return _parse(text, hints)
    except json.JSONDecodeError as error:
        raise UserError(
            f"line {error.lineno} is not valid JSON ({error.msg}); "
            "the file may be cut short, so fetch it again"
        ) from None
    except _MISSHAPEN as error:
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
        "this JSON is not from Open-Meteo, Forecast.Solar or Solcast; use theirs, or a CSV"
    )
