"""Decides whether a table's sun is a running total, and says so."""

import re

from ...basics.errors import UserError, note, warn
from ..series import Hints, Label, Series
from ..totals import evidence_of_total, from_totals
from .titles import UNITS, Title

_SAYS_TOTAL = re.compile(r"cumul|accum|running|today|lifetime|counter|(?<![a-z] )\bmeter", re.I)
_MAY_SAY_TOTAL = re.compile(r"total|yield|daily|sum", re.I)


def by_interval(series: Series, sun: Title, label: Label, hints: Hints) -> Series:
    """The series itself, unless it is a total."""
    stamps_s = series.ends_s if label == "end" else series.starts_s
    is_energy = UNITS[sun.unit or ""].is_energy
    if not hints.is_total:
        evidence = evidence_of_total(stamps_s, series.columns["value"])
        if evidence == "none" or not (is_energy or evidence == "outlasts the sun"):
            return series
        is_sure = evidence not in ("rises", "long") or _SAYS_TOTAL.search(sun.text)
        if not is_sure or hints.label not in (None, "end"):
            if is_sure or evidence == "long" or _MAY_SAY_TOTAL.search(sun.text):
                warn(f"{sun.text!r} looks like a running total; if it is one, give --label total")
            return series
    if not is_energy:
        raise UserError(
            f"{sun.text!r} is a running total, which cannot be in {sun.unit}; give --unit its "
            "unit of energy, such as Wh or J/m2, or --label start if it is no total"
        )
    if not hints.is_total:
        note(f"{sun.text!r} is a running total, so reading its rise from each row to the next")
    return from_totals(series, stamps_s)
