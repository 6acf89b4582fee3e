"""The simulated chips against their documented behaviour, with no node on them."""

from tests.support.checks import close, raises
from tests.support.desk import Desk, program
from tests.support.site import SPRING_S


def printed(main, span_s=60, platform="rp2", prepare=id, **others):
    desk = Desk(platform=platform, program=program(main, **others))
    prepare(desk)
    desk.live(desk.main, span_s)
    return desk.outgoing.decode().split(), desk


def test_an_rp2040s_clock_stands_still_asleep_and_an_esp32s_counts_from_2000():
    main = """
import machine, time
before = time.time()
machine.lightsleep(30000)
print(time.gmtime(before)[0], time.time() - before, time.ticks_ms(), time.mktime(time.gmtime(99)))
"""
    assert printed(main)[0] == ["2021", "0", "30000", "99"]
    assert printed(main, platform="esp32")[0] == ["2000", "30", "30000", "99"]


def test_the_watchdog_resets_a_busy_chip_and_no_handler_can_stop_it():
    main = """
import machine, time
print(machine.reset_cause())
machine.WDT(timeout=8000)
while True:
    try:
        time.sleep(1)
    except:
        pass
"""
    words, desk = printed(main, 20)
    assert words == ["1", "3", "3"] and desk.stops == {"watchdog": 2}


def test_a_watchdog_that_expires_asleep_hangs_an_rp2040_and_pauses_on_an_esp32():
    main = "import machine; machine.WDT(timeout=8000); machine.lightsleep(20000); print('up')"
    words, desk = printed(main, 25)
    assert words == [] and desk.stops == {"hang": 1} and not desk.working
    assert printed(main, 25, "esp32")[0] == ["up"]


def test_deep_sleep_loses_modules_and_keeps_rtc_memory_until_the_power_goes():
    main = """
import machine, counter
counter.count += 1
rtc = machine.RTC()
rtc.memory(rtc.memory() + b"x")
print("%d/%d/%d" % (counter.count, len(rtc.memory()), machine.reset_cause()))
machine.deepsleep(10000)
"""
    words, _ = printed(
        main, 30, "esp32", lambda desk: desk.after(25, desk.cut_power), counter="count = 0"
    )
    assert words == ["1/1/1", "1/2/4", "1/3/4", "1/1/1"]


def test_a_flat_cell_browns_out_and_the_sun_brings_the_board_back():
    desk, boots_s = Desk(stored_j=100.0, cut_off_v=3.39), []
    desk.live(lambda: boots_s.append(desk.true_s - SPRING_S), 12 * 3600)
    assert desk.stops == {"brown-out": 1} and 6 * 3600 < boots_s[1] < 9 * 3600


def test_a_burst_browns_out_a_cell_that_could_carry_the_board():
    main = "import simulator; print('up'); simulator.spend(3, 1); print('sent')"
    for ohm, wanted in ((0.2, "sent"), (2.0, "up")):
        desk = Desk(program=program(main), series_ohm=ohm)
        desk.live(desk.main, 2)
        assert desk.outgoing.decode().split()[-1] == wanted


def test_a_file_changes_only_when_it_is_closed():
    main = """
import json, machine, os, time
if "log" not in os.listdir():
    os.mkdir("log")
    with open("log/a.json", "w") as file:
        json.dump({"n": 1}, file)
    with open("/log/../notes", "a") as file:
        print("kept", file=file)
    with open("notes", "w") as file, open("new", "wb") as other:
        file.write("lost")
        other.write(b"lost")
        machine.reset()
print(json.load(open("log/a.json"))["n"], open("notes").read(), os.stat("new")[6])
"""
    assert printed(main)[0] == ["1", "kept", "0"]


def test_a_full_flash_refuses_and_a_removal_makes_room():
    flash = Desk().flash
    flash.room_bytes = 3 * 4096
    flash.store("/a", bytes(8000))
    assert raises(OSError, flash.store, "/b", b"x").errno == 28
    flash.remove("a")
    flash.store("/b", b"x")
    assert flash.listdir() == ["b", "sunpace.json"]


def test_peripherals_are_harmless_and_busy_loops_end():
    main = """
import network, rp2, utime
from machine import *
led = Pin("LED", Pin.OUT)
led.on()
PWM(Pin(2)).duty_u16(9)
bus, uart, ticks = I2C(0, sda=Pin(4), scl=Pin(5)), UART(1, 9600, tx=Pin(8)), []
bus.writeto_mem(0x76, 1, b"x")
print(led.value(), sum(bus.readfrom_mem(0x76, 0, 6)), len(SPI(0, baudrate=9).read(3)))
print(uart.write(b"AT"), uart.read(), ADC(26).read_u16(), ADC(4).read_u16() // 100)
Timer(period=500, callback=ticks.append)
rp2.country("GB")
wlan = network.WLAN(network.STA_IF)
wlan.active(True)
wlan.connect("home", "secret")
while not wlan.isconnected():
    pass
while utime.ticks_ms() < 3100:
    pass
print(wlan.status() == network.STAT_GOT_IP, len(ticks))
"""
    assert printed(main)[0] == ["1", "0", "3", "2", "None", "0", "140", "True", "6"]


def test_asyncio_runs_on_the_chips_time():
    main = """
import asyncio, time
async def slow(span_s, flag=None):
    await asyncio.sleep(span_s)
    if flag:
        flag.set()
    return span_s
async def main():
    flag = asyncio.Event()
    asyncio.create_task(slow(5, flag))
    print(sum(await asyncio.gather(slow(1), slow(2))), time.ticks_ms())
    await flag.wait()
    try:
        await asyncio.wait_for(slow(3600), 4)
    except asyncio.TimeoutError:
        async with asyncio.Lock():
            print(await asyncio.wait_for(slow(1), 4), time.ticks_ms())
asyncio.run(main())
"""
    assert printed(main)[0] == ["3", "2000", "1", "10000"]


def test_packages_stand_ins_and_missing_modules():
    main = """
import drivers.radio, bme280
from drivers import *
from drivers.radio import NAME
print(drivers.radio.NAME, NAME, KIND, bme280.WHO)
for name in ("typing", "bluetooth", "numpy"):
    try:
        __import__(name)
    except ImportError:
        print("no")
"""
    others = {
        "lib__drivers____init__": "KIND = 'lib'",
        "lib__drivers__radio": "from . import KIND\nNAME = KIND + '-radio'",
        "bme280": "WHO = 'real'",
        "stand_ins__bme280": "WHO = 'stand-in'",
    }
    assert printed(main, **others)[0] == ["lib-radio"] * 2 + ["lib", "stand-in", "no", "no", "no"]


def test_a_traceback_has_the_applications_own_lines():
    desk, seen = (
        Desk(program=program("import probe\n\nprobe.read()", probe="def read():\n    [][0]")),
        [],
    )
    desk.on_crash = lambda error: seen.extend(desk.importer.traceback(error).split("\n"))
    desk.live(desk.main, 3600)
    assert seen[1:5] == [
        '  File "main.py", line 3, in <module>',
        "    probe.read()",
        '  File "probe.py", line 2, in read',
        "    [][0]",
    ]
    assert seen[5].startswith("IndexError") and not desk.working
    close(desk.chip.drawn_j(), 3600 * 0.08, 1e-6)  # awake at the REPL
