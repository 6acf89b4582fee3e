"""Register models of the I²C sensors that the firmware reads."""

from struct import pack

from .stubs import nothing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Callable

_INA_CONFIG, _INA_SHUNT_VOLTAGE, _INA_BUS_VOLTAGE, _INA226_MASK_ENABLE = 0, 1, 2, 6
_INA_MODE_BITS, _INA219_READY, _INA226_READY = 7, 2, 8
_LC_CELL_VOLTAGE, _LC_PER_MILLE, _LC_POWER_MODE = 0x09, 0x0F, 0x15
_LC_AWAKE, _LC_ASLEEP = 1, 2
_LC_WRITE_ADDRESS, _LC_READ_ADDRESS = 0x16, 0x17  # as on the wire, which the CRC covers


class Ina:
    """An INA219 or INA226. `on_start` is called when it begins to convert."""

    def __init__(self, kind: str, shunt_ohm: float = 0.1, bus_v: float = 3.8) -> None:
        self._kind = kind
        self._shunt_ohm = shunt_ohm
        self._bus_v = bus_v
        self.power_w: Callable[[], float] = lambda: 0.0
        self.on_start: Callable[[], object] = nothing
        self._config = 0x4127 if kind == "ina226" else 0x399F  # both power up converting

    @property
    def converting(self) -> bool:
        return bool(self._config & _INA_MODE_BITS)

    def write(self, register: int, data: bytes) -> None:
        if register == _INA_CONFIG:
            self._config = data[0] << 8 | data[1]
            if self.converting:
                self.on_start()

    def read(self, register: int, size: int) -> bytes:
        is_226, value = self._kind == "ina226", self._config
        if register == _INA_SHUNT_VOLTAGE:
            unit_v, most = (2.5e-6, 32767) if is_226 else (10e-6, 32000)
            value = round(self.power_w() / self._bus_v * self._shunt_ohm / unit_v)
            value = max(-most, min(most, value))
        elif register == _INA_BUS_VOLTAGE and is_226:
            value = round(self._bus_v / 1.25e-3)
        elif register == _INA_BUS_VOLTAGE:
            value = round(self._bus_v / 4e-3) << 3 | (_INA219_READY if self.converting else 0)
        elif register == _INA226_MASK_ENABLE:
            value = _INA226_READY if self.converting else 0
        return pack(">H", value & 0xFFFF)


class Max17048:
    def __init__(self, volts: "Callable[[], float]", percent: "Callable[[], float]") -> None:
        self._volts = volts
        self._percent = percent

    def write(self, register: int, data: bytes) -> None:
        pass

    def read(self, register: int, size: int) -> bytes:
        cell, charge = round(self._volts() / 78.125e-6), round(self._percent() * 256)
        memory = pack(">4H", 0, min(cell, 0xFFFF), max(0, charge), 0) + b"\0\x12" + bytes(256)
        return memory[register : register + size]


class Lc70920x:
    """It powers up asleep, and then its estimate stands still."""

    def __init__(self, volts: "Callable[[], float]", percent: "Callable[[], float]") -> None:
        self._volts = volts
        self._percent = percent
        self.words = {_LC_POWER_MODE: _LC_ASLEEP, _LC_PER_MILLE: 500}
        self.writes = 0

    def write(self, register: int, data: bytes) -> None:
        if _smbus_crc(bytes([_LC_WRITE_ADDRESS, register]) + data[:2]) == data[2]:
            self.words[register] = data[0] | data[1] << 8
            self.writes += 1

    def read(self, register: int, size: int) -> bytes:
        if self.words[_LC_POWER_MODE] == _LC_AWAKE:
            self.words[_LC_CELL_VOLTAGE] = round(self._volts() * 1000)
            self.words[_LC_PER_MILLE] = max(0, round(self._percent() * 10))
        data = pack("<H", self.words.get(register, 0))
        crc = _smbus_crc(bytes([_LC_WRITE_ADDRESS, register, _LC_READ_ADDRESS]) + data)
        return data + bytes([crc])


def _smbus_crc(data: bytes) -> int:
    """The remainder by x^8 + x^2 + x + 1."""
    rest = int.from_bytes(data + b"\0", "big")
    for shift in range(8 * len(data) - 1, -1, -1):
        if rest >> shift + 8 & 1:
            rest ^= 0x107 << shift
    return rest
