"""Whether a USB cable powers the board."""

import sys

import machine

from .._compat import TYPE_CHECKING

if TYPE_CHECKING:
    from .._types import Any


class Usb:
    def __init__(self) -> None:
        self.pin: Any = None

    def sense_on(self, pin: "int | None") -> None:
        if pin is None:
            return
        if "RP2350" in getattr(sys.implementation, "_machine", ""):
            from .rp2350_input import Rp2350Input

            self.pin = Rp2350Input(pin)
        else:
            self.pin = machine.Pin(pin, machine.Pin.IN)

    def is_powered(self) -> bool:
        """Allocates nothing, so an interrupt handler may ask."""
        return bool(self.pin and self.pin.value())
