"""The ADC and the buses. What is not wired takes any write, and reads as zero."""

from .stubs import Harmless, as_bytes, nothing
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


def _fill(buffer: "Any", data: bytes) -> None:
    for index in range(len(buffer)):
        buffer[index] = data[index]


def adc_class(chip: "Chip", wiring: "Wiring") -> type:
    top = (1 << chip.parts["adc_bits"]) - 1

    def to_u16(volts: float) -> int:
        count = int(volts / 3.3 * top + 0.5)
        if count < 0:
            return 0
        return 65535 if count > top else count * 65535 // top

    def thermometer_u16() -> int:
        box_c = chip.air_c()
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

    return Rp2Adc if chip.is_rp2 else Esp32Adc


def _i2c_class(chip: "Chip", wiring: "Wiring") -> type:
    pointers: dict[int, int] = {}  # by address: the register that a plain write has chosen

    class I2c(Harmless):
        def scan(self) -> "list[int]":
            return sorted(address for address, device in wiring.devices.items() if device)

        def readfrom_mem(self, address: int, register: int, size: int, **_: int) -> "Any":
            device = self._device(address)
            return device.read(register, size) if device else bytes(size)

        def writeto_mem(self, address: int, register: int, data: bytes, **_: int) -> None:
            device = self._device(address)
            if device:
                device.write(register, as_bytes(data))

        def readfrom_mem_into(self, address: int, register: int, buffer: "Any", **_: int) -> None:
            _fill(buffer, self.readfrom_mem(address, register, len(buffer)))

        def readfrom(self, address: int, size: int, stop: bool = True) -> "Any":
            return self.readfrom_mem(address, pointers.get(address, 0), size)

        def readfrom_into(self, address: int, buffer: "Any", stop: bool = True) -> None:
            _fill(buffer, self.readfrom(address, len(buffer)))

        def writeto(self, address: int, data: bytes, stop: bool = True) -> int:
            data = as_bytes(data)
            if self._device(address) and data:
                pointers[address] = data[0]
                if data[1:]:
                    self.writeto_mem(address, data[0], data[1:])
            return len(data)

        def writevto(self, address: int, pieces: "Any", stop: bool = True) -> int:
            return self.writeto(address, b"".join([as_bytes(each) for each in pieces]))

        def _device(self, address: int) -> "Any":
            chip.poll()
            if address in wiring.devices and wiring.devices[address] is None:
                raise OSError(_EIO, "EIO")
            return wiring.devices.get(address)

    return I2c


def _spi_class(chip: "Chip", wiring: "Wiring") -> type:
    class Spi(Harmless):
        MSB, LSB = 1, 0

        def read(self, size: int, write: int = 0) -> bytes:
            return self._exchange(bytes([write]) * size)

        def readinto(self, buffer: "Any", write: int = 0) -> None:
            _fill(buffer, self.read(len(buffer), write))

        def write(self, data: bytes) -> None:
            self._exchange(data)

        def write_readinto(self, data: bytes, buffer: "Any") -> None:
            _fill(buffer, self._exchange(data))

        def _exchange(self, data: bytes) -> bytes:
            chip.poll()
            for pin, device in wiring.spi_devices.items():
                if wiring.pins.driven.get(pin) == 0:
                    return device.exchange(as_bytes(data))
            return bytes(len(data))

    return Spi


def bus_classes(chip: "Chip", wiring: "Wiring") -> "Names":
    i2c, spi = _i2c_class(chip, wiring), _spi_class(chip, wiring)
    buses = {"I2C": i2c, "SoftI2C": i2c, "SPI": spi, "SoftSPI": spi, "PWM": Harmless}
    return dict(buses, UART=uart_class(chip, wiring.line))
