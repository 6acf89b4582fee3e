"""Finds, opens and closes serial ports without resetting the board."""

import errno
import os
import time
from contextlib import suppress
from typing import Any

import serial

from ..basics.errors import UserError

RASPBERRY_PI, ESPRESSIF = 0x2E8A, 0x303A
_SILICON_LABS = 0x10C4
# USB vendors: also WCH, FTDI, Adafruit and MicroPython itself.
_BOARD_VENDORS = {RASPBERRY_PI, ESPRESSIF, _SILICON_LABS, 0x1A86, 0x0403, 0x239A, 0xF055}
_READ_TIMEOUT_S = 0.02
_RETURN_S = 10


class PortMissing(UserError):
    """No such port, or none to choose."""


def _usb_ports() -> list[Any]:
    from serial.tools.list_ports import comports

    return [port for port in comports() if port.vid is not None]


def choose_port(given: str | None) -> str:
    if given:
        return given
    ports = _usb_ports()
    boards = [port for port in ports if port.vid in _BOARD_VENDORS]
    if len(boards) == 1:
        return str(boards[0].device)
    if not ports:
        raise PortMissing("no board is plugged in; connect one with a data cable, or give --port")
    listing = ", ".join(f"{port.device} ({port.description})" for port in boards or ports)
    raise UserError(f"choose a port with --port: {listing}")


def usb_vendor(name: str) -> int | None:
    device = os.path.realpath(name) if os.path.exists(name) else name
    return next((port.vid for port in _usb_ports() if port.device == device), None)


def open_port(name: str, baud: int = 115200) -> serial.Serial:
    """An ESP32 resets if RTS is ever asserted without DTR; USB CDC needs DTR to talk."""
    try:
        port = serial.serial_for_url(
            name, baud, timeout=_READ_TIMEOUT_S, write_timeout=2, exclusive=True, do_not_open=True
        )
        # Elsewhere pyserial raises DTR first by itself, and clearing both would cause the reset.
        staged = os.name == "nt" and usb_vendor(name) == _SILICON_LABS
        if staged:
            port.dtr = port.rts = False
        port.open()
        if staged:
            port.dtr = True
            port.rts = True
    except (OSError, ValueError) as error:
        raise _explained(name, error) from error
    return port


def await_port(name: str) -> None:
    """Native USB takes a moment to come back after a reset."""
    deadline = time.monotonic() + _RETURN_S
    while name.startswith("/") and not os.path.exists(name) and time.monotonic() < deadline:
        time.sleep(0.1)


def close_port(port: serial.Serial) -> None:
    with suppress(OSError):  # a pty has no modem lines, and an unplugged port has nothing
        port.rts = False
        port.dtr = False
    with suppress(OSError):
        port.close()


def _explained(name: str, error: Exception) -> UserError:
    number, text = getattr(error, "errno", None), str(error)
    if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in text:
        return UserError(
            f"{name} is busy; close the program that has it (Thonny, mpremote, sunpace watch)"
        )
    if number == errno.EACCES:
        return UserError(
            f"no permission to open {name}; add yourself to its group (usually dialout) "
            "and log in again"
        )
    if number == errno.ENOENT or "FileNotFoundError" in text:
        return PortMissing(f"there is no port {name}; check the cable and --port")
    return UserError(f"cannot open {name} as a serial port ({text}); check --port")
