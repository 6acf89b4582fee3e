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
_SOURCES = record.HARVEST_MEASURED | record.LOAD_MEASURED


def write_csv(log: PowerLog, file: TextIO) -> int:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(_COLUMNS.split(","))
    count = 0
    for node in log.capacities_j():
        for journal, number, step in log.rows(node):
            time = None if step.start_s is None else iso(step.start_s)
            measured = (
                step.flags & record.HARVEST_MEASURED,
                step.flags & record.LOAD_MEASURED,
                not step.flags & record.GAUGE_FAULT,
            )
            sources = ["measured" if each else "estimated" for each in measured]
            flags = " ".join(flag_names(step.flags & ~_SOURCES))
            writer.writerow([node, journal, number, time, *step[1:-1], *sources, flags])
            count += 1
    return count
