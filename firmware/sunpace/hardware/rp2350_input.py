"""An input that is enabled only while it is read.

Before stepping A3, an RP2350's enabled input that has been high stays near 2.2 V, unless 8.2k or
less pulls it down. This is the workaround of erratum E9 (pico-sdk#1914).
"""

import machine

from .._compat import const

# From pico-sdk's hardware/regs/pads_bank0.h and addressmap.h.
_FIRST_PAD = const(0x40038004)
_SET = const(0x2000)
_CLEAR = const(0x3000)
_INPUT_ENABLE = const(0x40)


class Rp2350Input:
    def __init__(self, number: int) -> None:
        self._pin = machine.Pin(number, machine.Pin.IN)
        pad_at = _FIRST_PAD + 4 * number
        self._set_at, self._clear_at = pad_at + _SET, pad_at + _CLEAR
        machine.mem32[self._clear_at] = _INPUT_ENABLE

    def value(self) -> int:
        """Allocates nothing. An interrupt handler that read in between would disable it."""
        interrupts = machine.disable_irq()
        machine.mem32[self._set_at] = _INPUT_ENABLE
        level: int = self._pin.value()
        machine.mem32[self._clear_at] = _INPUT_ENABLE
        machine.enable_irq(interrupts)
        return level
