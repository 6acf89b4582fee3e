"""Made-up nodes: what they send, written from the formats page, and logs of them."""

import json
import shlex
import sys
from hashlib import sha256
from pathlib import Path

from sunpace_host.powerlog.database import open_log
from sunpace_host.powerlog.roster import State
from sunpace_host.telemetry.steps import Step
from tests.support.site import DAY_S, sun_w

DATABASE = Path("sunpace.db")
HOUR_S, CAPACITY_J, LEAST_W, JOURNAL = 3600, 20000.0, 0.01, "j1-0"
_RECORD = """
import json, os, sys
variables = {key: os.environ["SUNPACE_" + key] for key in ("EVENT", "NODE", "NAME", "MESSAGE")}
open("changes", "a").write(json.dumps([json.load(sys.stdin), variables]) + "\\n")
"""
RECORDER = shlex.join([sys.executable, "-c", _RECORD])  # a command for --on-change


def summary_bytes(time_s: int, span_s: int, charge: float = 0.5, flags: int = 0) -> bytes:
    """From a node without a key. `charge` is a share of its capacity."""
    code = round(254 * (charge / 3) ** 0.5)
    fields = zip((time_s // 60, span_s // 60, flags, code, 200, 300, 380), (14, 11, 13, 8, 8, 9, 9))
    number = 0
    for value, width in reversed(list(fields)):
        number = number << width | value % (1 << width)
    body = number.to_bytes(9, "little")
    digest = b"summary 1 " + body
    for pad in (0x36, 0x5C):
        digest = sha256(
            bytes(each ^ pad for each in sha256().digest() + bytes(32)) + digest
        ).digest()
    return body + digest[:2]


def sound_steps(end_s: int, days: float, charge: float = 0.6, sun: float = 1) -> list[Step]:
    """They spend the mean of their forecast, get `sun` times it, and end at `charge`."""
    load_w = sum(map(sun_w, range(24))) / 24
    steps, stored_j = [], charge * CAPACITY_J
    for start_s in range(end_s - 900, end_s - round(days * DAY_S) - 1, -900):
        told_w = sun_w(start_s // HOUR_S % 24)
        steps.append(Step(start_s, 900, told_w, told_w * sun, load_w, load_w, stored_j, 0))
        stored_j = min(CAPACITY_J, max(0.0, stored_j - 900 * (told_w * sun - load_w)))
    return steps[::-1]


def log_steps(node: str, steps: list[Step], path: Path = DATABASE) -> None:
    with open_log(path) as log:
        log.describe(node, CAPACITY_J)
        log.add(node, JOURNAL, dict(enumerate(steps, log.next_record(node, JOURNAL))), [])


def log_calls(node, times_s, charge=0.6, flags=(), link="a port", path=DATABASE) -> None:
    with open_log(path) as log:
        log.describe(node, CAPACITY_J)
        for time_s in times_s:
            state = State(time_s, 0.05, charge * CAPACITY_J, list(flags))
            log.roster.add_call(node, state, LEAST_W, link)


def every(interval_s: int, last_s: int, count: int = 12) -> range:
    return range(last_s - (count - 1) * interval_s, last_s + 1, interval_s)


def recorded() -> list[list[dict]]:
    """The input and the variables of each run of `RECORDER`."""
    path = Path("changes")
    return list(map(json.loads, path.read_text().splitlines())) if path.exists() else []
