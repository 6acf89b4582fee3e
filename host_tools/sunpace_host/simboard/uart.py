"""The board's one serial line besides the console. What arrives while it sleeps is lost."""

from .stubs import as_bytes, nothing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Any, Callable
    from .chip import Chip


class Line:
    def __init__(self, chip: "Chip") -> None:
        self._chip = chip
        self._config = config = chip.parts["config"].get("uart")
        self.on_write: Callable[[bytes], object] = nothing
        self.enable_pin = config["enable_pin"] if config else None
        self.reset()

    def reset(self) -> None:
        self.room = 0  # of the open UART's input buffer
        self.incoming = b""
        self._is_powered = self.enable_pin is None

    def enable(self, level: int) -> None:
        assert self._config
        self._is_powered = level == self._config["enable_level"]
        self._chip.set_modem_w(self._config["modem_w"] if self._is_powered else 0.0)

    def send(self, data: bytes) -> None:
        """From the far end."""
        if self._is_powered and not self._chip.is_asleep:
            self.incoming = (self.incoming + data)[: self.room]
            self._chip.wake(from_sleep=False)

    def write(self, data: bytes) -> None:
        if self._is_powered and not self._chip.halted:
            if self._config:
                self._chip.draw(len(data) * self._config["byte_j"], 0.0)
            self.on_write(data)


def uart_class(chip: "Chip", line: Line) -> type:
    class Uart:
        INV_TX, INV_RX, CTS, RTS = 1, 2, 1, 2

        def __init__(self, bus: int, *settings: int, **named: "Any") -> None:
            self.init(**named)

        def init(self, *_: int, rxbuf: int = 256, **__: "Any") -> None:
            line.room = rxbuf

        def deinit(self) -> None:
            line.room, line.incoming = 0, b""

        def any(self) -> int:
            chip.poll()
            return len(line.incoming)

        def read(self, size: int = 1 << 20) -> "bytes | None":
            chip.poll()
            data, line.incoming = line.incoming[:size], line.incoming[size:]
            return data or None

        def readline(self) -> "bytes | None":
            return self.read(line.incoming.find(b"\n") + 1 or len(line.incoming))

        def readinto(self, buffer: "Any", *size: int) -> "int | None":
            data = self.read(size[0] if size else len(buffer)) or b""
            buffer[: len(data)] = data
            return len(data) or None

        def write(self, data: "bytes | str") -> int:
            line.write(as_bytes(data))
            return len(data)

        def txdone(self) -> bool:
            return True

        def flush(self, *_: object, **__: object) -> None:
            pass

        irq = sendbreak = flush

    return Uart
