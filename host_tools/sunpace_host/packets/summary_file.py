"""A file of summaries: one on each line, in hex, with the time at which it was heard if known."""

import re
from collections.abc import Iterator
from datetime import UTC
from pathlib import Path
from typing import TYPE_CHECKING

from ..basics.errors import UserError, warn
from ..telemetry.steps import Step
from ..text.decoding import read_text
from ..text.stamps import read_stamps
from .summaries import SUMMARY_BYTES, from_hex, read_summary

if TYPE_CHECKING:
    from sunpace._types import Config

_MOST_BYTES = 2**23
_HEX = re.compile(rf"(?<![\w:])(?:0x)?(?:[0-9a-f]{{2}} ?){{{SUMMARY_BYTES}}}(?![\w:-])", re.I)
_STAMP = re.compile(r"\d{10}(\.\d+)?|\d{13}|.*\d.*[ T]\d\d?:?\d\d.*")  # among other columns
_MARKS = " \t\"',;|"


def read_summaries(path: Path, config: "Config", now_s: int) -> list[Step]:
    """A line without a time is dated by the node's clock, at most ten days before the next."""
    rows = list(_rows(path))
    steps, faults, about_s = [], [], now_s
    for number, stamp, digits in reversed(rows):
        try:
            if not digits:
                raise UserError(f"it has no {2 * SUMMARY_BYTES} hex digits")
            summary = read_summary(config, from_hex(digits))
            end_s = (
                read_stamps([stamp], UTC, None, [number])[0] if stamp else summary.time_s(about_s)
            )
            if end_s is None:
                raise UserError("the node did not know the time; put the time before it")
        except UserError as error:
            faults.append(f"line {number}: {str(error).removeprefix(f'line {number}: ')}")
            continue
        steps.append(summary.step(end_s))
        about_s = end_s
    if not steps:
        cause = faults[-1] if faults else "write one on each line, in hex"
        raise UserError(f"{path} holds no summary that can be used; {cause}")
    if faults:
        warn(f"{len(faults)} of {len(rows)} lines were left out, first {faults[-1]}")
    return steps[::-1]


def _rows(path: Path) -> Iterator[tuple[int, str, str]]:
    is_heading = True
    for number, line in enumerate(read_text(path, _MOST_BYTES).splitlines(), 1):
        line = line[:200].strip(_MARKS)
        if line and not line.startswith("#"):
            found = _HEX.search(line)
            if found:
                cells = (cell.strip(_MARKS) for cell in re.split("[,;\t|]", _HEX.sub("", line)))
                yield number, next(filter(_STAMP.fullmatch, cells), ""), found[0]
            elif not is_heading:
                yield number, "", ""
            is_heading = False
