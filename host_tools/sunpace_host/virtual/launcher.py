"""Starts the virtual node in its own process, behind a pty."""

import json
import os
import secrets
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from ..bundle import FIRMWARE, HOST
from ..errors import UserError, note
from ..profiles.device import device_config
from ..profiles.schema import Profile
from ..simulation.weather import Weather
from ..units import HOUR_S
from .board import LIMIT_BYTES

_START = "import sys; from sunpace_host.virtual.main import run; run(sys.argv[1])"
# CPython's buffering would hide bytes from poll.
_UNBUFFERED = (
    "import sys, types; sys.stdin = types.SimpleNamespace(buffer=open(0, 'rb', 0, closefd=False)); "
)


@dataclass(frozen=True)
class VirtualNode:
    port: str
    process: subprocess.Popen[bytes]
    pacing_fd: int

    def run_until(self, unix_s: int) -> None:
        """Let a node that was given weather live up to this time."""
        os.write(self.pacing_fd, b"%*d" % (LIMIT_BYTES, unix_s * 1000))


def has_micropython() -> bool:
    return find_spec("micropython_unix") is not None


@contextmanager
def virtual_node(
    profile: Profile, state: Path | None = None, speed: float = 1, weather: Weather | None = None
) -> Iterator[VirtualNode]:
    """With `weather`, the clock starts there and moves only by `run_until`."""
    if os.name != "posix":
        raise UserError("the virtual node needs a pty, which Windows lacks; run it in WSL")
    import tty

    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        state = state or scratch / "state"
        node_id = stack.enter_context(_claimed(state))
        # The terminal end stays open here, so that hosts can come and go.
        board_end, host_end = os.openpty()
        pacing_out, pacing_in = os.pipe()
        for descriptor in (board_end, host_end, pacing_out, pacing_in):
            stack.callback(os.close, descriptor)
        tty.setraw(host_end)
        config = device_config(profile)
        config.update(sleep_w=config["idle_w"], awake_w=config["idle_w"])
        config.update(wake_j=0.0, deep_sleep_ms=0, listen_ms=0)
        setup = {
            "config": config,
            "id": node_id,
            "state": str(state.resolve()),
            "speed": speed,
            "start_s": weather.first_hour * HOUR_S if weather else 0,
            "weather_w": weather.actual_w if weather else [],
            "pacing_fd": pacing_out if weather else None,
            "initial_j": profile.simulation.initial_fraction * config["capacity_j"],
            "noise_j": profile.simulation.gauge_noise * config["capacity_j"],
            "harvest_sensor": profile.has_harvest_sensor,
            "panel_factor": profile.simulation.panel_factor,
        }
        (scratch / "setup.json").write_text(json.dumps(setup, ensure_ascii=False), "utf-8")
        folders = os.pathsep.join([str(FIRMWARE.parent), str(HOST.parent)])
        process = subprocess.Popen(
            [*_interpreter(), str(scratch / "setup.json")],
            stdin=board_end,
            stdout=board_end,
            pass_fds=[pacing_out],
            cwd=scratch,
            env=os.environ | {"MICROPYPATH": f".frozen:{folders}", "PYTHONPATH": folders},
            start_new_session=True,  # so that Ctrl-C reaches it once, from _stop
        )
        stack.callback(_stop, process)
        yield VirtualNode(os.ttyname(host_end), process, pacing_in)


def _interpreter() -> list[str]:
    if has_micropython():
        return [sys.executable, "-m", "micropython_unix", "-c", _START]
    note("MicroPython has no wheel for this computer, so the firmware runs under CPython")
    return [sys.executable, "-u", "-c", _UNBUFFERED + _START]


@contextmanager
def _claimed(state: Path) -> Iterator[str]:
    """Lock the state folder, and yield the identity that it keeps."""
    import fcntl

    try:
        state.mkdir(parents=True, exist_ok=True)
        file = (state / "id").open("a+")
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


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.send_signal(signal.SIGINT)  # the node saves its state
    try:
        process.wait(5)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
