"""Register models of the I²C sensors, for fake boards and the emulator. Runs under MicroPython."""

from struct import pack


class FakeIna:
    def __init__(self, kind, shunt_ohm=0.1, bus_v=3.8):
        self.kind, self.shunt_ohm, self.bus_v = kind, shunt_ohm, bus_v
        self.power_w = lambda: 0.0
        self.config = 0x4127 if kind == "ina226" else 0x399F  # both power up converting

    @property
    def converting(self):
        return bool(self.config & 7)

    def write(self, register, data):
        assert register == 0
        self.config = data[0] << 8 | data[1]

    def read(self, register, size):
        shunt_v = self.power_w() / self.bus_v * self.shunt_ohm if register == 1 else 0
        if self.kind == "ina226":
            registers = {
                1: max(-32768, min(32767, round(shunt_v / 2.5e-6))),
                2: round(self.bus_v / 1.25e-3),
                6: 8 * self.converting,
            }
        else:
            registers = {
                1: max(-32000, min(32000, round(shunt_v / 10e-6))),
                2: round(self.bus_v / 4e-3) << 3 | 2 * self.converting,
            }
        return pack(">H", registers.get(register, self.config) & 0xFFFF)


class FakeMax17048:
    def __init__(self, volts, percent):
        self.volts, self.percent = volts, percent

    def read(self, register, size):
        memory = pack(">HHH", 0, round(self.volts / 78.125e-6), round(self.percent * 256))
        return memory[register : register + size]
