"""The power log as CSV."""

import csv
from collections.abc import Iterator
from typing import TextIO

from sunpace.storage import record

from ..basics.units import iso
from ..telemetry.faults import Failure, Faults, last_error, reset_count
from ..telemetry.steps import flag_names
from .database import PowerLog

_COLUMNS = (
    "node,journal,record,time,duration_s,forecast_w,harvest_w,planned_w,power_w,stored_j,"
    "harvest_source,power_source,stored_source,flags"
)
_LEARNED = ("battery_mah", "capacity_factor", "cost_factor", "full_v", "empty_v")
_FAULTS = ("failed_tasks", "last_error", "resets")
_SOURCES = record.HARVEST_MEASURED | record.LOAD_MEASURED


def write_csv(log: PowerLog, file: TextIO, only: str | None = None) -> int:
    writer = csv.writer(file, lineterminator="\n")
    learned = {
        node: log.notes("learned", node) for node in ([only] if only else log.capacities_j())
    }
    # A log with nothing learned and no faults keeps the columns that 1.0 wrote.
    facts = [each for notes in learned.values() for each in notes.values()]
    extras = _LEARNED if any(each["capacity_factor"] for each in facts) else ()
    faults = {node: log.notes("faults", node) for node in learned}
    has_faults = any(faults.values())
    writer.writerow([*_COLUMNS.split(","), *extras, *(_FAULTS if has_faults else ())])
    count = 0
    for node, notes in learned.items():
        failures = dict(_failures_by_record(faults[node]))
        for journal, number, step in log.rows(node):
            time = None if step.start_s is None else iso(step.start_s)
            measured = (
                step.flags & record.HARVEST_MEASURED,
                step.flags & record.LOAD_MEASURED,
                not step.flags & record.GAUGE_FAULT,
            )
            sources = ["measured" if each else "estimated" for each in measured]
            flags = " ".join(flag_names(step.flags & ~_SOURCES))
            known = [notes.get((journal, number), {}).get(key) for key in extras]
            if has_faults:
                failed = failures.get((journal, number), []) if "task_error" in flags else []
                noted = faults[node].get((journal, number))
                known += [
                    _as_text(" ".join(each["task"] for each in failed)),
                    _as_text("; ".join(map(last_error, failed))),
                    reset_count(noted) if noted else None,
                ]
            powers_w = step.forecast_w, step.harvest_w, step.planned_w, step.load_w
            readings = step.span_s, *powers_w, step.stored_j
            writer.writerow([node, journal, number, time, *readings, *sources, flags, *known])
            count += 1
    return count


def _failures_by_record(
    notes: dict[tuple[str, int], Faults],
) -> Iterator[tuple[tuple[str, int], list[Failure]]]:
    """For each record, what failed between the collections before and after it."""
    before: dict[str, tuple[int, dict[str, int]]] = {}  # by journal: the record, and the counts
    for (journal, last), faults in notes.items():
        reached, counts = before.get(journal, (-1, {}))
        failures = faults["failures"]
        # The step of a failure may still have been open at the collection that first saw it.
        failed = [each for each in failures if each["count"] != counts.get(each["task"])]
        for number in range(reached + 1, last + 1):
            yield (journal, number), failed or failures[:1]
        before[journal] = last, {each["task"]: each["count"] for each in failures}


def _as_text(text: str) -> str:
    """With a leading quote if a spreadsheet would take it for a formula or a number."""
    return "'" + text if text and not (text[0].isalpha() or text[0] in "(<_") else text
