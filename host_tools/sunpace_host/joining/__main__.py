"""Reads a board's traceback, and prints it with the files and lines of the firmware's sources."""

import sys

from ..basics.bundle import FIRMWARE
from . import JoinedFirmware

traceback = sys.stdin.buffer.read().decode(errors="replace")
print(JoinedFirmware(FIRMWARE).in_source_lines(traceback), end="")
