"""A simulation's trace: one CSV row for each control step."""

from datetime import UTC
from itertools import pairwise
from pathlib import Path

from sunpace.storage import record

from ..errors import UserError
from ..profiles.schema import Profile
from ..steps import Step
from ..text.decoding import read_text
from ..text.numbers import read_numbers
from ..text.stamps import read_stamps
from ..text.table import read_table
from ..units import iso
from .run import Run, is_outage

_KEYS = ("time", "harvestw", "powerw", "storedj")


def write_trace(run: Run, path: Path) -> None:
    with path.open("w") as file:
        file.write("time,harvest_w,power_w,stored_j\n")
        stored_j = run.initial_j
        for step in run.steps:
            file.write(
                f"{iso(step.start_s or 0)},{step.harvest_w!r},{step.load_w!r},{stored_j!r}\n"
            )
            stored_j = step.stored_j


def read_trace(path: Path, profile: Profile) -> Run:
    """A trace has no forecast or budget, and its last row only gives the final charge."""
    text = read_text(path)
    try:
        table = read_table(text, lambda keys: set(_KEYS) <= set(keys))
        if table is None or len(table.rows) < 2:
            raise UserError("this is no power log or trace; use `sunpace log`'s database")
        time, *others = (table.find(key) or 0 for key in _KEYS)
        stamps_s = read_stamps(table.cells(time), UTC, None, table.line_numbers)
        columns = [[each or 0.0 for each in read_numbers(table, c, required=True)] for c in others]
    except UserError as error:
        raise UserError(f"{path}: {error}") from None
    rows = sorted(dict(zip(stamps_s, zip(*columns, strict=True), strict=True)).items())
    steps = []
    for (start_s, (harvest_w, load_w, _)), (end_s, (_, _, stored_j)) in pairwise(rows):
        flags = record.NO_FORECAST
        if is_outage(load_w, profile.load.min_w):
            flags |= record.RESTING
        if stored_j >= profile.storage.capacity_j:
            flags |= record.BATTERY_FULL
        steps.append(
            Step(start_s, end_s - start_s, None, harvest_w, load_w, load_w, stored_j, flags)
        )
    return Run(rows[0][1][2], steps)
