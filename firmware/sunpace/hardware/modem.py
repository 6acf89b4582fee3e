"""A modem on a UART of its own, which the REPL never sees."""

import time

import machine

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Any, UartConfig

_BUFFER_BYTES = const(512)  # two whole frames
_SENDING_POLL_MS = const(10)


class Modem:
    def __init__(self, config: "UartConfig") -> None:
        self._config = config
        self._uart: Any = None
        self._enable(False)

    def open(self) -> None:
        config = self._config
        self._enable(True)
        self._uart = machine.UART(
            config["bus"],
            config["baud"],
            tx=machine.Pin(config["tx_pin"]),
            rx=machine.Pin(config["rx_pin"]),
            rxbuf=_BUFFER_BYTES,
            txbuf=_BUFFER_BYTES,
        )

    def read(self) -> bytes:
        if not self._uart.any():
            return b""
        return self._uart.read(_BUFFER_BYTES) or b""

    def write(self, data: bytes) -> None:
        if data:
            self._uart.write(data)
            # Any light sleep slows the UART's clock, and would garble the rest.
            while not self._uart.txdone():
                time.sleep_ms(_SENDING_POLL_MS)

    def close(self) -> None:
        if self._uart:
            self._uart.deinit()
            self._uart = None
            # A line that idles high would feed a modem that is off. One that is on needs it high.
            if self._config["enable_pin"] is None:
                machine.Pin(self._config["tx_pin"], machine.Pin.OUT, value=1)
            else:
                machine.Pin(self._config["tx_pin"], machine.Pin.IN, None)  # type: ignore[arg-type]
        self._enable(False)

    def _enable(self, is_on: bool) -> None:
        pin = self._config["enable_pin"]
        if pin is not None:
            machine.Pin(pin, machine.Pin.OUT, value=int(is_on == self._config["enable_level"]))
