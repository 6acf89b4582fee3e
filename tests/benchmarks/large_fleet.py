"""Times `sunpace fleet` on 200 nodes with a year of log each. The log takes over a gigabyte."""

import json
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from sunpace_host.powerlog.database import open_log
from sunpace_host.telemetry.learned import from_wire
from tests.benchmarks.targets import show
from tests.host.fleets import CAPACITY_J, HOUR_S, JOURNAL, every, log_calls, sound_steps

_STEPS_A_CALL = 4
_LEARNED = {"nights": 300, "size_permille": 950, "label_mah": 1500, "seen_permille": 500}


def write_large_log(path: Path, count: int, days: int, now_s: int) -> None:
    """As `watch` leaves it after hourly calls: each node's rows lie scattered among the others'."""
    nodes = [f"rp2-{number:08x}" for number in range(count)]
    steps, facts = sound_steps(now_s, days), json.dumps(from_wire(_LEARNED))
    with open_log(path) as log:
        for node in nodes:
            log.describe(node, CAPACITY_J)
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("PRAGMA cache_size = -100000")
        db.execute("CREATE TEMP TABLE call (record, a, b, c, d, e, f, g, h)")
        for first in range(0, len(steps), _STEPS_A_CALL):
            new = list(enumerate(steps[first : first + _STEPS_A_CALL], first))
            db.execute("DELETE FROM call")
            db.executemany(
                "INSERT INTO call VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                [(record, *step) for record, step in new],
            )
            db.execute(
                "INSERT INTO steps SELECT node, ?, call.* FROM nodes CROSS JOIN call", (JOURNAL,)
            )
            db.execute(
                "INSERT INTO learned SELECT node, ?, ?, ? FROM nodes", (JOURNAL, new[-1][0], facts)
            )
            db.execute("INSERT INTO calls SELECT node, ? FROM nodes", (new[-1][1].start_s + 900,))
    for node in nodes:
        log_calls(node, every(HOUR_S, now_s, 1), path=path)


def fleet_s(path: Path, count: int) -> float:
    """The whole command, with Python's start."""
    started_s = time.perf_counter()
    words = [sys.executable, "-m", "sunpace_host", "fleet", "--db", path, "--json"]
    rows = json.loads(subprocess.run(words, capture_output=True).stdout)
    assert len(rows) == count and not any(row["overdue"] for row in rows)
    return time.perf_counter() - started_s


def measure(folder: Path) -> None:
    print("A fleet of 200 nodes, with a year of log each")
    path = folder / "fleet.db"
    write_large_log(path, 200, 365, int(time.time()))
    show("sunpace fleet, best of five", min(fleet_s(path, 200) for _ in range(5)), "s", at_most=2)
    path.unlink()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(scratch))
