"""The fleet's rows, for people."""

from unicodedata import combining, east_asian_width

from ..basics.printable import printable
from ..basics.units import duration, iso, watts
from ..link.status import alerts
from .rows import Row
from .standing import Standing

TITLES = ("Node", "State", "Last seen", "Battery", "Budget", "Days left", "Finding")
_UNKNOWN = "-"


def cells(row: Row) -> tuple[str, ...]:
    standing, state = row.standing, row.standing.state
    return (
        printable(standing.label),
        ", ".join(row.troubles) or ("retired" if standing.is_retired else "ok"),
        _ago(standing),
        _UNKNOWN if standing.charge is None else f"{standing.charge:.0%}",
        watts(state.power_w) if state else _UNKNOWN,
        _days(standing),
        row.finding.headline if row.finding else "",
    )


def table(rows: list[Row]) -> list[str]:
    lines = [TITLES, *map(cells, rows)]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    return [
        "  ".join(
            cell + " " * (width - _width(cell)) for cell, width in zip(line, widths, strict=True)
        ).rstrip()
        for line in lines
    ]


def details(row: Row) -> list[str]:
    """A heading, and the lines under it."""
    standing, state, finding = row.standing, row.standing.state, row.finding
    return [
        "{}: {}".format(*cells(row)),
        last_seen(standing),
        battery(standing),
        *([f"budget {watts(state.power_w)}", *alerts(state.flags)] if state else []),
        *([f"{finding.headline}. {printable(finding.text)}"] if finding else []),
    ]


def verdict(rows: list[Row]) -> str:
    if count := sum(bool(row.troubles) for row in rows):
        return f"{count} of {len(rows)} {'needs' if count == 1 else 'need'} attention."
    return "No node needs attention."


def footnotes(rows: list[Row]) -> list[str]:
    if not any(_days(row.standing).startswith("~") for row in rows):
        return []
    return [
        "~ is estimated from the week's lowest budget. To use the node's min_w, give --board to "
        "`log`."
    ]


def last_seen(standing: Standing) -> str:
    if not standing.state:
        return "never seen at a known time"
    text = f"last seen {_ago(standing)}, at {iso(standing.state.seen_s)}"
    if standing.usual_s:
        text += f", and usually silent for up to {duration(standing.usual_s)}"
    return text


def battery(standing: Standing) -> str:
    parts = ["battery unknown" if standing.charge is None else f"battery {standing.charge:.0%}"]
    if standing.days_left is not None:
        parts.append(f"{_days(standing)} days left at min_w with no sun")
    if standing.is_resting:
        parts.append("tasks paused")
    return ", ".join(parts)


def _ago(standing: Standing) -> str:
    if standing.silent_s is None:
        return "never"
    silent_s = standing.silent_s
    if silent_s < 10:
        return "just now"
    return f"{duration(silent_s if silent_s < 120 else silent_s // 60 * 60)} ago"


def _days(standing: Standing) -> str:
    if (days := standing.days_left) is None:
        return _UNKNOWN
    figure = f"{days:.1f}" if days < 10 else f"{days:,.0f}"
    return figure if standing.entry.least_w else f"~{figure}"


def _width(text: str) -> int:
    """In a terminal's columns."""
    return sum(
        2 if east_asian_width(each) in ("W", "F") else 1 for each in text if not combining(each)
    )
