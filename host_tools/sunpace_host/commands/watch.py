import signal
import threading
from argparse import ArgumentParser, Namespace
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from ..errors import UserError
from ..flags.basic import add_board, add_database
from ..flags.files import add_source
from ..flags.port import add_port, wait_for
from ..flags.values import within
from ..forecasts.providers.queries import query_for
from ..powerlog.database import open_log
from ..profiles.loading import load_profile
from ..watching import Watcher


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_board(parser, required=False)
    add_port(parser)
    add("--node", nargs=2, action="append", metavar=("BOARD", "PORT"), help="one of several nodes")
    add_source(parser)
    add_database(parser)
    add("--every", type=within(1, 86400), default=3600, metavar="S", help="default: 3600 seconds")
    add("--once", action="store_true", help="visit each node once, then exit")


def run(arguments: Namespace) -> None:
    watchers = _watchers(arguments)
    with open_log(arguments.db):
        pass  # a bad path should stop us now, not at every visit
    if arguments.once:
        with ThreadPoolExecutor(len(watchers)) as pool:
            failures = list(pool.map(Watcher.visit, watchers)).count(False)
        if failures:
            raise UserError(f"{failures} of {len(watchers)} visits had a problem, shown above")
        return
    stop = threading.Event()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        # Daemon threads: a push or a collection is safe to cut off at any point.
        for each in watchers:
            threading.Thread(
                target=each.keep_watch, args=(arguments.every, stop), daemon=True
            ).start()
        while not stop.wait(1):  # Windows delivers Ctrl-C only between waits
            pass
    stop.set()


def _watchers(arguments: Namespace) -> list[Watcher]:
    nodes = list(arguments.node or [])
    if arguments.board:
        nodes.append((arguments.board, arguments.port))
    ports = [port for _, port in nodes]
    if not nodes or (arguments.port and not arguments.board):
        raise UserError("name a node with --board and --port, or several with --node BOARD PORT")
    if len(set(ports)) < len(ports) or (len(ports) > 1 and None in ports):
        raise UserError("give each node a port of its own")
    watchers = []
    for board, port in nodes:
        profile = load_profile(board)
        source = arguments.source or profile.forecast.source
        if not source:
            raise UserError(f"{board} names no provider; add --source, or source in [forecast]")
        if source != "clear-sky":
            query_for(source, profile, None)  # refuses a missing key or array size
        watchers.append(
            Watcher(profile, port, source, arguments.db, wait_for(profile, arguments.wait))
        )
    return watchers
