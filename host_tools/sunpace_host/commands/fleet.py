import json
import time
from argparse import ArgumentParser, Namespace

from ..basics.errors import UserError
from ..basics.printable import printable
from ..flags.basic import add_database, add_json
from ..fleet.rows import read_row, read_rows
from ..fleet.wording import footnotes, table, verdict
from ..powerlog.choosing import chosen_node, find_node
from ..powerlog.database import PowerLog, open_log

_LONGEST_NAME = 40


def add_flags(parser: ArgumentParser) -> None:
    add_database(parser)
    action = parser.add_mutually_exclusive_group().add_argument
    add_json(parser)
    action("--name", nargs=2, metavar=("NODE", "NAME"), help="name a node; '' removes its name")
    action("--retire", metavar="NODE", help="stop flagging this node, until it is heard from again")
    parser.epilog = "The exit status is 1 if a node is overdue, has a low battery, or has an alarm."


def run(arguments: Namespace) -> int:
    now_s = int(time.time())
    if arguments.name or arguments.retire is not None:
        wanted, name = arguments.name or (arguments.retire, None)
        with open_log(arguments.db, create=False) as log:
            node = chosen_node(log, wanted)
        with open_log(arguments.db) as log:
            print(_retire(log, node, now_s) if name is None else _rename(log, node, name))
        return 0
    rows = read_rows(arguments.db, now_s)
    if arguments.json:
        print(json.dumps([row.as_json() for row in rows]))
    else:
        print("\n".join([*table(rows), "", verdict(rows), *footnotes(rows)]))
    return 1 if any(row.troubles for row in rows) else 0


def _rename(log: PowerLog, node: str, name: str) -> str:
    name = name.strip()
    if len(name) > _LONGEST_NAME or printable(name) != name:
        raise UserError(f"give a name of up to {_LONGEST_NAME} printable characters, on one line")
    if (owner := find_node(log, name)) not in (None, node):
        raise UserError(f"{name!r} already stands for {owner}; choose another name")
    log.roster.update(node, name=name or None)
    return f"{node} is now called {name}" if name else f"{node} now has no name"


def _retire(log: PowerLog, node: str, now_s: int) -> str:
    standing = read_row(log, node, now_s).standing
    log.roster.update(node, retired_s=standing.state.seen_s if standing.state else 0)
    return f"{standing.label} is retired until it is heard from again; its log is kept"
