"""The power log as CSV."""

import csv
from typing import TextIO

from sunpace.storage import record

from ..steps import flag_names
from ..units import iso
from .database import PowerLog

_COLUMNS = (
    "node,journal,record,time,duration_s,forecast_w,harvest_w,planned_w,power_w,stored_j,"
    "harvest_source,power_source,stored_source,flags"
)
_LEARNED = ("battery_mah", "capacity_factor", "cost_factor", "full_v", "empty_v")
_SOURCES = record.HARVEST_MEASURED | record.LOAD_MEASURED


def write_csv(log: PowerLog, file: TextIO) -> int:
    writer = csv.writer(file, lineterminator="\n")
    learned = {node: log.learned(node) for node in log.capacities_j()}
    # A log with nothing learned keeps the columns that 1.0 wrote.
    facts = [each for notes in learned.values() for each in notes.values()]
    extras = _LEARNED if any(each["capacity_factor"] for each in facts) else ()
    writer.writerow([*_COLUMNS.split(","), *extras])
    count = 0
    for node, notes in learned.items():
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
            writer.writerow([node, journal, number, time, *step[1:-1], *sources, flags, *known])
            count += 1
    return count
