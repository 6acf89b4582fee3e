"""A fake RP2040 or ESP32 with its documented quirks, under the real hardware adapters.

One `World` stands in for the `machine`, `time`, `select`, `sys` and `gc` modules, and
for the battery, the panel and the serial cable. Runs under MicroPython.
"""

import sys
import time

from .flash import MemoryFiles, PowerCut
from .site import SPRING_S, sun_w

_TICKS = 1 << 30
_Y2K_S, _Y2021_S = 946684800, 1609459200
_WATCHDOG_CONTROL_CLEAR = 0x4005B000


class Reset(BaseException):
    """With the value that `reset_cause` will give."""


class _Finished(BaseException):
    pass


class Bag:
    def __init__(self, **values):
        for name in values:
            setattr(self, name, values[name])


class _Registers:
    def __init__(self, world):
        self._world, self.words = world, {}

    def __getitem__(self, address):
        word = self.words.get(address, 0)
        return word - (word >> 31 << 32)  # mem32 reads signed

    def __setitem__(self, address, word):
        self.words[address] = word
        if address == _WATCHDOG_CONTROL_CLEAR and word & 1 << 30:
            self._world.watchdog_ms = None


class World:
    PWRON_RESET, WDT_RESET, DEEPSLEEP_RESET = 1, 3, 4
    POLLIN, POLLOUT = 1, 4

    def __init__(self, config, platform="rp2", stored_j=3250.0):
        self.config, self.platform, self.stored_j = config, platform, stored_j
        self.implementation = Bag(_machine="Pico with RP2040" if platform == "rp2" else "ESP32")
        self.true_ms = SPRING_S * 1000
        self.sun_w = sun_w
        self.volts = None  # a function, to override the battery's
        self.fast_asleep = 0.0  # how much the clock gains asleep
        self.wake_early = lambda wait_ms: wait_ms
        self.on_usb = self.asleep = False
        self.frequency_hz = 125000000
        self.files = MemoryFiles()
        self.devices = {}
        self.events = []  # (true_ms, function), in order
        self.incoming, self.outgoing, self.output_room = b"", b"", None
        self.boots = self.asleep_ms = self.stalled_ms = 0
        self.task_w = self.steady_w = self.harvested_j = self.spent_j = 0.0
        self.lowest_j = stored_j
        self.stdin = Bag(buffer=Bag(read=self._read))
        self.stdout = Bag(buffer=Bag(write=self._write))
        self.Pin = _Pin
        _Pin.world = self
        self._until_ms = None
        self._power_on()

    # The test's side.

    def board(self):
        """Boot the real adapter on this fake."""
        sys.modules["machine"] = self
        import sunpace.hardware as hardware
        from sunpace.hardware import adc_gauge, board, console, esp32, rp2

        hardware.sys = board.sys = rp2.sys = console.sys = console.select = self
        board.time = esp32.time = board.gc = self
        board.machine = rp2.machine = esp32.machine = adc_gauge.machine = self
        board.Files = lambda folder: self.files
        return hardware.open_board(self.config)

    def run(self, application, span_s):
        """Run `application(board)` for a time, booting it again after every reset."""
        self._until_ms = self.true_ms + round(span_s * 1000)
        try:
            while True:
                self.boots += 1
                try:
                    if self.cause == self.DEEPSLEEP_RESET:
                        self.work(800)
                    application(self.board())
                    return
                except PowerCut:
                    self._power_on()
                except Reset as reset:
                    self._reset(reset.args[0])
        except _Finished:
            pass
        finally:
            self._until_ms = None

    def after(self, delay_s, event):
        self.events.append((self.true_ms + round(delay_s * 1000), event))
        self.events.sort(key=lambda each: each[0])

    def send(self, data):
        if self.platform == "esp32":  # deaf asleep, and without flow control
            data = b"" if self.asleep else data[: 259 - len(self.incoming)]
        self.incoming += data

    def work(self, span_ms, energy_j=0.0):
        """The board is awake and busy, and draws `energy_j` in all if that is given."""
        self.task_w = energy_j * 1000 / span_ms - self.config["awake_w"] if energy_j else 0.0
        try:
            self._pass(span_ms, False, False)
        finally:
            self.task_w = 0.0

    def load_w(self):
        own_w = self.config["sleep_w" if self.asleep else "awake_w"]
        return own_w + self.task_w + self.steady_w

    def _power_on(self):
        self.mem32, self._memory = _Registers(self), b""
        self._rtc_ms = _Y2K_S * 1000
        self._reset(self.PWRON_RESET)

    def _reset(self, cause):
        self.cause, self.ticks, self.watchdog_ms, self.incoming = cause, 0, None, b""
        self.asleep = False
        if self.platform == "rp2":
            self._rtc_ms = _Y2021_S * 1000

    def _pass(self, span_ms, asleep, until_input):
        gain = self.fast_asleep if asleep else 0.0
        end_ms = self.true_ms + round(span_ms / (1 + gain))
        self.asleep = asleep
        while self.true_ms < end_ms and not (until_input and self.incoming):
            to_ms = min(end_ms, self.events[0][0] if self.events else end_ms)
            to_ms = min(to_ms, self._until_ms or to_ms)
            self._advance(max(0, to_ms - self.true_ms), gain)
            while self.events and self.events[0][0] <= self.true_ms:
                self.events.pop(0)[1]()
            if self.true_ms == self._until_ms:
                raise _Finished
        self.asleep = False

    def _advance(self, true_ms, gain):
        own_ms = round(true_ms * (1 + gain))
        harvest_j = self.sun_w(self.true_ms // 3600000) * true_ms / 1000
        spent_j = self.load_w() * true_ms / 1000
        self.harvested_j += harvest_j
        self.spent_j += spent_j
        self.stored_j = min(self.config["capacity_j"], self.stored_j + harvest_j - spent_j)
        self.lowest_j = min(self.lowest_j, self.stored_j)
        self.true_ms += true_ms
        self.ticks += own_ms
        self.asleep_ms += true_ms * self.asleep
        if not (self.asleep and self.platform == "rp2"):  # where the wall clock freezes
            self._rtc_ms += own_ms
        if self.watchdog_ms and not (self.asleep and self.platform == "esp32"):
            self._hungry_ms += own_ms
            if self._hungry_ms > self.watchdog_ms:
                assert not self.asleep, "the watchdog expired asleep, and the RP2040 hangs"
                raise Reset(self.WDT_RESET)

    # machine

    def unique_id(self):
        return b"\x12\x34\xe5\x67"

    def reset_cause(self):
        return self.cause

    def freq(self, frequency_hz=None):
        self.frequency_hz = frequency_hz or self.frequency_hz
        return self.frequency_hz

    def lightsleep(self, wait_ms):
        assert 0 < wait_ms <= 4294966
        self._pass(self.wake_early(wait_ms), True, self.platform == "rp2")
        self.frequency_hz = 125000000

    def deepsleep(self, wait_ms):
        assert wait_ms > 0
        self._pass(wait_ms, True, False)
        raise Reset(self.DEEPSLEEP_RESET)

    def WDT(self, timeout):
        assert self.platform == "esp32" or timeout <= 8388
        self.watchdog_ms, self._hungry_ms = timeout, 0
        return Bag(feed=lambda: setattr(self, "_hungry_ms", 0))

    def RTC(self):
        def datetime(fields):
            year, month, day, _, hour, minute, second, _ = fields
            years = year - (month <= 2)
            days = 365 * years + years // 4 - years // 100 + years // 400
            days += (153 * ((month + 9) % 12) + 2) // 5 + day - 719469
            self._rtc_ms = (((days * 24 + hour) * 60 + minute) * 60 + second) * 1000

        def memory(data=None):
            assert self.platform == "esp32" and len(data or b"") <= 2048
            self._memory = self._memory if data is None else data
            return self._memory

        return Bag(datetime=datetime, memory=memory)

    def ADC(self, pin):
        assert isinstance(pin, _Pin), "a bare channel number leaves the pull-down on"
        divider = self.config["gauge"]["divider"]
        if self.platform == "rp2":
            return Bag(read_u16=lambda: round(self._volts() / divider / 3.3 * 65535))
        return Bag(
            read_uv=lambda: 1000 * round(self._volts() / divider * 1000),
            atten=lambda level: None,
            ATTN_11DB=3,
        )

    def _volts(self):
        if self.volts:
            return self.volts()
        curve, share = self.config["gauge"]["curve"], self.stored_j / self.config["capacity_j"]
        for (low_v, low), (high_v, high) in zip(curve, curve[1:]):
            if share <= high or high == 1:
                return low_v + (high_v - low_v) * (share - low) / (high - low)

    def I2C(self, number, sda, scl):
        def device(address):
            if address not in self.devices:
                raise OSError(5, "no acknowledge")
            return self.devices[address]

        return Bag(
            readfrom_mem=lambda address, register, size: device(address).read(register, size),
            writeto_mem=lambda address, register, data: device(address).write(register, data),
        )

    # time and gc

    def ticks_ms(self):
        return self.ticks % _TICKS

    def ticks_diff(self, after, before):
        return (after - before + _TICKS // 2) % _TICKS - _TICKS // 2

    def _epoch_s(self):
        return _Y2K_S if self.platform == "esp32" else 0

    def time_ns(self):
        return (self._rtc_ms - self._epoch_s() * 1000) * 1000000

    def time(self):
        return self.time_ns() // 1000000000

    def gmtime(self, seconds):
        return tuple(time.gmtime(seconds + self._epoch_s()))[:8]

    def sleep_ms(self, span_ms):
        self.work(span_ms)

    def collect(self):
        pass

    # select, stdin and stdout

    def poll(self):
        wanted = []

        def ready(wait_ms):
            if wanted[0] == self.POLLOUT:
                if self.output_room == 0:
                    self.stalled_ms += wait_ms
                return [1] if self.output_room != 0 else []
            if wait_ms:
                self._pass(wait_ms, False, True)
            return [1] if self.incoming else []

        return Bag(register=lambda stream, mask: wanted.append(mask), poll=ready)

    def _read(self, size):
        assert size <= len(self.incoming), "this read would block"
        data, self.incoming = self.incoming[:size], self.incoming[size:]
        return data

    def _write(self, data):
        if self.output_room is not None:
            if len(data) > self.output_room:
                self.stalled_ms += 500
            data = data[: self.output_room]
            self.output_room -= len(data)
        self.outgoing += data


class _Pin:
    IN = 0

    def __init__(self, number, mode=None):
        pass

    def value(self):
        return self.world.on_usb
