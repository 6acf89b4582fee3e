"""A board is its ticks, console, watchdog, power, sensors, heap and files, each apart."""

import sys
from binascii import hexlify

import machine

from .._compat import TYPE_CHECKING
from ..storage.files import Files
from .console import Console
from .heap import Heap
from .sensors import Sensors
from .ticks import Ticks
from .usb import Usb

if TYPE_CHECKING:
    from .._types import Any, Config


class Board:
    def __init__(self) -> None:
        """Needs no configuration, so that the watchdog can cover the reading of that."""
        self._platform: str = sys.platform
        if self._platform == "rp2":
            from .rp2 import open_chip
        else:
            from .esp32 import open_chip
        self.ticks = Ticks()
        self.console = Console(self.ticks)
        self.usb = Usb()
        self.heap = Heap()
        self.files = Files("/sunpace-data")
        self.rtc, self.watchdog, self.power = open_chip(self.ticks, self.console, self.usb)

    def configure(self, config: "Config", own_gauge: "Any" = None) -> None:
        if not config["watchdog"]:
            self.watchdog.disable()
        self.usb.sense_on(config["usb_pin"])
        self.sensors = Sensors(config, self.usb, own_gauge)
        self.id = config.get("id") or self._platform + "-" + hexlify(machine.unique_id()).decode()
