"""The frame, the look and the tables that all pages share."""

from collections.abc import Container, Iterable, Sequence
from html import escape
from typing import NamedTuple

PHONE = "(max-width: 40rem)"
_CARDS = "(max-width: 52rem)"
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
pre { overflow-x: auto; font-size: .85rem }
a { color: #005a8d }
table { border-collapse: collapse }
th, td { padding: .3rem .6rem; text-align: right; border-bottom: 1px solid #ddd;
         white-space: nowrap }
tr > :first-child, .text { text-align: left; white-space: normal }
"""
# Each row becomes a card, since a column that has scrolled out of sight is never found.
_CARDS_STYLE = """
thead, td:empty { display: none }
table, tbody { display: block }
tbody tr { display: grid; grid-template-columns: repeat(3, 1fr); gap: .3rem .6rem; margin: .5rem 0;
           padding: .6rem .8rem; border-radius: .4rem }
tbody tr:not(.alarm) { background: #f4f4f2 }
th, td { padding: 0; border: 0; text-align: left; white-space: normal }
tr > :first-child, .text { grid-column: 1 / -1 }
td::before { content: attr(data-title); display: block; color: #555; font-size: .8rem }
"""


class TableRow(NamedTuple):
    cells_html: Sequence[str]
    is_alarm: bool = False


def document(title: str, body_html: str) -> str:
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>sunpace: {escape(title)}</title>
<style>{_STYLE}@media {_CARDS} {{{_CARDS_STYLE}}}</style></head><body>
{body_html}
</body></html>
"""


def table(titles: Sequence[str], rows: Iterable[TableRow], prose: Container[str] = ()) -> str:
    """The first column names its row. Those whose title is in `prose` may wrap."""
    kinds = [' class="text"' if title in prose else "" for title in titles]
    columns = list(zip(kinds, map(escape, titles), strict=True))
    head = "".join(f"<th{kind}>{title}</th>" for kind, title in columns)
    body = ""
    for (name, *cells), is_alarm in rows:
        body += '<tr class="alarm">' if is_alarm else "<tr>"
        body += f'<th scope="row">{name}</th>'
        for (kind, title), cell in zip(columns[1:], cells, strict=True):
            body += f'<td{kind} data-title="{title}">{cell}</td>'
        body += "</tr>\n"
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>"
