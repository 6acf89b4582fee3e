"""Writes the overview of a log, and a page for each node in a folder beside it."""

import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from urllib.parse import quote

from tqdm import tqdm

from ..basics.errors import UserError, warn
from ..basics.output import replacing
from ..report.local_time import LocalTime
from .overview import node_lead, render_overview
from .rows import read_rows

NodePage = Callable[[str, str], str]  # from a node and the HTML to put first; it must pickle
_MOST_PROCESSES = 4  # each holds a node's whole log


def write_pages(
    database: Path, out: Path, page: NodePage, local: LocalTime, inputs: tuple[Path | None, ...]
) -> Path:
    """Return the folder. A node whose page cannot be made keeps its row, and stops no other."""
    folder = out.with_name(f"{out.stem}-nodes") if out.name else out
    with replacing(out, *inputs) as scratch:
        if scratch == out or folder.is_file():
            raise UserError(f"the nodes' pages cannot go into {folder}; choose another --out")
        now_s = int(time.time())
        rows = read_rows(database, now_s)
        folder.mkdir(exist_ok=True)
        # An ID comes from a node or a file, and must not lead out of the folder.
        paths = {row.standing.node: folder / f"{quote(row.standing.node, '')}.html" for row in rows}
        leads = [node_lead(row, f"../{quote(os.fsencode(out.name))}") for row in rows]
        with ProcessPoolExecutor(min(len(rows), os.cpu_count() or 1, _MOST_PROCESSES)) as pool:
            done = pool.map(partial(_write_page, page, inputs), paths, leads, paths.values())
            refusals = list(tqdm(done, total=len(rows), unit=" pages", leave=False, disable=None))
        urls = {}
        for (node, path), refusal in zip(paths.items(), refusals, strict=True):
            if refusal:
                warn(f"{node} has no page: {refusal}")
            else:
                urls[node] = quote(os.fsencode(f"{folder.name}/{path.name}"))
        scratch.write_text(render_overview(database.name, rows, urls, local, now_s), "utf-8")
    return folder


def _write_page(
    page: NodePage, inputs: tuple[Path | None, ...], node: str, lead_html: str, path: Path
) -> str | None:
    """Return why the page cannot be made, or None. A failure to write it is raised."""
    try:
        text = page(node, lead_html)
    except UserError as error:
        return str(error)
    with replacing(path, *inputs) as scratch:
        scratch.write_text(text, "utf-8")
    return None
