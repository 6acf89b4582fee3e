"""One self-contained HTML page."""

from base64 import b64encode
from collections.abc import Callable
from dataclasses import replace
from html import escape

from matplotlib.figure import Figure

from ..basics.units import DAY_S, duration, watts
from ..simulation.conduct import Conduct
from ..telemetry.learned import sentences
from ..telemetry.steps import end_s, start_s
from .diagnosis import diagnose
from .figures import NARROW_IN, WIDE_IN, as_svg
from .findings.finding import Finding, sentence
from .headline import headline_figures
from .history import History
from .plausible import most_harvest_w, plausible_steps
from .timeline import timeline
from .tunnel_plot import history_tunnel

_DETAIL_S = 7 * DAY_S
_PHONE = "(max-width: 40rem)"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 62rem; margin: 1.5rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { margin: 0; font-size: clamp(1.4rem, 5vw, 2rem); line-height: 1.2 }
h2 { margin: 1.6rem 0 .5rem; font-size: 1.3rem }
img { width: 100% }
dl { display: grid; grid-template-columns: repeat(auto-fit, minmax(8.4rem, 1fr)); gap: .5rem }
dl div, pre, .finding { background: #f4f4f2; border-radius: .4rem; padding: .6rem .8rem }
dt, .aside { color: #555; font-size: .9rem }
dd { margin: 0; font-size: 1.3rem; font-weight: 600; white-space: nowrap }
ul { padding-left: 1.2rem }
.finding { margin: .5rem 0; border-left: .3rem solid #999 }
.finding strong { display: block }
.alarm { background: #fdf0e7; border-color: #d55e00 }
.wide, pre { overflow-x: auto }
pre { font-size: .85rem }
table { border-collapse: collapse; white-space: nowrap }
th, td { padding: .3rem .9rem; text-align: right; border-bottom: 1px solid #ddd }
th:first-child, td:first-child { text-align: left; padding-left: 0 }
"""
_TUNNEL = (
    "Energy spent over the last days. At the band's upper edge the battery is empty, and at its "
    "lower edge sun is wasted. The straighter the path, the more work is done."
)


def render(history: History) -> str:
    local, week = history.local, history.last(_DETAIL_S)
    first_s, last_s = start_s(history.steps[0]), end_s(history.steps[-1])
    zone = ", ".join(filter(None, (local.name, local.origin)))
    tiles = "".join(
        f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in headline_figures(history)
    )
    sections = [_findings(diagnose(history))]
    if history.conduct:
        sections.append(_tasks(history, history.conduct))
    if lessons := sentences(history.learned):
        items = "".join(f"<li>{escape(sentence(each))}</li>" for each in lessons)
        sections.append(f"<h2>What the node has learned</h2><ul>{items}</ul>\n")
    sections.append(_plot("Sun, power and battery", _cut_harvest(history), timeline, history))
    if history.span_s > 2 * _DETAIL_S:
        sections.append(_plot("The last week", "", timeline, week))
    sections.append(_plot("The energy tunnel", _TUNNEL, history_tunnel, week))
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>sunpace: {escape(history.title)}</title><style>{_STYLE}</style></head><body>
<h1>{escape(history.title)}</h1>
<p class="aside">{local.when(first_s)} to {local.when(last_s)} ({duration(history.span_s)}).
Times are in {escape(zone)}.</p>
<dl>{tiles}</dl>
<p class="aside">{_about_the_score(history)}</p>
{"".join(sections)}
</body></html>
"""


def _about_the_score(history: History) -> str:
    meaning = "The score is the work done, over that of the best plan"
    if history.is_simulated:
        return f"{meaning}, which knows the sun to come and has no loss, leak or reserve."
    missing = " Time missing from the log counts as outage." * bool(history.missing_s)
    return f"{meaning} for the sun that was harvested.{missing}"


def _findings(findings: list[Finding]) -> str:
    def cards(are_alarms: bool) -> str:
        return "".join(
            f'<p class="finding{" alarm" * are_alarms}"><strong>{escape(each.headline)}</strong> '
            f"{escape(each.text)}</p>\n"
            for each in findings
            if each.is_alarm == are_alarms
        )

    notes = cards(False)
    return f"<h2>Alarms</h2>{cards(True) or '<p>None.</p>'}{notes and '<h2>Notes</h2>'}{notes}"


def _tasks(history: History, conduct: Conduct) -> str:
    heading, *rows = conduct.task_rows()
    table = "<tr>" + "".join(f"<th>{cell.capitalize()}</th>" for cell in heading) + "</tr>"
    for row in rows:
        table += "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>"
    failures = ""
    for each in conduct.errors:
        when = replace(each, first_time=history.local.from_iso(each.first_time)).heading()
        failures += f"<p>{when}:</p><pre>{escape(each.traceback)}</pre>"
    return f'<h2>Tasks</h2><div class="wide"><table>{table}</table></div>{failures}\n'


def _cut_harvest(history: History) -> str:
    if plausible_steps(history) == history.steps:
        return ""
    return (
        f"The harvest is estimated from the gauge, and cut at {watts(most_harvest_w(history))}. "
        "What lay above that was the node correcting its charge, and not sun."
    )


def _plot(title: str, text: str, draw: Callable[[History, float], Figure], history: History) -> str:
    narrow, wide = (
        "data:image/svg+xml;base64," + b64encode(as_svg(draw(history, width_in))).decode()
        for width_in in (NARROW_IN, WIDE_IN)
    )
    return (
        f"<h2>{title}</h2>{text and f'<p>{text}</p>'}"
        f'<picture><source media="{_PHONE}" srcset="{narrow}">'
        f'<img alt="Plot: {title}" src="{wide}"></picture>\n'
    )
