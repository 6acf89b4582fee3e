"""The `machine` module."""

from .chip import (
    DEEPSLEEP_RESET,
    ESP32_SOFT_RESET,
    HARD_RESET,
    PWRON_RESET,
    RESET,
    SOFT_RESET,
    TIMER_WAKE,
    USB_HZ,
    WDT_RESET,
)
from .clock import Esp32Rtc, Rp2Rtc
from .peripherals import adc_class, bus_classes
from .pins import EXT0_WAKE, EXT1_WAKE, pin_class
from .stubs import Harmless, nothing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Any, Callable, Names
    from .chip import Chip
    from .wiring import Wiring

_RP2_LONGEST_WATCHDOG_MS = 8388
_RP2_CLEAR = 0x3000  # from a register to its atomic clear
_RP2_WATCHDOG_ENABLE = 1 << 30


class _Registers:
    def __init__(self, chip: "Chip") -> None:
        self._chip = chip
        self._clear_address = chip.watchdog_address + _RP2_CLEAR

    def __getitem__(self, address: int) -> int:
        if address == self._chip.peripheral_clock_address:
            return 0x840 if self._chip.peripheral_hz == USB_HZ else 0x800
        word = self._chip.registers.get(address, 0) & 0xFFFFFFFF
        return word - (word >> 31 << 32)  # mem32 reads signed

    def __setitem__(self, address: int, word: int) -> None:
        chip = self._chip
        if not chip.halted:
            chip.registers[address] = word
        if address == self._clear_address and word & _RP2_WATCHDOG_ENABLE:
            chip.set_watchdog(0)


def _timer_class(
    chip: "Chip", timers: "list[Any]", on_error: "Callable[[Exception], object]"
) -> type:
    class Timer:
        ONE_SHOT, PERIODIC = 0, 1

        def __init__(self, number: int = -1, **settings: "Any") -> None:
            self._due_ms = 0
            self._event = self._fire
            if settings:
                self.init(**settings)

        def init(
            self,
            mode: int = 1,
            period: int = 1000,
            freq: float = 0,
            callback: "Any" = None,
            **_: int,
        ) -> None:
            self.deinit()
            timers.append(self)
            self._repeats, self._callback = mode, callback
            self._period_ms = max(1, round(1000 / freq) if freq else period)
            self._start()

        def deinit(self) -> None:
            if self._due_ms:
                chip.cancel(self._due_ms, self._event)
                timers.remove(self)
                self._due_ms = 0

        def _start(self) -> None:
            self._due_ms = chip.now_ms + self._period_ms
            chip.at(self._due_ms, self._event)

        def _fire(self) -> None:
            if self._repeats or chip.deaf:
                self._start()
            else:
                self.deinit()
            try:
                if self._callback and not chip.deaf:
                    self._callback(self)
                    chip.wake()
            except Exception as error:  # printed, and the program goes on
                on_error(error)

    return Timer


def machine_module(
    chip: "Chip", wiring: "Wiring", timers: "list[Any]", on_error: "Callable[[Exception], object]"
) -> "Names":
    """`timers` gets those that run, so that a reset can stop them."""
    rtc = Rp2Rtc(chip) if chip.is_rp2 else Esp32Rtc(chip)

    class Watchdog:
        def __init__(self, id: int = 0, timeout: int = 5000) -> None:
            if chip.is_rp2 and timeout > _RP2_LONGEST_WATCHDOG_MS:
                raise ValueError("timeout exceeds 8388")
            chip.set_watchdog(timeout)
            self.feed = chip.feed

    def freq(frequency_hz: int = 0, peripheral_hz: int = USB_HZ) -> "int | None":
        if not frequency_hz:
            return chip.frequency_hz
        chip.frequency_hz, chip.peripheral_hz = frequency_hz, peripheral_hz
        return None

    names: Names = {
        "PWRON_RESET": PWRON_RESET,
        "WDT_RESET": WDT_RESET,
        "reset_cause": lambda: chip.cause,
        "reset": lambda: chip.halt(RESET),
        "soft_reset": lambda: chip.halt(SOFT_RESET),
        "lightsleep": chip.light_sleep,
        "deepsleep": chip.deep_sleep,
        "idle": lambda: chip.work(1),
        "freq": freq,
        "unique_id": lambda: chip.unique_id,
        "disable_irq": nothing,
        "enable_irq": nothing,
        "bitstream": nothing,
        "time_pulse_us": lambda *_: -2,  # no pulse came
        "mem32": _Registers(chip),
        "RTC": lambda *_: rtc,
        "WDT": Watchdog,
        "Timer": _timer_class(chip, timers, on_error),
        "I2S": Harmless,
    }
    if not chip.is_rp2:
        names.update(HARD_RESET=HARD_RESET, DEEPSLEEP_RESET=DEEPSLEEP_RESET)
        names.update(SOFT_RESET=ESP32_SOFT_RESET, SLEEP=2, DEEPSLEEP=4)
        names.update(PIN_WAKE=EXT0_WAKE, EXT0_WAKE=EXT0_WAKE, EXT1_WAKE=EXT1_WAKE)
        names.update(TIMER_WAKE=TIMER_WAKE)
        names.update(wake_reason=lambda: chip.wake_reason, DAC=Harmless, TouchPad=Harmless)
    pin = pin_class(chip, wiring.pins)
    names.update(Pin=pin, Signal=pin, ADC=adc_class(chip, wiring))
    names.update(bus_classes(chip, wiring))
    return names
