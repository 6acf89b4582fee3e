"""What RP2040 and ESP32 boards have in common: clock, light sleep, watchdog, sensors."""

import gc
import sys
import time
from binascii import hexlify

import machine

from .._compat import TYPE_CHECKING, const
from ..storage.files import Files
from .console import Console

if TYPE_CHECKING:
    from .._types import Any, Config, Monitor, MonitorConfig

_SLICE_MS = const(7500)  # an RP2040 hangs if its watchdog expires asleep (micropython#17228)
_UNWATCHED_SLICE_MS = const(3600000)  # it refuses more than 71 minutes
_GAUGE_SAMPLES = const(24)  # a LiFePO4 cell tells its charge in a few millivolts
_WATCHDOG_MS = const(8000)  # an RP2040 allows no more than 8388
# A reset clock starts at 2021 on an RP2040, and at 2000 on an ESP32.
_RP2_CLOCK_SET_S = const(1735689600)  # 2025
_ESP32_CLOCK_SET_S = const(1104537600)  # 2005


class MachineBoard(Console):
    """Time is kept in ticks: an RP2040's `time.time()` freezes asleep (micropython#16519)."""

    def __init__(self, config: "Config") -> None:
        super().__init__()
        self.id = config.get("id") or sys.platform + "-" + hexlify(machine.unique_id()).decode()
        self.files = Files("/sunpace-data")
        self.crashed = False
        self.powered_on = machine.reset_cause() == machine.PWRON_RESET
        self.retained: bytes | None = None
        self.slept_ms = 0
        self.must_stay_awake = False
        self._use_watchdog: bool = config["watchdog"]
        self._watchdog: Any = None
        self._ticks = time.ticks_ms()
        self._uptime_ms = 0
        self._offset_ms: int | None = None  # from uptime to Unix time
        self._epoch_s = 946684800 if time.gmtime(0)[0] == 2000 else 0
        rtc_s = int(time.time()) + self._epoch_s
        if rtc_s >= (_RP2_CLOCK_SET_S if sys.platform == "rp2" else _ESP32_CLOCK_SET_S):
            self._offset_ms = rtc_s * 1000
        pin = config["usb_pin"]
        self._usb = None if pin is None else machine.Pin(pin, machine.Pin.IN)

        bus = config["i2c"]
        i2c: Any = bus and machine.I2C(bus[0], sda=machine.Pin(bus[1]), scl=machine.Pin(bus[2]))
        self.harvest = _monitor(i2c, config["harvest_monitor"])
        self.load = _monitor(i2c, config["load_monitor"])
        self._gauge: Any
        gauge: Any = config["gauge"]
        if gauge["kind"] == "adc":
            from .adc_gauge import AdcGauge

            self._gauge = AdcGauge(gauge)
        else:
            from .max17048 import Max17048

            self._gauge = Max17048(i2c, gauge)

    def read_gauge(self, samples: int = _GAUGE_SAMPLES) -> "float | None":
        """Volts, or a fuel gauge's share of the charge. None is a fault."""
        try:
            return float(self._gauge.read(samples))
        except OSError:
            return None

    def uptime_ms(self) -> int:
        """Never wraps, provided that it is called within ticks' six days; every slice does."""
        ticks = time.ticks_ms()
        self._uptime_ms += time.ticks_diff(ticks, self._ticks)
        self._ticks = ticks
        return self._uptime_ms

    def time_ms(self) -> "int | None":
        return None if self._offset_ms is None else self.uptime_ms() + self._offset_ms

    def set_time(self, unix_s: int) -> None:
        self._offset_ms = unix_s * 1000 - self.uptime_ms()
        self._set_rtc()

    def _set_rtc(self) -> None:
        time_ms = self.time_ms()
        if time_ms is not None:
            now = time.gmtime(time_ms // 1000 - self._epoch_s)
            machine.RTC().datetime(now[:3] + (now[6],) + now[3:6] + (0,))

    def tidy(self) -> None:
        """Collect garbage now, when little of it is still in use to fragment the heap."""
        gc.collect()

    def arm(self) -> None:
        if self._use_watchdog:
            self._watchdog = machine.WDT(timeout=_WATCHDOG_MS)

    def feed(self) -> None:
        if self._watchdog:
            self._watchdog.feed()

    def idle(self, wait_ms: int) -> None:
        """Wait awake, for `wait_ms` at most, or until there is input."""
        self.readable.poll(min(wait_ms, _SLICE_MS))

    def sleep(self, wait_ms: int) -> None:
        """Wait asleep, for `wait_ms` at most, or until there is input."""
        self._sleep(wait_ms, True)

    def nap(self, wait_ms: int) -> None:
        """Wait asleep for all of `wait_ms`."""
        self._sleep(wait_ms, False)

    def hibernate(self, wait_ms: int, state: bytes) -> None:
        self.sleep(wait_ms)

    def _held_awake(self) -> object:
        # USB cannot enumerate asleep, and it pays for the power.
        return self.must_stay_awake or self._usb and self._usb.value()

    def _sleep(self, wait_ms: int, listening: bool) -> None:
        now_ms = from_ms = self.uptime_ms()
        end_ms = now_ms + wait_ms
        most_ms = _SLICE_MS if self._watchdog or self._usb else _UNWATCHED_SLICE_MS
        # Any interrupt ends a light sleep early, so it is the ticks that decide.
        while now_ms < end_ms and not (listening and self.readable.poll(0)):
            if self._watchdog:
                self._watchdog.feed()
            slice_ms = most_ms if now_ms + most_ms < end_ms else end_ms - now_ms
            if not self._held_awake():
                machine.lightsleep(slice_ms)
            elif listening:
                self.readable.poll(slice_ms)
            else:
                time.sleep_ms(slice_ms)
            now_ms = self.uptime_ms()
        self.slept_ms += now_ms - from_ms


def _monitor(i2c: "Any", config: "MonitorConfig | None") -> "Monitor | None":
    if not config:
        return None
    from .ina import PowerMonitor

    return PowerMonitor(i2c, config)
