"""One self-contained HTML page."""

from base64 import b64encode
from collections.abc import Callable
from dataclasses import replace
from html import escape

from matplotlib.figure import Figure

from sunpace.storage import record

from ..basics.units import DAY_S, duration, watts
from ..simulation.comparison import about, comparison_rows
from ..simulation.conduct import Conduct
from ..simulation.score import flagged_hours
from ..telemetry.learned import sentences
from ..telemetry.steps import end_s, start_s
from .diagnosis import diagnose
from .figures import NARROW_IN, WIDE_IN, as_svg
from .findings.finding import Finding, sentence
from .headline import headline_figures
from .history import History
from .markup import PHONE, TableRow, document, table
from .plausible import most_harvest_w, plausible_steps
from .timeline import timeline
from .tunnel_plot import history_tunnel

_DETAIL_S = 7 * DAY_S
_TUNNEL = (
    "The line adds up the energy spent over the last days, and the band shows what the battery "
    "allowed. At its upper edge the battery would be empty, and at its lower edge full, with sun "
    "going to waste. A straighter line means steadier work, which scores higher."
)


def render(history: History, lead_html: str = "") -> str:
    local, week = history.local, history.last(_DETAIL_S)
    first_s, last_s = start_s(history.steps[0]), end_s(history.steps[-1])
    zone = ", ".join(filter(None, (local.name, local.origin)))
    tiles = "".join(
        f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in headline_figures(history)
    )
    sections = [_findings(diagnose(history))]
    if history.conduct:
        sections.append(_tasks(history, history.conduct))
    if learned := sentences(history.learned):
        items = "".join(f"<li>{escape(sentence(each))}</li>" for each in learned)
        sections.append(f"<h2>What the node has learned</h2><ul>{items}</ul>\n")
    sections.append(_plot("Sun, power and battery", _about_the_harvest(history), timeline, history))
    if history.span_s > 2 * _DETAIL_S:
        sections.append(_plot("The last week", "", timeline, week))
    sections.append(_plot("The energy tunnel", _TUNNEL, history_tunnel, week))
    body = f"""{lead_html}<h1>{escape(history.title)}</h1>
<p class="aside">{local.when(first_s)} to {local.when(last_s)} ({duration(history.span_s)}).
Times are in {escape(zone)}.</p>
<dl>{tiles}</dl>
<p class="aside">{_about_the_score(history)}</p>
{"".join(sections)}"""
    return document(history.title, body)


def _about_the_score(history: History) -> str:
    text = (
        "Outage is time in which the tasks could not run. The score is the work done, as a share "
        "of what was possible with a perfect forecast"
    )
    if history.is_simulated:
        text += ", and with no losses or reserve."
    else:
        text += " of the sun that was harvested."
    text += " Over a year, 95% or more is good."
    if history.missing_s:
        text += " Time missing from the log counts as outage."
    return text


def _findings(findings: list[Finding]) -> str:
    def cards(are_alarms: bool) -> str:
        kind = "finding alarm" if are_alarms else "finding"
        return "".join(
            f'<p class="{kind}"><strong>{escape(each.headline)}</strong> {escape(each.text)}</p>\n'
            for each in findings
            if each.is_alarm == are_alarms
        )

    html = "<h2>Alarms</h2>" + (cards(are_alarms=True) or "<p>None.</p>")
    if notes := cards(are_alarms=False):
        html += f"<h2>Notes</h2>{notes}"
    return html


def _tasks(history: History, conduct: Conduct) -> str:
    heading, *rows = conduct.task_rows()
    titles = [each.capitalize() for each in heading]
    tasks = table(titles, (TableRow(list(map(escape, row))) for row in rows))
    if history.fixed:
        outage_h = flagged_hours(history.steps, record.RESTING)
        charge = history.steps[-1].stored_j, history.capacity_j
        heading, *rows = comparison_rows(conduct, history.fixed, outage_h, *charge)
        compared = table(list(heading), (TableRow(list(map(escape, row))) for row in rows))
        tasks = f'{compared}<p class="aside">{about(history.fixed)}</p>{tasks}'
    failures = "".join(f"<p>{escape(each)}</p>" for each in conduct.remarks())
    for each in conduct.errors:
        when = replace(each, first_time=history.local.from_iso(each.first_time)).heading()
        failures += f"<p>{when}:</p><pre>{escape(each.traceback)}</pre>"
    return f"<h2>Tasks</h2>{tasks}{failures}\n"


def _about_the_harvest(history: History) -> str:
    if plausible_steps(history) == history.steps:
        return ""
    return (
        f"The harvest is estimated from the battery, and cut at {watts(most_harvest_w(history))}. "
        "Higher values came from the node correcting its estimate of the charge, not from sun."
    )


def _plot(title: str, text: str, draw: Callable[[History, float], Figure], history: History) -> str:
    narrow, wide = (
        "data:image/svg+xml;base64," + b64encode(as_svg(draw(history, width_in))).decode()
        for width_in in (NARROW_IN, WIDE_IN)
    )
    caption = f"<p>{text}</p>" if text else ""
    return (
        f"<h2>{title}</h2>{caption}"
        f'<picture><source media="{PHONE}" srcset="{narrow}">'
        f'<img alt="Plot: {title}" src="{wide}"></picture>\n'
    )
