"""Devices that a stand-in describes in a few lines, and those whose drivers are in the image."""

from .stubs import Harmless, as_bytes, nothing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Any, Callable, Names
    from .chip import Chip

_DHT_MS = 25
_PROBE_ROM = b"\x28\x01\x00\x00\x00\x00\x00\x29"  # a DS18B20's family, a number and its check


def value_of(setting: "Any") -> "Any":
    return setting() if callable(setting) else setting


class Registers:
    """An I²C device from a dict: a register has a byte, several, or a function that gives them.

    Several bytes run on into the next registers. A write is kept, unless a function is there.
    """

    def __init__(self, values: "dict[int, Any]") -> None:
        self._values = values

    def read(self, register: int, size: int) -> bytes:
        data = b""
        while len(data) < size:
            data += self._bytes_from(register + len(data))
        return data[:size]

    def write(self, register: int, data: bytes) -> None:
        if not callable(self._values.get(register)):
            self._values[register] = data[0] if len(data) == 1 else data

    def _bytes_from(self, register: int) -> bytes:
        """What lies there, up to the end of the nearest value that begins at or before it."""
        starts = [each for each in self._values if each <= register]
        if not starts:
            return b"\0"
        start = max(starts)
        value = value_of(self._values[start])
        data = bytes([value]) if isinstance(value, int) else as_bytes(value)
        return data[register - start :] or b"\0"


class SpiDevice:
    """`answer` gets the bytes since chip select fell, and gives the one that crosses the last."""

    def __init__(self, answer: "Callable[[bytes], int | None]") -> None:
        self._answer = answer
        self._sent = b""

    def select(self, level: int) -> None:
        self._sent = b""

    def exchange(self, data: bytes) -> bytes:
        answers = []
        for byte in data:
            self._sent += bytes([byte])
            answers.append(self._answer(self._sent) or 0)
        return bytes(answers)


class _FrameBuffer:
    """What a display's driver inherits from. Nobody sees the display, so it draws nothing."""

    def __init__(self, buffer: object, width: int, height: int, *layout: int) -> None:
        pass

    fill = fill_rect = pixel = hline = vline = line = rect = ellipse = poly = nothing
    text = scroll = blit = nothing


def _framebuf_module() -> "Names":
    formats = ("MONO_VLSB", "RGB565", "GS4_HMSB", "MONO_HLSB", "MONO_HMSB", "GS2_HMSB", "GS8")
    names: Names = {name: number for number, name in enumerate(formats)}
    return dict(names, MVLSB=0, FrameBuffer=_FrameBuffer, FrameBuffer1=_FrameBuffer)


def driver_modules(chip: "Chip", readings: "Names") -> "dict[str, Names]":
    """These time their pins by the microsecond, or are in C, so they are stood in for whole."""

    class Dht:
        def __init__(self, pin: object) -> None:
            self._values = (0.0, 0.0)

        def measure(self) -> None:
            chip.work(_DHT_MS)
            self._values = value_of(readings["temperature_c"]), value_of(readings["humidity"])

        def temperature(self) -> float:
            return round(self._values[0], 1)

        def humidity(self) -> float:
            return round(self._values[1], 1)

    class Probe(Harmless):
        def scan(self) -> "list[bytearray]":
            return [bytearray(_PROBE_ROM)]

        def read_temp(self, rom: bytes) -> "Any":
            return round(16 * value_of(readings["temperature_c"])) / 16

    class NeoPixel(Harmless):
        def __init__(self, pin: object, count: int, bpp: int = 3, **_: int) -> None:
            self.n, self._colours = count, [(0,) * bpp] * count

        def __len__(self) -> int:
            return self.n

        def __getitem__(self, index: int) -> "Any":
            return self._colours[index]

        def __setitem__(self, index: int, colour: "Any") -> None:
            self._colours[index] = colour

    class OneWireError(Exception):
        pass

    return {
        "dht": {"DHT11": Dht, "DHT22": Dht},
        "onewire": {"OneWire": Probe, "OneWireError": OneWireError},
        "ds18x20": {"DS18X20": Probe},
        "neopixel": {"NeoPixel": NeoPixel},
        "framebuf": _framebuf_module(),
    }
