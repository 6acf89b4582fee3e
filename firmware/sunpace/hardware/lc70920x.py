"""The charge from an LC709203F or LC709204F fuel gauge. Each word has an SMBus CRC-8."""

from .._compat import TYPE_CHECKING, clamp, const

if TYPE_CHECKING:
    from .._types import Any, GaugeConfig

_ADDRESS = const(0x0B)
_MILLIVOLTS = const(0x09)
_PACK = const(0x0B)  # APA, which stands for the cell's size
_PERMILLE = const(0x0F)
_CELL_TYPE = const(0x12)
_POWER_MODE = const(0x15)
_OPERATING = const(1)
_CRC_POLYNOMIAL = const(0x107)
_EMPTY = const(0.05)  # the chip's 0% is too close to a brown-out to count as usable


class Lc70920x:
    def __init__(self, i2c: "Any", config: "GaugeConfig") -> None:
        self._i2c = i2c
        self._config = config

    def read(self, count: int) -> float:
        """The share of the usable charge. The chip does its own averaging."""
        config = self._config
        # Only what differs is written, since a new cell type starts its estimate again.
        settings = (_POWER_MODE, _OPERATING), (_PACK, config["pack"]), (_CELL_TYPE, config["type"])
        for register, value in settings:
            if self._word(register) != value:
                data = bytes((value & 0xFF, value >> 8))
                check = _crc8(bytes((_ADDRESS << 1, register)) + data)
                self._i2c.writeto_mem(_ADDRESS, register, data + bytes((check,)))
        share, volts = self._word(_PERMILLE) / 1000, self._word(_MILLIVOLTS) / 1000
        if share > 1 or not config["low_v"] <= volts <= config["high_v"]:
            raise OSError("implausible")
        return clamp((share - _EMPTY) / (1 - _EMPTY), 0.0, 1.0)

    def _word(self, register: int) -> int:
        data: bytes = self._i2c.readfrom_mem(_ADDRESS, register, 3)
        if _crc8(bytes((_ADDRESS << 1, register, _ADDRESS << 1 | 1)) + data):
            raise OSError("damaged")
        return data[0] | data[1] << 8


def _crc8(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc <<= 1
            if crc & 0x100:
                crc ^= _CRC_POLYNOMIAL
    return crc
