"""The serial console, as `sys.stdin`, `sys.stdout`, `print` and `select` see it."""

from .stubs import as_bytes, never, nothing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Any, Callable, Names
    from .chip import Chip

POLLIN, POLLOUT, POLLERR, POLLHUP = 1, 4, 8, 16
_ESP32_INPUT_BYTES = 259  # its UART drops the rest (micropython#16646)
CTRL_C = 3
_LONGEST_LINE_BYTES = 4096
_STALL_MS = 500  # a write to an open port that nobody reads (shared/tinyusb/mp_usbd_cdc.c)
_FOR_EVER_MS = 1 << 50


class Console:
    def __init__(self, chip: "Chip") -> None:
        self._chip = chip
        self.buffer = self
        self.incoming = b""
        self.may_have_input = False  # a quick test; `has_input` makes sure
        self.on_line: Callable[[bytes], object] = nothing
        self.room: int | None = None  # for output, if the host has stopped reading
        self._knock: Callable[[], bytes] | None = None
        self._line = b""
        self.restart()

    def restart(self) -> None:
        self.incoming = b""
        self.tap: Any = None
        self.takes_ctrl_c = True

    def dupterm(self, stream: "Any", slot: int = 0) -> "Any":
        stream, self.tap = self.tap, stream
        return stream

    def kbd_intr(self, character: int) -> None:
        self.takes_ctrl_c = character == CTRL_C

    def echo(self, data: bytes) -> None:
        """What the interpreter itself prints. Only a tap hears it here."""
        if self.tap and not self._chip.halted:
            self.tap.write(data)

    def send(self, data: bytes) -> None:
        """Send once, from the host. An ESP32 may miss it."""
        if not self._chip.is_rp2:
            data = b"" if self._chip.deaf else data[: _ESP32_INPUT_BYTES - len(self.incoming)]
        self.incoming += data
        self.may_have_input = True

    def knock(self, request: "Callable[[], bytes] | None") -> None:
        """Repeat a request until the chip listens, or with None give up."""
        self._knock = request
        self.may_have_input = True

    def has_input(self) -> bool:
        self.may_have_input = bool(self.incoming or self._knock)
        return self.may_have_input

    def is_mid_line(self) -> bool:
        return bool(self._line)

    def listen(self) -> bool:
        """Whether there is a byte to read."""
        if self._knock:
            request, self._knock = self._knock, None
            self.send(request())
        return self.has_input()

    def read(self, size: int = 1) -> bytes:
        self.listen()
        while len(self.incoming) < size:
            self._chip.work(1 if self.incoming else _FOR_EVER_MS, not self.incoming)
            self.listen()
        data, self.incoming = self.incoming[:size], self.incoming[size:]
        return data

    def write(self, data: "bytes | str") -> int:
        data = as_bytes(data)
        if self.room is not None:
            if len(data) > self.room:
                self._chip.work(_STALL_MS)
            data = data[: self.room]
            self.room -= len(data)
        if not self._chip.halted:
            if self.tap:
                self.tap.write(data)
            self._line += data
            if data[-1:] == b"\n" or len(self._line) > _LONGEST_LINE_BYTES:
                line, self._line = self._line, b""
                self.on_line(line)
        return len(data)

    def flush(self) -> None:
        pass

    def print(self, *values: object, sep: str = " ", end: str = "\n", file: "Any" = None) -> None:
        (file or self).write(sep.join([str(each) for each in values]) + end)


class _TextInput:
    def __init__(self, console: Console) -> None:
        self.buffer = console

    def read(self, size: int = 1) -> str:
        return self.buffer.read(size).decode()

    def readline(self) -> str:
        line = self.read()
        while line[-1] not in "\r\n":
            line += self.read()
        return line


def readiness_of(stream: "Any") -> "Callable[[], object]":
    """What tells whether a socket or a UART can be read without a wait."""
    return getattr(stream, "is_ready", None) or getattr(stream, "any", never)


class _Poller:
    """The console, and whatever else can say that it is ready, as a socket or a UART can."""

    def __init__(self, chip: "Chip") -> None:
        self._chip = chip
        self._console = chip.console
        self._reader = self._writer = None
        self._others: dict[Any, int] = {}

    def register(self, stream: "Any", mask: int = POLLIN | POLLOUT) -> None:
        if getattr(stream, "buffer", None) is self._console:
            self._reader = stream if mask & POLLIN else None
            self._writer = stream if mask & POLLOUT else None
        else:
            self._others[stream] = mask

    modify = register

    def unregister(self, stream: "Any") -> None:
        self.register(stream, 0)
        self._others.pop(stream, None)

    def _poll_others(self, wait_ms: int) -> "list[tuple[Any, int]]":
        chip = self._chip
        end_ms = chip.now_ms + (_FOR_EVER_MS if wait_ms < 0 else wait_ms)
        while True:
            chip.poll()
            found = [(self._reader, POLLIN)] if self._reader and self._console.listen() else []
            for stream, mask in self._others.items():
                is_ready = readiness_of(stream)
                events = mask & (POLLOUT | POLLIN if is_ready() else POLLOUT)
                if events:
                    found.append((stream, events))
            if found or chip.now_ms >= end_ms:
                return found
            chip.work_until_woken(min(1000, end_ms - chip.now_ms))

    def poll(self, wait_ms: int = -1) -> "list[tuple[Any, int]]":
        if self._others:
            return self._poll_others(wait_ms)
        console = self._console
        # An ESP32 always reports room (esp32/mphalport.c).
        if self._writer and (console.room != 0 or not self._chip.is_rp2):
            return [(self._writer, POLLOUT)]
        if wait_ms:
            self._chip.work(_FOR_EVER_MS if wait_ms < 0 else wait_ms, bool(self._reader))
        elif not console.may_have_input:
            return []
        return [(self._reader, POLLIN)] if self._reader and console.listen() else []

    ipoll = poll


def streams(chip: "Chip") -> "Names":
    return {"stdin": _TextInput(chip.console), "stdout": chip.console, "stderr": chip.console}


def select_module(chip: "Chip") -> "Names":
    events = {"POLLIN": POLLIN, "POLLOUT": POLLOUT, "POLLERR": POLLERR, "POLLHUP": POLLHUP}
    return dict(events, poll=lambda: _Poller(chip))
