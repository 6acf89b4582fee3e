"""Cached replies and a count of calls, shared by every sunpace process of this user."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ...basics.errors import UserError
from ...basics.units import DAY_S
from .queries import Query

_SCHEMA = """
CREATE TABLE IF NOT EXISTS replies (url TEXT PRIMARY KEY, time_s REAL, body TEXT);
CREATE TABLE IF NOT EXISTS archives (url TEXT PRIMARY KEY, time_s REAL, body TEXT);
CREATE TABLE IF NOT EXISTS calls (source TEXT, time_s REAL);
CREATE TABLE IF NOT EXISTS pauses (source TEXT PRIMARY KEY, until_s REAL);
"""


@contextmanager
def _transaction() -> Iterator[sqlite3.Connection]:
    from platformdirs import user_cache_dir

    path = Path(os.environ.get("SUNPACE_CACHE_DIR") or user_cache_dir("sunpace")) / "providers-1.db"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(path, timeout=30)) as db, db:
            db.executescript(_SCHEMA)
            db.execute("BEGIN IMMEDIATE")
            yield db
    except (OSError, sqlite3.Error) as error:
        raise UserError(
            f"cannot use the cache {path} ({error}); delete it, or set SUNPACE_CACHE_DIR"
        ) from error


def cached_reply(query: Query, now_s: float) -> str | None:
    with _transaction() as db:
        row = db.execute(
            f"SELECT body FROM {_cache_table(query)} WHERE url = ? AND time_s BETWEEN ? AND ?",
            (query.url, now_s - query.fresh_s + 1, now_s),
        ).fetchone()
    return row[0] if row else None


def cache_reply(query: Query, now_s: float, body: str) -> None:
    with _transaction() as db:
        table, oldest_s = _cache_table(query), now_s - max(DAY_S, query.fresh_s)
        db.execute(f"DELETE FROM {table} WHERE time_s < ?", (oldest_s,))
        db.execute(f"INSERT OR REPLACE INTO {table} VALUES (?, ?, ?)", (query.url, now_s, body))


def _cache_table(query: Query) -> str:
    return "archives" if query.is_archive else "replies"


def claim_call(query: Query, now_s: float) -> float | None:
    """Count a call and return None, or return the time from which one is allowed."""
    with _transaction() as db:
        # Entries from the future are left by a clock that was wrong.
        db.execute("DELETE FROM calls WHERE abs(time_s - ?) > ?", (now_s, DAY_S))
        db.execute(
            "DELETE FROM pauses WHERE until_s NOT BETWEEN ? AND ?", (now_s + 1, now_s + DAY_S)
        )
        pause = db.execute(
            "SELECT until_s FROM pauses WHERE source = ?", (query.account,)
        ).fetchone()
        if pause:
            return float(pause[0])
        is_daily = query.window_s == DAY_S
        since_s = now_s - now_s % DAY_S if is_daily else now_s - query.window_s + 1
        count, oldest_s = db.execute(
            "SELECT count(*), min(time_s) FROM calls WHERE source = ? AND time_s >= ?",
            (query.account, since_s),
        ).fetchone()
        if count >= query.calls:
            return float((since_s if is_daily else oldest_s) + query.window_s)
        db.execute("INSERT INTO calls VALUES (?, ?)", (query.account, now_s))
    return None


def refund_call(query: Query, now_s: float) -> None:
    """Take back the count of a call that the provider did not serve."""
    with _transaction() as db:
        db.execute(
            "DELETE FROM calls WHERE rowid = "
            "(SELECT max(rowid) FROM calls WHERE source = ? AND time_s = ?)",
            (query.account, now_s),
        )


def pause(query: Query, until_s: float) -> None:
    with _transaction() as db:
        db.execute("INSERT OR REPLACE INTO pauses VALUES (?, ?)", (query.account, until_s))
