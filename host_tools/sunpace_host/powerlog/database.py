"""The power log's SQLite file."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from math import inf
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from ..basics.errors import UserError
from ..telemetry.steps import Step, end_s, start_s
from . import roster
from .fitting import fitted, slack_s
from .recent import Coverage, Recent

_FORMAT = 1
_APPLICATION_ID = 0x53554E50  # "SUNP"
_SCHEMA = (
    "CREATE TABLE nodes (node TEXT PRIMARY KEY, capacity_j REAL NOT NULL)",
    """CREATE TABLE steps (
        node TEXT NOT NULL, journal TEXT NOT NULL, record INTEGER NOT NULL,
        start_s INTEGER, span_s INTEGER NOT NULL, forecast_w REAL, harvest_w REAL,
        planned_w REAL, load_w REAL, stored_j REAL, flags INTEGER NOT NULL,
        PRIMARY KEY (node, journal, record))""",
    """CREATE TABLE gaps (
        node TEXT NOT NULL, journal TEXT NOT NULL, record INTEGER NOT NULL,
        count INTEGER NOT NULL, reason TEXT NOT NULL,
        PRIMARY KEY (node, journal, record))""",
    f"PRAGMA application_id = {_APPLICATION_ID}",
    f"PRAGMA user_version = {_FORMAT}",
)
# A log from 1.0 lacks these until it is next written, and 1.0 ignores them.
Topic = Literal["learned", "faults"]
_FACTS = """CREATE TABLE IF NOT EXISTS %s (
    node TEXT NOT NULL, journal TEXT NOT NULL, record INTEGER NOT NULL, facts TEXT NOT NULL,
    PRIMARY KEY (node, journal, record))"""
_DOWNLINKS = "CREATE TABLE IF NOT EXISTS downlinks (node TEXT, kind TEXT, time_s INTEGER)"
_STEP_COLUMNS = ", ".join(Step._fields)
_NEW_STEP = "INSERT OR IGNORE INTO steps VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
_SUMMARIES = "summaries"  # in place of a journal's name; a record is the minute at which it ended
_LONGEST_SUMMARY_S = 2048 * 60


class Gap(NamedTuple):
    record: int
    length: int
    reason: str  # "overwritten" or "damaged"


class PowerLog:
    def __init__(self, connection: sqlite3.Connection, path: Path) -> None:
        self.path = path
        self.roster = roster.Roster(connection)
        self._db = connection

    def describe(self, node: str, capacity_j: float) -> None:
        with self._db:
            self._db.execute("INSERT OR REPLACE INTO nodes VALUES (?, ?)", (node, capacity_j))

    def next_record(self, node: str, journal: str) -> int:
        """Derived from the rows themselves, so that it cannot disagree with them."""
        query = """SELECT max(
            (SELECT coalesce(max(record) + 1, 0) FROM steps WHERE node = :n AND journal = :j),
            (SELECT coalesce(max(record + count), 0) FROM gaps WHERE node = :n AND journal = :j))"""
        return int(self._db.execute(query, {"n": node, "j": journal}).fetchone()[0])

    def add(self, node: str, journal: str, steps: dict[int, Step], gaps: list[Gap]) -> int:
        """Store both or neither, and return how many steps were new."""
        with self._db:
            self._db.executemany(
                "INSERT OR IGNORE INTO gaps VALUES (?, ?, ?, ?, ?)",
                [(node, journal, *gap) for gap in gaps],
            )
            return self._db.executemany(
                _NEW_STEP,
                [(node, journal, record, *step) for record, step in steps.items()],
            ).rowcount

    def add_summaries(self, node: str, capacity_j: float, steps: list[Step]) -> int:
        """Return how many were new."""
        query = f"""SELECT {_STEP_COLUMNS} FROM steps WHERE node = ? AND journal = ?
            AND record BETWEEN ? AND ? AND start_s <= ? ORDER BY record"""
        added = 0
        with self._db:
            self._db.execute("INSERT OR IGNORE INTO nodes VALUES (?, ?)", (node, capacity_j))
            for step in steps:
                from_s = start_s(step) - slack_s(step.span_s)
                to_s = end_s(step) + slack_s(_LONGEST_SUMMARY_S)
                near = from_s // 60, (to_s + _LONGEST_SUMMARY_S) // 60, to_s
                rows = self._db.execute(query, (node, _SUMMARIES, *near))
                if new := fitted(step, [Step(*row) for row in rows]):
                    row = node, _SUMMARIES, end_s(new) // 60, *new
                    added += self._db.execute(_NEW_STEP, row).rowcount
        return added

    def downlinks(self, node: str, since_s: int) -> list[tuple[str, int]]:
        """The kind and time of each, oldest first. Older ones are forgotten."""
        with self._db:
            self._db.execute("DELETE FROM downlinks WHERE node = ? AND time_s < ?", (node, since_s))
        query = "SELECT kind, time_s FROM downlinks WHERE node = ? ORDER BY rowid"
        return list(self._db.execute(query, (node,)))

    def add_downlink(self, node: str, kind: str, time_s: int) -> None:
        with self._db:
            self._db.execute("INSERT INTO downlinks VALUES (?, ?, ?)", (node, kind, time_s))

    def note(
        self, topic: Topic, node: str, journal: str, record: int, facts: dict[str, Any]
    ) -> None:
        """What the node knew once it had written this record."""
        with self._db:
            row = (node, journal, record, json.dumps(facts))
            self._db.execute(f"INSERT OR REPLACE INTO {topic} VALUES (?, ?, ?, ?)", row)

    def notes(self, topic: Topic, node: str) -> dict[tuple[str, int], dict[str, Any]]:
        """By journal and record, oldest first."""
        if not self._has_table(topic):
            return {}
        query = f"SELECT journal, record, facts FROM {topic} WHERE node = ? ORDER BY rowid"
        return {
            (journal, record): json.loads(facts)
            for journal, record, facts in self._db.execute(query, (node,))
        }

    def last_note(
        self, topic: Topic, node: str, journal: str, before_record: float = inf
    ) -> dict[str, Any] | None:
        if not self._has_table(topic):
            return None
        query = f"""SELECT facts FROM {topic} WHERE node = ? AND journal = ? AND record < ?
            ORDER BY record DESC LIMIT 1"""
        found = self._db.execute(query, (node, journal, before_record)).fetchone()
        return json.loads(found[0]) if found else None

    def _has_table(self, name: str) -> bool:
        query = "SELECT 1 FROM sqlite_master WHERE name = ?"
        return bool(self._db.execute(query, (name,)).fetchone())

    def capacities_j(self) -> dict[str, float]:
        return dict(self._db.execute("SELECT node, capacity_j FROM nodes ORDER BY node"))

    def capacity_j(self, node: str) -> float | None:
        found = self._db.execute("SELECT capacity_j FROM nodes WHERE node = ?", (node,)).fetchone()
        return found[0] if found else None

    def rows(self, node: str) -> Iterator[tuple[str, int, Step]]:
        """Journal, record and step, as they happened. Summaries only fill what journals lack."""
        select = f"SELECT journal, record, {_STEP_COLUMNS} FROM steps WHERE node = ?"
        journals = f"{select} AND journal != ? ORDER BY rowid"
        summaries = f"{select} AND journal = ? ORDER BY record"
        steps = []
        for journal, record, *fields in self._db.execute(journals, (node, _SUMMARIES)):
            yield journal, record, (step := Step(*fields))
            steps.append(step)
        covered = Coverage(steps)
        for journal, record, *fields in self._db.execute(summaries, (node, _SUMMARIES)):
            if (step := Step(*fields)) not in covered:
                yield journal, record, step

    def recent(self, node: str, span_s: int) -> Recent:
        """Uses only the primary key's index, so that the length of the log does not matter."""
        journal = self._newest_journal(node)
        first_record, steps = self._last_steps(node, journal, span_s)
        _, summaries = self._last_steps(node, _SUMMARIES, span_s)
        return Recent(journal, first_record, steps, summaries, span_s)

    def _newest_journal(self, node: str) -> str:
        query = """SELECT rowid, journal FROM steps WHERE node = :n AND journal = (
            SELECT min(journal) FROM steps WHERE node = :n AND journal > :j)
            ORDER BY record DESC LIMIT 1"""
        journal, newest, newest_rowid = "", "", 0
        while row := self._db.execute(query, {"n": node, "j": journal}).fetchone():
            rowid, journal = row
            if journal != _SUMMARIES and rowid > newest_rowid:
                newest, newest_rowid = journal, rowid
        return newest

    def _last_steps(self, node: str, journal: str, span_s: int) -> tuple[int, list[Step]]:
        query = f"""SELECT record, {_STEP_COLUMNS} FROM steps
            WHERE node = ? AND journal = ? ORDER BY record DESC"""
        steps, record = [], 0
        for row in self._db.execute(query, (node, journal)):
            record, step = row[0], Step._make(row[1:])
            steps.append(step)
            if (span_s := span_s - step.span_s) <= 0:
                break
        return record, steps[::-1]

    def collections_s(self, node: str, journal: str) -> Iterator[int]:
        """When the journal was collected, newest first, going by the note that each one left."""
        if self._has_table("learned"):
            query = """SELECT start_s + span_s FROM learned CROSS JOIN steps
                USING (node, journal, record) WHERE node = ? AND journal = ? AND start_s NOT NULL
                ORDER BY learned.record DESC"""
            yield from (time_s for (time_s,) in self._db.execute(query, (node, journal)))

    def lost_records(self, node: str) -> int:
        query = "SELECT coalesce(sum(count), 0) FROM gaps WHERE node = ?"
        return int(self._db.execute(query, (node,)).fetchone()[0])


