"""Pins, the ADC and the buses. What is not wired takes any write, and reads as zero."""

from .uart import uart_class

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Any, Names
    from .chip import Chip
    from .wiring import Wiring

_RP2_FIRST_ADC_PIN = 26
_RP2_THERMOMETER = 30  # channel 4
_THERMOMETER_V = 0.706  # at 27 °C (RP2040 datasheet, 4.9.5)
_THERMOMETER_V_PER_C = 0.001721
_EIO = 5


class Harmless:
    """Has every method and constant. Each is 0, or does nothing and gives 0."""

    def __init__(self, *_: object, **__: object) -> None:
        pass

    def __getattr__(self, name: str) -> "Any":
        if name.startswith("_"):
            raise AttributeError(name)
        return 0 if name.isupper() else nothing


def nothing(*_: object, **__: object) -> int:
    return 0


def _fill(buffer: "Any", data: bytes) -> None:
    for index in range(len(buffer)):
        buffer[index] = data[index]


class Spi(Harmless):
    MSB, LSB = 1, 0

    def read(self, size: int, write: int = 0) -> bytes:
        return bytes(size)

    def readinto(self, buffer: "Any", write: int = 0) -> None:
        _fill(buffer, bytes(len(buffer)))

    def write_readinto(self, data: bytes, buffer: "Any") -> None:
        self.readinto(buffer)


def pin_classes(chip: "Chip", wiring: "Wiring") -> "Names":
    usb_pin = chip.parts["config"]["usb_pin"]
    top = (1 << chip.parts["adc_bits"]) - 1

    class Pin(Harmless):
        IN, OUT, OPEN_DRAIN, ALT, PULL_UP, PULL_DOWN = 0, 1, 2, 3, 1, 2
        IRQ_FALLING, IRQ_RISING = 4, 8

        def __init__(self, number: object, *settings: int, **named: int) -> None:
            self.number, self._level = number, 0
            self.init(*settings, **named)

        def init(self, mode: int = -1, pull: int = -1, value: "Any" = None, **_: int) -> None:
            if value is not None or pull == Pin.PULL_UP:
                self.value(value is None or value)

        def value(self, level: object = None) -> "int | None":
            if level is not None:
                self._level = int(bool(level))
                wiring.drive(self.number, self._level)
                return None
            if self.number == usb_pin:
                return int(chip.on_usb)
            chip.poll()
            return self._level

        __call__ = value

        def on(self) -> None:
            self.value(1)

        def off(self) -> None:
            self.value(0)

        high, low = on, off

        def toggle(self) -> None:
            self.value(self._level ^ 1)

    def to_u16(volts: float) -> int:
        count = int(volts / 3.3 * top + 0.5)
        return 0 if count < 0 else 65535 if count > top else count * 65535 // top

    def thermometer_u16() -> int:
        box_c = chip.sky(chip.settled_ms // 3600000)[1]
        return to_u16(_THERMOMETER_V - _THERMOMETER_V_PER_C * (box_c - 27))

    class Rp2Adc:
        CORE_TEMP = 4

        def __init__(self, source: "Any", **_: int) -> None:
            pin = getattr(source, "number", source)
            if source in range(5):
                pin += _RP2_FIRST_ADC_PIN
            self.read_u16 = wiring.sampler(pin, to_u16)
            if pin == _RP2_THERMOMETER:
                self.read_u16 = thermometer_u16

    class Esp32Adc:
        ATTN_0DB, ATTN_2_5DB, ATTN_6DB, ATTN_11DB = range(4)
        WIDTH_9BIT, WIDTH_10BIT, WIDTH_11BIT, WIDTH_12BIT = range(9, 13)
        atten = width = init = nothing

        def __init__(self, source: "Any", **_: int) -> None:
            pin = getattr(source, "number", source)
            self.read_u16 = wiring.sampler(pin, to_u16)
            self.read_uv = wiring.sampler(pin, lambda volts: 1000 * max(0, round(volts * 1000)))

        def read(self) -> int:
            return self.read_u16() >> 4

    return {"Pin": Pin, "Signal": Pin, "ADC": Rp2Adc if chip.is_rp2 else Esp32Adc}


def bus_classes(chip: "Chip", wiring: "Wiring") -> "Names":
    class I2c(Harmless):
        def scan(self) -> "list[int]":
            return sorted(address for address, device in wiring.devices.items() if device)

        def readfrom_mem(self, address: int, register: int, size: int, **_: int) -> "Any":
            device = self._device(address)
            return device.read(register, size) if device else bytes(size)

        def writeto_mem(self, address: int, register: int, data: bytes, **_: int) -> None:
            device = self._device(address)
            if device:
                device.write(register, data)

        def readfrom_mem_into(self, address: int, register: int, buffer: "Any", **_: int) -> None:
            _fill(buffer, self.readfrom_mem(address, register, len(buffer)))

        def readfrom(self, address: int, size: int, stop: bool = True) -> "Any":
            return self.readfrom_mem(address, 0, size)

        def readfrom_into(self, address: int, buffer: "Any", stop: bool = True) -> None:
            self.readfrom_mem_into(address, 0, buffer)

        def writeto(self, address: int, data: bytes, stop: bool = True) -> int:
            self._device(address)
            return len(data)

        def _device(self, address: int) -> "Any":
            if address not in wiring.devices:
                chip.poll()
                return None
            if wiring.devices[address] is None:
                raise OSError(_EIO, "EIO")
            return wiring.devices[address]

    buses = {"I2C": I2c, "SoftI2C": I2c, "SPI": Spi, "SoftSPI": Spi, "PWM": Harmless}
    return dict(buses, UART=uart_class(chip, wiring.line))
