import signal
import threading
from argparse import ArgumentParser, Namespace
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from ..basics.errors import UserError
from ..flags.basic import add_board, add_database
from ..flags.files import add_source
from ..flags.port import add_link, add_port, reach
from ..flags.values import within
from ..forecasts.providers.queries import query_for
from ..powerlog.choosing import find_node
from ..powerlog.database import open_log
from ..profiles.loading import load_profile
from ..telemetry.node_ids import NODE_ID, node_id
from ..watching.broker import Broker
from ..watching.fleet import Fleet
from ..watching.hook import Hook
from ..watching.serial_node import SerialNode
from ..watching.supply import Supply


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_board(parser, required=False)
    add_port(parser)
    add_link(parser)
    add(
        "--mqtt",
        metavar="URL",
        help="reach the nodes through this MQTT broker, such as mqtt://HOST",
    )
    add(
        "--node",
        nargs=2,
        action="append",
        default=[],
        metavar=("BOARD", "PORT"),
        help="a node's profile and its port, or with --mqtt its ID; may be repeated",
    )
    add_source(parser)
    add_database(parser)
    add(
        "--every",
        type=within(1, 86400),
        default=3600,
        metavar="S",
        help="seconds between updates (default: 3600)",
    )
    add("--once", action="store_true", help="update each node once, then exit")
    add(
        "--on-change",
        metavar="COMMAND",
        help="run this when a node goes silent, runs low, comes back or recovers",
    )


def run(arguments: Namespace) -> None:
    with ExitStack() as stack:
        watchers: list[SerialNode | Fleet] = []
        hook = None
        if arguments.on_change is not None:
            hook = stack.enter_context(closing(Hook(arguments.on_change)))
        if arguments.mqtt:
            broker = stack.enter_context(closing(Broker(arguments.mqtt)))
            watchers.append(_fleet(broker, hook, arguments))
        else:
            watchers += _serial_nodes(hook, arguments)
        with open_log(arguments.db):
            pass  # a bad path should stop us now, not at every visit
        for each in watchers:
            if isinstance(each, Fleet):
                each.start(stays=not arguments.once)
        if not arguments.once:
            return _watch_until_stopped(watchers, arguments.every)
        with ThreadPoolExecutor(len(watchers)) as pool:
            failures = list(pool.map(lambda each: each.visit(), watchers)).count(False)
    if failures:
        raise UserError(f"{failures} of {len(watchers)} updates had a problem, shown above")


def _watch_until_stopped(watchers: list[SerialNode | Fleet], every_s: float) -> None:
    stop = threading.Event()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        # Daemon threads: a push or a collection is safe to cut off at any point.
        for each in watchers:
            threading.Thread(target=each.keep_watch, args=(every_s, stop), daemon=True).start()
        while not stop.wait(1):  # Windows delivers Ctrl-C only between waits
            pass
    stop.set()


def _serial_nodes(hook: Hook | None, arguments: Namespace) -> list[SerialNode]:
    nodes = list(arguments.node)
    if arguments.board:
        nodes.append((arguments.board, arguments.port))
    ports = [port for _, port in nodes]
    if not nodes or (arguments.port and not arguments.board):
        raise UserError("name a node with --board and --port, or several with --node BOARD PORT")
    if len(set(ports)) < len(ports) or (len(ports) > 1 and None in ports):
        raise UserError("give each node a port of its own")
    supplies = [(_supply(board, arguments), port) for board, port in nodes]
    return [
        SerialNode(supply, port, arguments.db, *reach(supply.profile, arguments), hook=hook)
        for supply, port in supplies
    ]


def _fleet(broker: Broker, hook: Hook | None, arguments: Namespace) -> Fleet:
    if arguments.port or arguments.link:
        raise UserError("--mqtt takes no --port or --link; run a second watch for those")
    if not (arguments.board or arguments.node):
        raise UserError("give every node's profile with --board, or each with --node BOARD ID")
    named = {
        _id_of(name, arguments.db): _supply(board, arguments) for board, name in arguments.node
    }
    if len(named) < len(arguments.node) or not all(map(NODE_ID.fullmatch, named)):
        raise UserError("with --mqtt, give each --node its own ID, as `sunpace status` shows it")
    others = _supply(arguments.board, arguments) if arguments.board else None
    return Fleet(broker, named, others, arguments.db, hook)


def _id_of(name: str, database: Path) -> str:
    if database.is_file():
        with open_log(database) as log:
            return find_node(log, name) or node_id(name)
    return node_id(name)


def _supply(board: str, arguments: Namespace) -> Supply:
    profile = load_profile(board)
    source = arguments.source or profile.forecast.source
    if not source:
        raise UserError(f"{board} names no provider; add --source, or source in [forecast]")
    if source != "clear-sky":
        query_for(source, profile, None)  # refuses a missing key or array size
    return Supply(profile, source)
