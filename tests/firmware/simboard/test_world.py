"""Stand-ins that drive pins and buses, so that real drivers run unchanged."""

from tests.firmware.simboard.test_chip import printed
from tests.support.checks import close
from tests.support.desk import Desk, program


def in_world(world, main, span_s=60, platform="rp2"):
    return printed(main, span_s, platform, stand_ins__world="import simulator\n" + world)[0]


def test_registers_answer_each_way_of_reading_and_keep_what_is_written():
    world = """
simulator.i2c(0x76, {0xD0: 0x60, 0x10: b"abc", 0x13: lambda: b"%d" % simulator.air_c()})
simulator.i2c(0x77, None)
"""
    main = """
from machine import I2C
bus = I2C(0)
print(bus.scan()[0], bus.readfrom_mem(0x76, 0xD0, 1)[0], bus.readfrom_mem(0x76, 0x11, 4).decode())
bus.writeto(0x76, b"\\x20hi")
bus.writeto_mem(0x76, 0x13, b"no")
for register in (b"\\x20", b"\\x13"):
    bus.writeto(0x76, register)
    print(bus.readfrom(0x76, 2).decode())
try:
    bus.readfrom(0x77, 1)
except OSError as error:
    print(error.args[0])
"""
    assert in_world(world, main) == ["118", "96", "bc25", "hi", "25", "5"]


def test_an_adc_an_spi_device_a_uart_and_a_probe():
    world = """
simulator.adc(27, lambda: 1.65)
simulator.spi(5, lambda sent: 0x12 if sent == b"\\x42\\0" else 0)
simulator.uart(lambda line: b"OK" if line == b"AT" else None)
simulator.reading("humidity", 81)
"""
    main = """
import dht, ds18x20, onewire
from machine import ADC, SPI, UART, Pin
select, bus, uart = Pin(5, Pin.OUT, value=1), SPI(0), UART(0)
for level in (0, 1):
    select.value(level)
    bus.write(b"\\x42")
    print(bus.read(1)[0])
uart.write("AT")
sensor, probe = dht.DHT22(Pin(2)), ds18x20.DS18X20(onewire.OneWire(Pin(3)))
sensor.measure()
print(ADC(Pin(27)).read_u16() // 100, uart.read().decode(), sensor.humidity())
print(probe.read_temp(probe.scan()[0]))
"""
    assert in_world(world, main) == ["18", "0", "327", "OK", "81", "25.0"]


def test_a_pulse_bounces_and_ends_a_picos_light_sleep():
    main = """
import machine, time
falls = []
machine.Pin(15, machine.Pin.IN, machine.Pin.PULL_UP).irq(falls.append, machine.Pin.IRQ_FALLING)
machine.lightsleep(30000)
print(time.ticks_ms())
time.sleep(1)
print(len(falls), machine.Pin(15).value())
"""
    world = "simulator.after(7, lambda: simulator.pulse(15, bounces=2))"
    assert in_world(world, main) == ["7000", "5", "1"]
    assert in_world(world, main, platform="esp32") == ["30000", "0", "1"]


def test_an_esp32_wakes_on_the_level_that_it_was_given():
    main = """
import esp32, machine, simulator
print(machine.wake_reason(), simulator.time_s() % 3600)
try:
    esp32.wake_on_ext0(machine.Pin(5), 1)
except ValueError:
    esp32.wake_on_ext0(machine.Pin(4), 1)
machine.deepsleep(20000)
"""
    words = in_world("simulator.after(27, lambda: simulator.pulse(4))", main, 30, "esp32")
    assert words == ["0", "0", "4", "20", "2", "27"]


def test_the_world_outlasts_a_reset_and_another_stand_in_starts_anew():
    world = "import simulator\nticks = []\nsimulator.every(1, lambda: ticks.append(0))"
    probe = "import simulator, world\nsimulator.every(1, lambda: world.ticks.append(1))"
    main = """
import machine, probe, time, world
time.sleep(5.1)
print(world.ticks.count(0), world.ticks.count(1))
machine.reset()
"""
    words, _ = printed(main, 12, stand_ins__world=world, stand_ins__probe=probe)
    assert words == ["5", "5", "11", "10"]


def test_a_load_follows_the_pin_that_switches_it():
    world = "import simulator\nsimulator.on_pin(9, lambda on: simulator.load('pump', 0.5 * on))"
    main = "import machine, time\npump = machine.Pin(9)\npump.on()\ntime.sleep(20)\npump.off()"
    desk = Desk(program=program(main, stand_ins__world=world))
    desk.live(desk.main, 100)
    close(desk.chip.drawn_j(), 100 * 0.08 + 20 * 0.5, 1e-6)


def test_a_displays_driver_inherits_from_framebuf_and_reaches_its_bus():
    world = "registers = {}\nsimulator.i2c(0x3C, registers)"
    main = """
import framebuf, machine, world
class Display(framebuf.FrameBuffer):
    def __init__(self):
        self.buffer = bytearray(1024)
        super().__init__(self.buffer, 128, 64, framebuf.MONO_VLSB)
    def show(self, words):
        super().fill(0)
        self.text(words, 0, 0)
        machine.I2C(0).writevto(0x3C, (b"\\x40", self.buffer))
Display().show("hello")
print(len(world.registers[0x40]), hasattr(Display(), "txet"))
"""
    assert in_world(world, main) == ["1024", "False"]


def test_what_only_micropython_allows():
    main = """
import binascii, struct
print(errno.EEXIST, bytes(memoryview("abc")[1:]).decode(), binascii.hexlify("a").decode())
print(struct.unpack("B", b"ab")[0])
"""
    assert printed(main)[0] == ["17", "bc", "61", "97"]


def test_micropythons_own_forms_of_import():
    main = """
import sys
from kit import VALUE
exec("import sinks." + "web")
sys.path.append("/extra")
import spare, urequests, usocket, uasyncio
from umqtt import simple
print(VALUE, sys.modules["sinks.web"].NAME, __import__("sinks/web").NAME, spare.NAME)
print(__import__("sinks.web", None, None, True).NAME, __import__("sinks.web").web.NAME)
"""
    others = {
        "kit____init__": "def __getattr__(name):\n"
        "    return getattr(__import__('part', None, None, True, 1), name)",
        "kit__part": "VALUE = 7",
        "sinks__web": "NAME = 'web'",
        "extra__spare": "NAME = 'spare'",
    }
    assert printed(main, **others)[0] == ["7", "web", "web", "spare", "web", "web"]
