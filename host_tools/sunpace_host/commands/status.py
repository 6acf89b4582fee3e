import json
import time
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..basics.errors import UserError
from ..flags.basic import add_board, add_json
from ..flags.port import add_link, add_port, reach
from ..link.client import connect
from ..link.status import read_status, summary
from ..profiles.loading import load_profile


def add_flags(parser: ArgumentParser) -> None:
    add_port(parser)
    add_board(parser, required=False)
    add_link(parser)
    add_json(parser)
    parser.add_argument(
        "--node", metavar="ID", help="show this node's last logged state, without contacting it"
    )
    parser.add_argument(
        "--db",
        type=Path,
        metavar="FILE",
        help="the database to read for --node (default: sunpace.db)",
    )


def run(arguments: Namespace) -> None:
    if arguments.node or arguments.db:
        return _show_logged(arguments)
    profile = load_profile(arguments.board) if arguments.board else None
    wait_s, remote = reach(profile, arguments)
    with connect(arguments.port, wait_s, remote=remote) as client:
        status = read_status(client)
    if arguments.json:
        print(json.dumps(status))
        return
    print(f"{status['node']}, firmware {status['firmware']}, clock {status['time'] or 'unset'}")
    for line in summary(status, in_full=True):
        print(f"  {line}")


def _show_logged(arguments: Namespace) -> None:
    # The findings are slow to load, and a node on a port needs none.
    from ..fleet.rows import read_row
    from ..fleet.wording import details
    from ..powerlog.choosing import chosen_node
    from ..powerlog.database import open_log

    if arguments.port or arguments.link:
        raise UserError("--node and --db read the log, and --port asks the node; give only one")
    with open_log(arguments.db or Path("sunpace.db"), create=False) as log:
        row = read_row(log, chosen_node(log, arguments.node), int(time.time()))
    print(json.dumps(row.as_json()) if arguments.json else "\n  ".join(details(row)))