@contextmanager
def open_log(path: Path, create: bool = True) -> Iterator[PowerLog]:
    if not create and not path.is_file():
        raise UserError(f"there is no power log {path}; collect one with `sunpace log`")
    try:
        with closing(sqlite3.connect(path, timeout=30)) as connection:
            _prepare(connection, path, create)
            yield PowerLog(connection, path)
    except sqlite3.Error as error:
        raise UserError(
            f"cannot use {path} as a power log: {error}; check the path and the free space"
        ) from error


def _prepare(connection: sqlite3.Connection, path: Path, create: bool) -> None:
    def scalar(query: str) -> int:
        return int(connection.execute(query).fetchone()[0])

    if create:
        with connection:
            connection.execute("BEGIN IMMEDIATE")  # another collector may be creating it too
            if not scalar("SELECT count(*) FROM sqlite_master"):
                for statement in _SCHEMA:
                    connection.execute(statement)
            if scalar("PRAGMA application_id") == _APPLICATION_ID:
                for topic in get_args(Topic):
                    connection.execute(_FACTS % topic)
                for statement in (_DOWNLINKS, *roster.SCHEMA):
                    connection.execute(statement)
    if scalar("PRAGMA application_id") != _APPLICATION_ID:
        raise UserError(f"{path} is not a sunpace power log; choose another file")
    if scalar("PRAGMA user_version") > _FORMAT:
        raise UserError(f"{path} was written by a newer sunpace; upgrade sunpace")
