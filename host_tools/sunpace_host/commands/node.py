import os
import signal
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path

from ..basics.errors import UserError
from ..flags.application import add_main
from ..flags.basic import add_board
from ..flags.values import within
from ..installing.application import gather
from ..link.client import connect
from ..link.session import Silent
from ..profiles.loading import load_profile
from ..simulation.launcher import VirtualNode, virtual_node

_START_TRIES, _TRY_S = 8, 2
_STOPPED = "the node has stopped; correct the error above, and start it again"


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_board(parser)
    add_main(parser)
    add(
        "--port",
        type=Path,
        required=True,
        metavar="PATH",
        help="the serial port to create, such as practice-port",
    )
    add("--state", type=Path, metavar="DIR", help="keep the node's files here between runs")
    add(
        "--speed",
        type=within(0.01, 1e5),
        default=1,
        help="simulated seconds per real second (default: 1)",
    )


def run(arguments: Namespace) -> None:
    profile = load_profile(arguments.board)
    program = gather(arguments.main, stand_ins=True) if arguments.main else None
    link: Path = arguments.port
    # Checked before our own pty exists, since it may get the number that a dead node's had.
    if link.exists():
        raise UserError(f"{link} exists already; remove it, or choose another --port")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt),
        virtual_node(profile, arguments.state, arguments.speed, program=program) as node,
    ):
        name = _await_node_id(node)
        try:
            link.unlink(missing_ok=True)
            os.symlink(node.port, link)
        except OSError as error:
            raise UserError(f"cannot create {link}: {error.strerror}; check --port") from error
        try:
            print(f"{name} is running at {link}; stop it with Ctrl-C", flush=True)
            if node.link_port:
                print(f"Its [link] is at {node.link_port}; reach it with --link", flush=True)
            node.process.wait()
        finally:
            link.unlink(missing_ok=True)
        raise UserError(_STOPPED)


def _await_node_id(node: VirtualNode) -> str:
    for _ in range(_START_TRIES):
        with suppress(Silent), connect(node.port, _TRY_S, quiet=True) as client:
            return client.node
        if node.process.poll() is not None:
            raise UserError(_STOPPED)
    raise UserError("the application does not answer; end it with node.run()")
