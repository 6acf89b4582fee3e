"""A file of summaries: one on each line, with the time at which it was heard if that is known."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from ..basics.errors import UserError, warn
from ..basics.units import HOUR_S
from ..forecasts.series import Hints
from ..telemetry.node_ids import node_id
from ..telemetry.steps import Step
from ..text.decoding import read_text
from ..text.table import column_key, split_line
from .heard_times import Heard, Line, heard_times
from .summaries import BASE64, SUMMARY_BYTES, Summary, from_text, read_summary

if TYPE_CHECKING:
    from sunpace._types import Config

_MOST_BYTES = 2**23
_LINE_CHARACTERS = 5000  # that are searched; a network server's JSON has a few thousand
_PAYLOAD = re.compile(
    rf"(?<![\w+/]){BASE64.pattern}(?![\w=])|(?<![\w:])(?i:"
    rf"(?:0x)?(?:[0-9a-f]{{2}} ?){{{SUMMARY_BYTES}}}"
    rf"|[0-9a-f]{{2}}(?:[:-][0-9a-f]{{2}}){{{SUMMARY_BYTES - 1}}})(?![\w:-])"
)
_JSON_TIME = re.compile(r'"(?:received_?[aA]t|time|timestamp)"\s*:\s*"?([^",}]+)')
_JSON_DEVICE = re.compile(r'"device(?:_id|Name)"\s*:\s*"([^"]+)')
_DEVICE_KEYS = ("node", "nodeid", "device", "deviceid", "devicename", "devid", "deveui")
_PADDING = " \t\"'[]"
_PLACEHOLDER = "\0"  # holds the cell of a payload while its line is split
_ZONE_STEP_S, _ZONE_SLACK_S = HOUR_S // 2, 300


def read_summaries(path: Path, config: "Config", node: str, hints: Hints, now_s: int) -> list[Step]:
    """A line without a time is dated by the node's clock, at most ten days before the next."""
    titles, lines, payloads = _split(read_text(path, _MOST_BYTES))
    lines = _of_node(lines, titles, node, path)
    faults, summaries = {}, {}
    for line in lines:
        try:
            summaries[line.number] = _summary(config, payloads[line.number])
        except UserError as error:
            faults[line.number] = error
    usable = [line for line in lines if line.number in summaries]
    times = heard_times(usable, titles, hints) if usable else {}
    _refuse_local_times(summaries, times, path)
    steps, about_s = [], now_s
    for number, summary in reversed(summaries.items()):
        try:
            about_s = _end_s(summary, times.get(number), about_s)
            steps.append(summary.step(about_s))
        except UserError as error:
            faults[number] = error
    advice = "write one on each line, in hex or base64"
    if faults:
        place = f"line {min(faults)}: "
        advice = place + str(faults[min(faults)]).removeprefix(place)
    if not steps:
        raise UserError(f"{path} holds no summary that can be used; {advice}")
    if faults:
        warn(f"{len(faults)} of {len(lines)} lines were left out, first {advice}")
    return steps[::-1]


def _split(text: str) -> tuple[list[str], list[Line], dict[int, list[str]]]:
    """The titles, the lines under them, and what may be a summary in each."""
    titles: list[str] = []
    lines: list[Line] = []
    payloads, has_begun = {}, False
    for number, line in enumerate(text.split("\n"), 1):
        line = line[:_LINE_CHARACTERS].strip(" ")
        if not line.strip(_PADDING + ",;|") or line.startswith("#"):
            continue
        payloads[number] = _PAYLOAD.findall(line)
        has_begun = has_begun or bool(payloads[number])
        if payloads[number] and '{"' in line:
            found = (pattern.search(line) for pattern in (_JSON_DEVICE, _JSON_TIME))
            titles = ["device", "time"]
            lines.append(Line(number, [each[1] if each else "" for each in found]))
        elif has_begun or (titles and _is_row(line)):
            cells = _cells(_PAYLOAD.sub(f" {_PLACEHOLDER}", line))
            if cells != titles:
                lines.append(
                    Line(number, [each.replace(_PLACEHOLDER, "").strip(_PADDING) for each in cells])
                )
        else:
            titles, lines = _cells(line), []
    for each in lines:
        each.cells.extend([""] * (len(titles) - len(each.cells)))
    return titles, lines, payloads


def _is_row(line: str) -> bool:
    """An export may begin with uplinks that hold no summary. No title starts with a digit."""
    return any(cell.strip(_PADDING)[:1].isdigit() for cell in _cells(line))


def _cells(line: str) -> list[str]:
    separator = next((each for each in "\t;|" if each in line), ",")
    return split_line(line, separator)


def _of_node(lines: list[Line], titles: list[str], node: str, path: Path) -> list[Line]:
    """A network server's export holds all its devices, and they may share a key."""
    keys = [column_key(title) for title in titles]
    column = next((keys.index(key) for key in _DEVICE_KEYS if key in keys), None)
    if column is None:
        return lines
    owners = [node_id(line.cells[column].lower()) if line.cells[column] else "" for line in lines]
    devices = sorted(set(owners) - {""})
    if len(devices) < 2:
        return lines
    if node not in devices:
        listed = ", ".join(repr(each[:64]) for each in devices[:10])
        raise UserError(f"{path} holds several devices; choose one with --node: {listed}")
    return [line for line, owner in zip(lines, owners, strict=True) if owner == node]


def _summary(config: "Config", payloads: list[str]) -> Summary:
    """Other cells can look like one, but they fail its check."""
    fault = UserError(f"it has no summary: {2 * SUMMARY_BYTES} hex digits, or 16 of base64")
    for payload in payloads:
        try:
            return read_summary(config, from_text(payload))
        except UserError as error:
            fault = error
    raise fault


def _end_s(summary: Summary, heard: Heard | UserError | None, next_s: int) -> int:
    if isinstance(heard, UserError):
        raise heard
    if heard and heard.is_exact:
        return heard.time_s
    time_s = summary.time_s(heard.time_s if heard else next_s)
    if time_s is None:
        raise UserError("the node did not know the time; put the time before it")
    return time_s


def _refuse_local_times(
    summaries: dict[int, Summary], times: dict[int, Heard | UserError], path: Path
) -> None:
    """A summary carries the node's own clock, which shows when a time is not the UTC we assumed."""
    leads_s = [
        heard.time_s - own_s
        for number, heard in times.items()
        if isinstance(heard, Heard) and heard.is_exact and heard.lacks_zone
        if (own_s := summaries[number].time_s(heard.time_s)) is not None
    ]
    zones_s = [
        zone_s
        for lead_s in leads_s
        if 0 < abs(zone_s := round(lead_s / _ZONE_STEP_S) * _ZONE_STEP_S) <= 14 * HOUR_S
        and abs(lead_s - zone_s) <= _ZONE_SLACK_S
    ]
    if 3 * len(zones_s) > 2 * len(leads_s):
        raise UserError(
            f"the times in {path} have no zone, and are {zones_s[0] / HOUR_S:+g} h from the node's "
            "clock; state it with --timezone, such as --timezone Europe/Berlin or --timezone UTC"
        )
