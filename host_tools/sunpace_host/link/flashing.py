"""Gets a board to its raw REPL without losing its log, and checks that it can run the firmware."""

import ast
import io
import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, redirect_stdout, suppress
from typing import Any, NamedTuple

import serial
from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from ..basics.errors import UserError, note, warn
from ..installing.installation import MPY_VERSION
from ..profiles.pins import chip_of
from ..profiles.schema import Board
from .port import ESPRESSIF, PortMissing, choose_port, close_port, open_port, usb_vendor
from .session import Session

WAKE_TIMEOUT_S, REPL_TIMEOUT_S = 20, 10  # unless --wait gives another
SOFT_RESET = b"\x04"  # Ctrl-D

_OLDEST = (1, 24)  # the first to keep USB alive in an RP2040's light sleep
_SAVING_S = 3.0  # release 1.0 gives up its last save at a second Ctrl-C
_REPEAT_EVERY_S = 0.04
_AWAKE_S = 2
# An ESP32's watchdog can only be lengthened. `machine.WDT` cannot stop an RP2040's.
_STOP_WATCHDOG = """
import machine, sys
if sys.platform == 'esp32':
    machine.WDT(timeout=1800000).feed()
elif sys.platform == 'rp2':
    is_rp2350 = 'RP2350' in getattr(sys.implementation, '_machine', '')
    machine.mem32[0x400db000 if is_rp2350 else 0x4005b000] = 1 << 30
"""
_FIND_FROZEN = """
import sys
path, sys.path[:] = sys.path[:], ['.frozen']
try:
    print(__import__('sunpace').__version__)
except ImportError:
    pass
sys.path[:] = path
"""


class _Transport(SerialTransport):  # type: ignore[misc]
    """mpremote gives a board 10 s for anything. `--wait` gives a slow one longer."""

    def __init__(self, name: str, wait_s: float) -> None:
        super().__init__(name, timeout=wait_s)
        self._wait_s = wait_s

    def read_until(self, least: int, ending: bytes, timeout: float = 0, **others: Any) -> Any:
        if others.get("timeout_overall"):
            others["timeout_overall"] = self._wait_s
        return super().read_until(least, ending, max(timeout, self._wait_s), **others)


class Image(NamedTuple):
    version: str
    chip: str | None

    @property
    def release(self) -> tuple[int, ...]:
        return tuple(int(part) for part in self.version.split(".")[:2])


def install_instructions(kind: str) -> str:
    if kind.startswith("esp32"):
        page = "ESP32_GENERIC" + kind.removeprefix("esp32").upper().replace("-", "_")
        offset = "0x1000" if kind == "esp32" else "0"
        return (
            "To install MicroPython:\n"
            f"  1. Download the .bin from https://micropython.org/download/{page}/\n"
            "  2. pip install esptool, then: esptool --port PORT erase-flash\n"
            f"  3. esptool --port PORT write-flash {offset} {page}-*.bin\n"
            "  4. Run this command again."
        )
    page = "RPI_" + kind.upper().replace("-", "_")
    drive = "RP2350" if "2" in kind else "RPI-RP2"
    return (
        "To install MicroPython:\n"
        f"  1. Download the .uf2 from https://micropython.org/download/{page}/\n"
        f"  2. Hold BOOTSEL while you plug the board in; a drive named {drive} appears.\n"
        "  3. Copy the .uf2 onto that drive, and wait for it to disappear.\n"
        "  4. Run this command again."
    )


def reach_prompt(given: str | None, board: Board, wait_s: float) -> tuple[str, bool]:
    """Stop what runs on a board. Returns its port, and whether that was a node."""
    try:
        port = choose_port(given)
        had_node = save_log(port, None)
        # A board that is awake with another program is not worth a sleeping one's wait.
        if board.is_esp32 and not (had_node or interrupt(port, _AWAKE_S)):
            had_node = save_log(port, wait_s)
        if not interrupt(port, wait_s):
            raise PortMissing(f"no MicroPython prompt on {port}; reset the board and try again")
    except PortMissing as error:
        raise UserError(f"{error}.\n{install_instructions(board.kind)}") from error
    return port, had_node


def save_log(name: str, wait_s: float | None) -> bool:
    """Have a node write out its log, and stay awake for Ctrl-C. False if there is none.

    `wait_s` is for a board that is deaf asleep. Native USB gets only a few greetings, since those
    that a hung program does not read would keep Ctrl-C from arriving.
    """
    is_deaf = wait_s and usb_vendor(name) != ESPRESSIF
    with closing(Session(name)) as session, suppress(UserError):
        if not session.probe(0.4, 1.5):
            if not (wait_s and is_deaf) or session.is_at_repl():
                return False
            note(
                f"waiting up to {wait_s:.0f} s for the node to wake, so that it saves its log; "
                "for a board with no MicroPython yet, start again with --wait 2"
            )
            if not session.probe(_REPEAT_EVERY_S, wait_s):
                return False
        with suppress(UserError):
            session.request("journal 0")
        return True
    return False


