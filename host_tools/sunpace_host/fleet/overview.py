"""The fleet's rows as one HTML page, each leading to its node's own."""

from html import escape

from ..basics.printable import printable
from ..report.local_time import LocalTime
from ..report.markup import TableRow, document, table
from .rows import Row
from .wording import TITLES, battery, cells, footnotes, last_seen, verdict

_ABOUT = (
    "Battery and budget are as last seen. Days left assume min_w and no sun. "
    "The finding is the main one of the last logged week; each node's page covers its whole log."
)


def render_overview(
    log_name: str, rows: list[Row], urls: dict[str, str], local: LocalTime, now_s: int
) -> str:
    title = f"{len(rows)} nodes in {printable(log_name)}"
    lines = [_line(row, urls.get(row.standing.node)) for row in rows]
    body = f"""<h1>{escape(title)}</h1>
<p><strong>{verdict(rows)}</strong>
<span class="aside">As of {local.when(now_s)}, {escape(local.name)}.</span></p>
{table(TITLES, lines, prose=TITLES[-1:])}
<p class="aside">{escape(" ".join([_ABOUT, *footnotes(rows)]))}</p>"""
    return document(title, body)


def node_lead(row: Row, overview_url: str) -> str:
    """A node's own page ends where its log does, so it would not show that the node is silent."""
    standing = row.standing
    link = f'<p><a href="{escape(overview_url)}">All nodes</a></p>\n'
    if not (standing.is_overdue or standing.is_low):
        return link
    headline = "Overdue" if standing.is_overdue else "Running low"
    text = escape(f"It was {last_seen(standing)}; {battery(standing)}.")
    return f'{link}<p class="finding alarm"><strong>{headline}</strong> {text}</p>\n'


def _line(row: Row, url: str | None) -> TableRow:
    name, state, *others = map(escape, cells(row))
    if url:
        name = f'<a href="{escape(url)}">{name}</a>'
    if row.troubles:
        state = f"<strong>{state}</strong>"
    return TableRow([name, state, *others], bool(row.troubles))
