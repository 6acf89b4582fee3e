"""Installs files on a board through mpremote, so that a cut leaves the old ones working."""

import ast
import io
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

import serial
from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport
from tqdm import tqdm

from ..errors import UserError, note
from ..installation import MPY_VERSION
from .port import close_port, open_port

_OLDEST = (1, 24)  # the first to keep USB alive in an RP2040's light sleep
_STAGING = "/lib/sunpace-new"
_REMOVE = """
import os, sys
def remove(path):
    try:
        is_folder = os.stat(path)[0] & 0x4000
    except OSError:
        return
    if is_folder:
        for name in os.listdir(path):
            remove(path + '/' + name)
        os.rmdir(path)
    else:
        os.remove(path)
"""


def install_instructions(kind: str) -> str:
    if kind == "esp32":
        return (
            "To install MicroPython:\n"
            "  1. Download the .bin from https://micropython.org/download/ESP32_GENERIC/\n"
            "  2. pip install esptool, then: esptool --port PORT erase-flash\n"
            "  3. esptool --port PORT write-flash 0x1000 ESP32_GENERIC-*.bin\n"
            "     (an S3 or C3 has its own download, written at 0)\n"
            "  4. Run sunpace flash again."
        )
    page = "RPI_PICO_W" if kind == "pico-w" else "RPI_PICO"
    return (
        "To install MicroPython:\n"
        f"  1. Download the .uf2 from https://micropython.org/download/{page}/\n"
        "  2. Hold BOOTSEL while you plug the board in; a drive named RPI-RP2 appears.\n"
        "  3. Copy the .uf2 onto that drive, and wait for it to disappear.\n"
        "  4. Run sunpace flash again."
    )


def interrupt(name: str, wait_s: float) -> bool:
    """Send Ctrl-C until a prompt appears. mpremote sends one, which a sleeping ESP32 misses."""
    port = open_port(name)
    started, heard, told = time.monotonic(), b"", False
    try:
        while (waited_s := time.monotonic() - started) < wait_s:
            port.write(b"\r\x03\x02")  # Ctrl-B leaves a raw REPL
            time.sleep(0.04)
            heard = heard[-8:] + port.read(4096)
            if b">>> " in heard and _is_at_prompt(port):
                return True
            if waited_s > 2 and not told:
                note(f"waiting up to {wait_s:.0f} s for the board to wake; its reset button helps")
                told = True
    except OSError as error:
        raise UserError(f"{name} went away ({error}); check the cable, and flash again") from error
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


@contextmanager
def raw_repl(name: str) -> Iterator[Any]:
    """Leaving it restarts the board into its main.py."""
    transport = None
    try:
        transport = SerialTransport(name, timeout=10)
        with redirect_stdout(io.StringIO()):  # mpremote prints what it could not parse
            transport.enter_raw_repl()
        transport.exec(_REMOVE)
        yield transport
    except (TransportError, OSError) as error:
        detail = str(error).strip().splitlines()[-1:]
        raise UserError(
            f"copying to {name} failed ({''.join(detail)}); "
            "check the cable and the board's free space, then flash again"
        ) from error
    finally:
        if transport:
            with suppress(OSError):
                transport.exit_raw_repl()
                transport.serial.write(b"\x04")
            close_port(transport.serial)


def check_board(repl: Any, kind: str) -> str:
    """Return the board's MicroPython version, or refuse a board that cannot run the firmware."""
    facts = "sys.platform, sys.implementation.name, tuple(sys.implementation.version[:3])"
    extras = "getattr(sys.implementation, '_mpy', 0), getattr(sys.implementation, '_machine', '')"
    platform, name, version, mpy, machine = ast.literal_eval(
        repl.exec(f"print(({facts}, {extras}))").decode()
    )
    spelled = ".".join(map(str, version))
    if name != "micropython" or version < _OLDEST or mpy & 0xFF != MPY_VERSION:
        raise UserError(
            f"the board runs {name} {spelled}; sunpace needs MicroPython 1.24 or a later 1.x.\n"
            + install_instructions(kind)
        )
    if not (platform == "esp32" if kind == "esp32" else "RP2040" in machine):
        raise UserError(f"the profile is for a {kind}, but this is a {machine}; check --board")
    return spelled


def install(
    repl: Any, firmware: dict[str, bytes], files: dict[str, bytes], erase_state: bool
) -> None:
    """`firmware` replaces the whole package; `files` go in the root."""
    repl.exec(f"remove({_STAGING!r})")
    folders = sorted({f"{_STAGING}/{name}".rpartition("/")[0] for name in firmware})
    for folder in ["/lib", *folders]:
        if not repl.fs_exists(folder):
            repl.fs_mkdir(folder)
    staged = {f"{_STAGING}/{name}": data for name, data in firmware.items()}
    staged |= {f"/{name}.new": data for name, data in files.items()}
    for path, data in tqdm(staged.items(), unit=" files", disable=None, leave=False):
        repl.fs_writefile(path, data, chunk_size=1024)
    # One request, so that pulling the cable cannot stop it halfway.
    swap = ["remove('/lib/sunpace-old')"]
    if repl.fs_exists("/lib/sunpace"):
        swap.append("os.rename('/lib/sunpace', '/lib/sunpace-old')")
    swap.append(f"os.rename({_STAGING!r}, '/lib/sunpace')")
    swap += [f"os.rename('/{name}.new', '/{name}')" for name in files]
    swap.append("remove('/lib/sunpace-old')")
    if erase_state:
        swap.append("remove('/sunpace-data')")
    repl.exec_raw_no_follow("\n".join(swap))
    if complaint := repl.follow(120)[1]:  # removing a long journal takes a while
        raise TransportError(complaint.decode(errors="replace"))
