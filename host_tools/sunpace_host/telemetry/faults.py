"""What has failed on a node, and how often it was reset, as data and in words."""

from typing import Any

from ..basics.printable import printable
from ..basics.units import duration, iso

Failure = dict[str, Any]
Faults = dict[str, Any]  # "resets" by cause, and "failures", newest first
_CAUSES = {
    "power": "by a power loss or brown-out",
    "watchdog": "by the watchdog",
    "other": "by the application or a crash",
}
_SUBJECTS = {"(set-up)": "the set-up in main.py", "(outside tasks)": "code outside the tasks"}


def resets_from_wire(raw: dict[str, int]) -> dict[str, int]:
    return {cause: raw.get(cause, 0) for cause in _CAUSES}


def failure_from_wire(wait_s: int, note: bytes) -> Failure:
    """Raises ValueError for a malformed note."""
    # An older node may have cut a character in two.
    fields = [printable(field) for field in note.decode("utf-8", "replace").split("\t")]
    count, time_s, task, line, error = fields[:5]
    return {
        "task": task,
        "count": int(count),
        "time": iso(int(time_s)) if int(time_s) else None,
        "line": line or None,
        "error": error,
        "next_try_s": None if wait_s < 0 else wait_s,
    }


def reset_count(faults: Faults | None) -> int:
    return sum(faults["resets"].values()) if faults else 0


def times(count: int) -> str:
    return "once" if count == 1 else f"{count:,} times"


def last_error(failure: Failure) -> str:
    return str(failure["error"]) + (f" at {failure['line']}" if failure["line"] else "")


def failure_sentence(failure: Failure) -> str:
    subject = _SUBJECTS.get(failure["task"], f"task {failure['task']}")
    when = f" on {failure['time']}" if failure["time"] else ""
    wait_s = failure["next_try_s"]
    outlook = "it has worked since" if wait_s is None else f"next try in {duration(wait_s)}"
    return (
        f"{subject} failed {times(failure['count'])}, last{when}: {last_error(failure)} ({outlook})"
    )


def resets_sentence(resets: dict[str, int]) -> str | None:
    found = [f"{times(resets[cause])} {words}" for cause, words in _CAUSES.items() if resets[cause]]
    return f"reset {', '.join(found)}" if found else None
