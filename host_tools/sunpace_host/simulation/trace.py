"""A simulation's trace: one CSV row for each control step."""

from datetime import UTC
from itertools import pairwise
from pathlib import Path

from sunpace.storage import record

from ..basics.errors import UserError
from ..basics.units import iso
from ..profiles.schema import Profile
from ..telemetry.steps import Step
from ..text.decoding import read_text
from ..text.numbers import read_numbers
from ..text.stamps import read_stamps
from ..text.table import read_table
from .run import Outcome, Run, is_outage
from .score import outcome_scores

_KEYS = ("time", "harvestw", "powerw", "storedj")


def write_trace(outcome: Outcome, path: Path) -> None:
    """On a board, power tells neither an outage nor the work done, so those get columns."""
    scores = outcome_scores(outcome) if outcome.conduct else []
    with path.open("w") as file:
        file.write(f"time,harvest_w,power_w,stored_j{',outage,score' if scores else ''}\n")
        stored_j = outcome.run.initial_j
        for at, step in enumerate(outcome.run.steps):
            cells = [iso(step.start_s or 0), step.harvest_w, step.load_w, stored_j]
            if scores:
                cells.append(int(bool(step.flags & record.RESTING)))
                cells.append("" if scores[at] is None else scores[at])
            file.write(",".join(map(str, cells)) + "\n")
            stored_j = step.stored_j


def read_trace(path: Path, profile: Profile) -> Run:
    """A trace has no forecast or budget, and its last row only gives the final charge."""
    text = read_text(path)
    try:
        table = read_table(text, lambda keys: set(_KEYS) <= set(keys))
        if table is None or len(table.rows) < 2:
            raise UserError(
                "this is no power log or trace; give a database from `sunpace log`, or a "
                "`simulate --trace` file"
            )
        time, *others = (table.find(key) or 0 for key in _KEYS)
        stamps_s = read_stamps(table.cells(time), UTC, None, table.line_numbers)
        columns = [[each or 0.0 for each in read_numbers(table, c, required=True)] for c in others]
        if (outage := table.find("outage")) is not None:
            columns.append([each or 0.0 for each in read_numbers(table, outage, required=True)])
        else:
            columns.append([float(is_outage(each, profile.load.min_w)) for each in columns[1]])
        score = None
        if (column := table.find("score")) is not None:
            score = read_numbers(table, column)[stamps_s.index(max(stamps_s))]
            if not 0 <= (score or 0) <= 1:
                raise UserError("a score is from 0 to 1; write the trace again with `simulate`")
    except UserError as error:
        raise UserError(f"{path}: {error}") from None
    rows = sorted(dict(zip(stamps_s, zip(*columns, strict=True), strict=True)).items())
    if score is not None and len(rows) > 1:  # its last row is a step too
        (before_s, _), (last_s, last_values) = rows[-2:]
        rows.append((2 * last_s - before_s, last_values))
    steps = []
    for (start_s, (harvest_w, load_w, _, is_out)), (end_s, (_, _, stored_j, _)) in pairwise(rows):
        flags = record.NO_FORECAST
        if is_out:
            flags |= record.RESTING
        if stored_j >= profile.storage.capacity_j:
            flags |= record.BATTERY_FULL
        steps.append(
            Step(start_s, end_s - start_s, None, harvest_w, load_w, load_w, stored_j, flags)
        )
    _, (_, _, initial_j, _) = rows[0]
    return Run(initial_j, steps, score=score)
