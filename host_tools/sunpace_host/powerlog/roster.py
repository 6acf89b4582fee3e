"""What the host knows of each node beside its steps: its name, its calls, and its last state."""

import sqlite3
from collections.abc import Iterator
from typing import Any, NamedTuple

SCHEMA = (
    """CREATE TABLE IF NOT EXISTS roster (
        node TEXT PRIMARY KEY, name TEXT, least_w REAL, link TEXT, seen_s INTEGER, power_w REAL,
        stored_j REAL, flags TEXT, announced TEXT, retired_s INTEGER)""",
    """CREATE TABLE IF NOT EXISTS calls (
        node TEXT, time_s INTEGER, PRIMARY KEY (node, time_s)) WITHOUT ROWID""",
)
_MOST_CALLS = 2000  # for each node
_ONE_VISIT_S = 240  # a person may run `log` several times in it


class State(NamedTuple):
    seen_s: int
    power_w: float
    stored_j: float | None
    flags: list[str]

    @classmethod
    def of_status(cls, status: dict[str, Any], seen_s: float) -> "State":
        return cls(int(seen_s), status["power_w"], status["stored_j"], status["flags"])


class Entry(NamedTuple):
    name: str | None = None
    least_w: float | None = None  # the minimum load and the leak, from its profile
    link: str | None = None  # the port or broker on which `watch` last heard it
    state: State | None = None
    announced: str | None = None  # what `watch` has said is wrong, as words
    retired_s: int | None = None


class Roster:
    """A log from 1.0 or 1.1 lacks these tables until it is next written, and they ignore them."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection
        query = "SELECT 1 FROM sqlite_master WHERE name = 'roster'"
        self._exists = bool(connection.execute(query).fetchone())

    def entry(self, node: str) -> Entry:
        query = """SELECT name, least_w, link, announced, retired_s,
            seen_s, power_w, stored_j, flags FROM roster WHERE node = ?"""
        row = next(iter(self._rows(query, node)), None)
        if row is None:
            return Entry()
        name, least_w, link, announced, retired_s, seen_s, power_w, stored_j, flags = row
        state = None if seen_s is None else State(seen_s, power_w, stored_j, flags.split())
        return Entry(name, least_w, link, state, announced, retired_s)

    def names(self) -> dict[str, str]:
        return dict(self._rows("SELECT node, name FROM roster WHERE name IS NOT NULL"))

    def nodes_on(self, link: str) -> list[str]:
        return [node for (node,) in self._rows("SELECT node FROM roster WHERE link = ?", link)]

    def calls_s(self, node: str) -> Iterator[int]:
        """Newest first."""
        query = "SELECT time_s FROM calls WHERE node = ? ORDER BY time_s DESC"
        return (time_s for (time_s,) in self._rows(query, node))

    def update(self, node: str, **columns: str | float | None) -> None:
        with self._db:
            self._set(node, columns)

    def add_call(self, node: str, state: State, least_w: float | None, link: str | None) -> None:
        """`link` is None unless `watch` took the call."""
        known = {key: value for key, value in (("least_w", least_w), ("link", link)) if value}
        with self._db:
            self._set(node, state._asdict() | {"flags": " ".join(state.flags)} | known)
            last_s = next(self.calls_s(node), 0)
            if link or abs(state.seen_s - last_s) >= _ONE_VISIT_S:
                self._db.execute("INSERT OR IGNORE INTO calls VALUES (?, ?)", (node, state.seen_s))
            self._db.execute(
                """DELETE FROM calls WHERE node = :n AND time_s <= (
                SELECT time_s FROM calls WHERE node = :n ORDER BY time_s DESC LIMIT 1 OFFSET :k)""",
                {"n": node, "k": _MOST_CALLS},
            )

    def _set(self, node: str, columns: dict[str, str | float | None]) -> None:
        self._db.execute("INSERT OR IGNORE INTO roster (node) VALUES (?)", (node,))
        changes = ", ".join(f"{column} = ?" for column in columns)
        self._db.execute(f"UPDATE roster SET {changes} WHERE node = ?", (*columns.values(), node))

    def _rows(self, query: str, *values: str) -> sqlite3.Cursor | tuple[()]:
        return self._db.execute(query, values) if self._exists else ()