def interrupt(name: str, wait_s: float) -> bool:
    """Send Ctrl-C until a prompt appears. mpremote sends one, which a sleeping ESP32 misses."""
    port = open_port(name)
    started, heard, next_s, told = time.monotonic(), b"", 0.0, False
    try:
        while (waited_s := time.monotonic() - started) < wait_s:
            if waited_s >= next_s:
                port.write(b"\r\x03\x02")  # Ctrl-B leaves a raw REPL
                next_s = waited_s + (_REPEAT_EVERY_S if next_s else _SAVING_S)
            heard = heard[-8:] + port.read(4096)
            if b">>> " in heard and _is_at_prompt(port):
                return True
            if waited_s > _SAVING_S and not told:
                note(f"waiting up to {wait_s:.0f} s for the board to wake; its reset button helps")
                told = True
    except OSError as error:
        raise UserError(f"{name} went away ({error}); check the cable, and try again") from error
    finally:
        close_port(port)
    return False


def _is_at_prompt(port: serial.Serial) -> bool:
    """A prompt may be left over from before a reset; the echo of a new comment cannot be."""
    comment = b"#" + os.urandom(4).hex().encode()
    port.write(comment + b"\r")
    heard, deadline = b"", time.monotonic() + 1
    while time.monotonic() < deadline:
        heard += port.read(4096)
        if heard.endswith(comment + b"\r\n>>> "):
            return True
    return False


def take_over(repl: Any) -> None:
    """Enter the raw REPL afresh. The watchdog goes first, as it outlasts a soft reset."""
    with redirect_stdout(io.StringIO()):  # mpremote prints what it could not parse
        repl.enter_raw_repl(soft_reset=False)
        repl.exec(_STOP_WATCHDOG)
        repl.enter_raw_repl()


@contextmanager
def raw_repl(
    name: str, wait_s: float = REPL_TIMEOUT_S, restart: bytes = SOFT_RESET
) -> Iterator[Any]:
    """Leaving it types `restart` at the prompt, to start main.py."""
    transport = None
    try:
        transport = _Transport(name, wait_s)
        take_over(transport)
        yield transport
    except (TransportError, OSError) as error:
        detail = str(error).strip().splitlines()[-1:]
        raise UserError(
            f"copying to {name} failed ({''.join(detail)}); the board keeps a whole set of "
            "files, old or new. Check the cable and the board's free space, then try again"
        ) from error
    finally:
        if transport:
            with suppress(OSError):
                if transport.in_raw_repl:
                    transport.exit_raw_repl()
                    transport.serial.write(restart)
            close_port(transport.serial)


def is_frozen(repl: Any) -> bool:
    """Whether the image has its own sunpace, which comes before one in /lib."""
    return bool(repl.exec(_FIND_FROZEN).strip())


def check_board(repl: Any, kind: str, reads_adc: bool = True) -> Image:
    """Refuse a board that cannot run a node."""
    image = identify(repl, kind)
    if fault := image_fault(image, reads_adc):
        raise UserError(fault)
    if concern := image_concern(image):
        warn(concern)
    return image


def identify(repl: Any, kind: str) -> Image:
    """Refuse a board that cannot load the firmware, or is not of this kind."""
    facts = "sys.platform, sys.implementation.name, tuple(sys.implementation.version[:3])"
    extras = "getattr(sys.implementation, '_mpy', 0), getattr(sys.implementation, '_machine', '')"
    platform, name, version, mpy, machine = ast.literal_eval(
        repl.exec(f"import sys; print(({facts}, {extras}))").decode()
    )
    spelled, chip = ".".join(map(str, version)), chip_of(machine)
    if name != "micropython" or version < _OLDEST or mpy & 0xFF != MPY_VERSION:
        raise UserError(
            f"the board runs {name} {spelled}; sunpace needs MicroPython 1.24 or a later 1.x.\n"
            + install_instructions(kind)
        )
    # The kind "esp32" also serves the later chips, and a W runs the image of a plain Pico too.
    is_same = (chip or "").removesuffix("-w") == kind.removesuffix("-w")
    if not (is_same or kind == platform == "esp32"):
        raise UserError(f"the profile is for a {kind}, but this is a {machine}; check --board")
    return Image(spelled, chip)


def image_fault(image: Image, reads_adc: bool) -> str | None:
    if image.chip != "esp32-c6":
        return None
    # It takes ESP-IDF 5.5.4 to cure this (esp-idf#18782), and no image is known to have that.
    if image.release >= (1, 27):
        return (
            "an ESP32-C6 hangs in light sleep from MicroPython 1.27 on (micropython#19396), "
            f"and this is {image.version}; install 1.25"
        )
    if image.release == (1, 26) and reads_adc:
        return (
            f"on MicroPython {image.version} an ESP32-C6 misreads its ADC after a light sleep "
            "(esp-idf#15254); install 1.25"
        )
    return None


def image_concern(image: Image) -> str | None:
    # A W wakes every 64 ms (rp2/mpnetworkport.c), and an RP2350 never idles (commit ee2c78cd97).
    if image.chip in ("pico-w", "pico2", "pico2-w") and image.release < (1, 26):
        return (
            f"on MicroPython {image.version} this board does not stay asleep, and draws more than "
            "sleep_w; install 1.26 or later"
        )
    return None
