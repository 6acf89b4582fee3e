"""Starts the simulated board in its own process, behind a pty."""

import json
import os
import secrets
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from ..basics.bundle import FIRMWARE, HOST
from ..basics.errors import UserError, note
from ..basics.units import HOUR_S
from ..profiles.schema import Profile
from ..simboard.live import ORDER_BYTES
from ..simboard.state_folder import IDENTITY, OTHERS
from .parts import check_dates, real_parts
from .weather import Weather

if TYPE_CHECKING:
    from ..simboard._types import Program

_START = "import sys; from sunpace_host.simboard.live import run; run(sys.argv[1])"
_HEAP = "heapsize=4M"  # it also holds the flash


@dataclass(frozen=True)
class VirtualNode:
    port: str
    process: subprocess.Popen[bytes]
    orders: BinaryIO
    link_port: str | None  # where its modem would be

    def run_until(self, unix_s: float) -> None:
        """Let a node that was given weather live up to this time."""
        self.orders.write(b"%*d" % (ORDER_BYTES, unix_s * 1000))


def has_micropython() -> bool:
    return find_spec("micropython_unix") is not None


@contextmanager
def virtual_node(
    profile: Profile,
    state: Path | None = None,
    speed: float = 1,
    weather: Weather | None = None,
    program: "Program | None" = None,
) -> Iterator[VirtualNode]:
    """With `weather`, the clock starts there and moves only by `run_until`."""
    if os.name != "posix":
        raise UserError("the simulated node needs a pty, which Windows lacks; run it in WSL")
    import tty

    if weather:
        check_dates(weather)
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        state = state or scratch / "state"
        node_id = stack.enter_context(_claimed(state))
        # The terminal end stays open here, so that hosts can come and go.
        board_end, host_end = os.openpty()
        orders_out, orders_in = os.pipe()
        for descriptor in (board_end, host_end, orders_out):
            stack.callback(os.close, descriptor)
        orders = stack.enter_context(open(orders_in, "wb", 0))
        tty.setraw(host_end)
        parts = real_parts(profile)
        parts["config"]["id"] = node_id
        link_fds = os.openpty() if profile.link.has_uart else ()
        for descriptor in link_fds:
            stack.callback(os.close, descriptor)
            tty.setraw(descriptor)
        setup = {
            "parts": parts,
            "program": program,
            "state": str(state.resolve()),
            "speed": 0 if weather else speed,
            "start_s": weather.first_hour * HOUR_S if weather else 0,
            "weather_w": weather.actual_w if weather else [],
            "panel_factor": profile.simulation.panel_factor,
            "pty_fd": board_end,
            "orders_fd": orders_out,
            "link_fd": link_fds[0] if link_fds else None,
        }
        (scratch / "setup.json").write_text(json.dumps(setup, ensure_ascii=False), "utf-8")
        folders = os.pathsep.join([str(FIRMWARE.parent), str(HOST.parent)])
        process = subprocess.Popen(
            [*_interpreter(), "-c", _START, str(scratch / "setup.json")],
            stdin=subprocess.DEVNULL,
            pass_fds=[board_end, orders_out, *link_fds[:1]],
            cwd=scratch,
            env=os.environ | {"MICROPYPATH": f".frozen:{folders}", "PYTHONPATH": folders},
            start_new_session=True,  # so that Ctrl-C reaches it only through _stop
        )
        link_port = os.ttyname(link_fds[1]) if link_fds else None
        node = VirtualNode(os.ttyname(host_end), process, orders, link_port)
        stack.callback(_stop, node)
        yield node


def _interpreter() -> list[str]:
    if has_micropython():
        return [sys.executable, "-m", "micropython_unix", "-X", _HEAP]
    note("MicroPython has no wheel for this computer, so the firmware runs under CPython")
    return [sys.executable]


@contextmanager
def _claimed(state: Path) -> Iterator[str]:
    """Lock the state folder, and yield the identity that it keeps."""
    import fcntl

    try:
        (state / OTHERS).mkdir(parents=True, exist_ok=True)
        file = (state / IDENTITY).open("a+")
    except OSError as error:
        raise UserError(f"cannot keep state in {state}: {error.strerror}; check --state") from error
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            raise UserError(
                f"another node is using {state}; give this one its own --state"
            ) from None
        if not file.tell():
            file.write(f"virtual-{secrets.token_hex(6)}")
        file.seek(0)
        yield file.read().strip()


def _stop(node: VirtualNode) -> None:
    node.orders.close()  # the node saves its state
    try:
        node.process.wait(5)
    except subprocess.TimeoutExpired:
        node.process.kill()
        node.process.wait()
