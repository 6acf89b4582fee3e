"""Recognises a forecast or weather file by its content."""

import json
import re
from pathlib import Path

from ..errors import UserError
from ..text.decoding import read_text
from . import archives, forecast_solar, open_meteo, plain, solcast
from .series import Hints, Series

_HEAD_CHARACTERS = 8000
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
    head = text[:_HEAD_CHARACTERS]
    if re.match(r"\s*(\{|\[\s*[{\[\]])", head):
        document = json.loads(text.strip())
        for provider in (forecast_solar, solcast, open_meteo):
            if provider.is_json(document):
                series: Series = provider.from_json(document, hints)
                return series
        raise UserError(
            "this JSON is not from Open-Meteo, Forecast.Solar or Solcast; use theirs, or a CSV"
        )
    if reader := archives.find_reader(head):
        return reader(text, hints)
    # With --unit or --label, the user is describing a table of their own.
    if open_meteo.is_csv(text) and not (hints.unit or hints.label):
        return open_meteo.from_csv(text, hints)
    return plain.from_csv(text, hints)
