import os
import signal
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path

from ..errors import UserError
from ..flags.basic import add_board
from ..flags.values import within
from ..link.client import connect
from ..profiles.loading import load_profile
from ..virtual.launcher import virtual_node


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_board(parser)
    add("--port", type=Path, required=True, metavar="PATH", help="where to link the pty")
    add("--state", type=Path, metavar="DIR", help="keep its flash here between runs")
    add("--speed", type=within(0.01, 1e5), default=1, help="node seconds per real second")


def run(arguments: Namespace) -> None:
    profile = load_profile(arguments.board)
    link: Path = arguments.port
    # Checked before our own pty exists, since it may get the number that a dead node's had.
    if link.exists():
        raise UserError(f"{link} exists already; remove it, or choose another --port")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        virtual_node(profile, arguments.state, arguments.speed) as node,
    ):
        with connect(node.port, quiet=True) as client:
            name = client.node
        try:
            link.unlink(missing_ok=True)
            os.symlink(node.port, link)
        except OSError as error:
            raise UserError(f"cannot create {link}: {error.strerror}; check --port") from error
        try:
            print(f"{name} is running at {link}; stop it with Ctrl-C", flush=True)
            node.process.wait()
        finally:
            link.unlink(missing_ok=True)
        raise UserError("the virtual node stopped by itself; please report this, with the profile")
