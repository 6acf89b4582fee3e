"""The first thing that a report would find in a node's last week."""

from dataclasses import replace
from math import inf

from ..basics.errors import UserError
from ..basics.units import iso
from ..powerlog.database import PowerLog
from ..powerlog.recent import Recent
from ..report.diagnosis import diagnose
from ..report.findings.finding import Cause, Finding
from ..report.history import History
from ..telemetry.faults import Faults
from ..telemetry.steps import start_s
from .standing import Standing

_UNWRITABLE = Finding(
    (Cause.LOG,),
    "The flash cannot be written",
    "The node cannot save its log or what it learns. Make room on its flash.",
    1.0,
    is_alarm=True,
)
_UNDATED = Finding(
    (Cause.CLOCK,),
    "The clock is not set",
    "No recent step has a known time. Set the clock with sunpace push.",
    0.5,
    is_alarm=False,
)


def first_finding(log: PowerLog, standing: Standing, recent: Recent) -> Finding | None:
    if standing.state and "storage_fault" in standing.state.flags:
        return _UNWRITABLE
    if not (recent.steps and standing.capacity_j):
        return None
    try:
        history = History.from_steps(standing.node, recent.steps, standing.capacity_j, inf)
    except UserError:
        return _UNDATED
    learned = log.last_note("learned", standing.node, recent.journal)
    faults = _recent_faults(log, standing.node, recent, start_s(history.steps[0]))
    return next(iter(diagnose(replace(history, learned=learned, faults=faults))), None)


def _recent_faults(log: PowerLog, node: str, recent: Recent, since_s: int) -> Faults | None:
    """The last week's only: a node's lifetime count of resets would look like a reset loop."""
    faults = log.last_note("faults", node, recent.journal)
    if not (faults and recent.first_record):
        return faults
    # With no earlier count to go by, only the boots in the week's own steps are counted.
    before = log.last_note("faults", node, recent.journal, recent.first_record) or faults
    return {
        "resets": {
            cause: max(0, count - before["resets"].get(cause, 0))
            for cause, count in faults["resets"].items()
        },
        "failures": [
            each
            for each in faults["failures"]
            if each["next_try_s"] is not None or (each["time"] or "") >= iso(since_s)
        ],
    }
