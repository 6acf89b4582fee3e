import re
import sys
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path

from tqdm import tqdm

from ..basics.errors import UserError, warn
from ..basics.output import replacing
from ..flags.basic import add_board, add_database, add_date_order
from ..flags.port import add_link, add_port, reach
from ..forecasts.series import Hints
from ..link.client import connect
from ..packets.summary_file import read_summaries
from ..powerlog.choosing import chosen_node, find_node, suggestion
from ..powerlog.collection import collect
from ..powerlog.database import open_log
from ..powerlog.export import write_csv
from ..powerlog.roster import State
from ..profiles.device import device_config
from ..profiles.loading import load_profile
from ..telemetry.faults import failure_sentence
from ..telemetry.learned import sentences
from ..telemetry.node_ids import NODE_ID
from ..text.zones import parse_zone


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_port(parser)
    add_board(parser, required=False)
    add_link(parser)
    add_database(parser)
    add(
        "--summaries",
        type=Path,
        metavar="FILE",
        help="import a file of node.summary() packets, instead of using a port",
    )
    add(
        "--node",
        metavar="ID",
        help="the node that sent the summaries (default: the profile's name); with --no-collect, "
        "the node to export",
    )
    add(
        "--timezone",
        metavar="ZONE",
        help="the time zone of that file, where it states none (default: UTC)",
    )
    add_date_order(parser)
    add(
        "--csv",
        nargs="?",
        const="-",
        metavar="FILE",
        help="export the log to FILE, or without one print it",
    )
    add("--no-collect", action="store_true", help="only export, without contacting a node")


def run(arguments: Namespace) -> None:
    if arguments.summaries:
        _import_summaries(arguments)
    elif not arguments.no_collect:
        _collect(arguments)
    elif not arguments.csv:
        raise UserError("--no-collect leaves nothing to do; add --csv")
    if arguments.csv:
        _export(arguments)


def _export(arguments: Namespace) -> None:
    with open_log(arguments.db, create=False) as log:
        only = chosen_node(log, arguments.node) if arguments.node and arguments.no_collect else None
        if arguments.csv == "-":
            write_csv(log, sys.stdout, only)
            return
        with (
            replacing(Path(arguments.csv), arguments.db) as path,
            path.open("w", encoding="utf-8") as file,
        ):
            count = write_csv(log, file, only)
    print(f"Wrote {count} rows to {arguments.csv}")


def _import_summaries(arguments: Namespace) -> None:
    if not arguments.board:
        raise UserError("summaries are read with the node's profile; add --board")
    node = arguments.node or re.sub("[^a-z0-9]+", "-", Path(arguments.board).stem.lower())
    node, others = _resolve_node(arguments.db, node)
    if not NODE_ID.fullmatch(node):
        raise UserError(
            f"{node!r} cannot name a node; give --node a letter, then letters or digits"
        )
    profile = load_profile(arguments.board)
    config = device_config(profile)
    zone = parse_zone(arguments.timezone) if arguments.timezone else None
    hints = Hints(zone=zone, date_order=arguments.date_order)
    steps = read_summaries(arguments.summaries, config, node, hints, int(time.time()))
    with open_log(arguments.db) as log:
        added = log.add_summaries(node, config["capacity_j"], steps)
        log.roster.update(node, least_w=profile.least_w)
    text = f"Took {added} new summaries of {node} into {arguments.db}"
    if others:
        text += f", where it is a new node; {others}"
    print(text, file=sys.stderr if arguments.csv == "-" else sys.stdout)


def _resolve_node(database: Path, wanted: str) -> tuple[str, str | None]:
    """The node's ID, and a hint that names the log's other nodes if it is not among them."""
    if not database.is_file():
        return wanted, None
    with open_log(database) as log:
        if node := find_node(log, wanted):
            return node, None
        return wanted, suggestion(log, wanted) if log.capacities_j() else None


def _collect(arguments: Namespace) -> None:
    profile = load_profile(arguments.board) if arguments.board else None
    wait_s, remote = reach(profile, arguments)
    with (
        connect(arguments.port, wait_s, remote=remote) as client,
        open_log(arguments.db) as log,
        tqdm(unit=" records", disable=None, leave=False, delay=1) as bar,
    ):

        def progress(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        collected = collect(client, log, progress)
        state = State.of_status(collected.status, time.time())
        log.roster.add_call(client.node, state, profile.least_w if profile else None, None)
        if arguments.node and find_node(log, arguments.node) != client.node:
            warn(f"the node on this port is {client.node}, not {arguments.node}; check --port")
    for loss in collected.losses():
        warn(loss)
    for failure in collected.faults["failures"] if collected.faults else ():
        if failure["next_try_s"] is not None:
            warn(failure_sentence(failure))
    lines = [f"Collected {collected.steps} new steps from {client.node} into {arguments.db}"]
    lines += sentences(collected.learned)[:1]
    print("; ".join(lines), file=sys.stderr if arguments.csv == "-" else sys.stdout)
