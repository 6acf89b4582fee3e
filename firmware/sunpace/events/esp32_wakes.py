"""A sleeping ESP32 sees no edges. It can wake on a level, from a few sources (esp32/modmachine.c).

Each pin gets a source of its own, so that the reason for a wake names the pin. It wakes on the
level that the pin does not have, which makes every edge a wake.
"""

import esp32  # type: ignore[import-not-found,unused-ignore]
import machine

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Any, Config
    from ..clock import Clock
    from ..hardware.console import Console
    from ..sleep.sleep import Sleep
    from .edges import Edges
    from .event import Event

# As `wake_reason` gives them (ESP-IDF's esp_sleep_source_t).
_EXT0 = const(2)
_EXT1 = const(3)
_GPIO = const(7)
_SETTERS = ((_EXT0, "wake_on_ext0"), (_EXT1, "wake_on_ext1"), (_GPIO, "wake_on_gpio"))
_C3_DEEP_PINS = ("Pin(0)", "Pin(1)", "Pin(2)", "Pin(3)", "Pin(4)", "Pin(5)")
_NO_SOURCE = const(
    "%s cannot wake this ESP32: use an RTC pin, fewer pins, or a newer MicroPython (docs/events.md)"
)
_LIGHT_ONLY = const("sunpace: %s cannot end a deep sleep, so this node only sleeps lightly\n")


class Esp32Wakes:
    def __init__(
        self, config: "Config", clock: "Clock", sleep: "Sleep", console: "Console"
    ) -> None:
        self._clock = clock
        self._sleep = sleep
        self._console = console
        self._boot_j = config["wake_j"]
        self._linger_ms = config["deep_sleep_ms"]  # a light sleep that costs as much as a boot
        self._lingers_for: Event | None = None
        self._pins: list[tuple[Event, Edges, int]] = []
        port: Any = machine
        self._wake_reason = port.wake_reason
        self._has_slept_deeply = machine.reset_cause() == port.DEEPSLEEP_RESET
        self._boot_reason = self._wake_reason()

    def source_for(self, pin: "Any") -> int:
        taken = [source for _, _, source in self._pins]
        for source, name in _SETTERS:
            if source not in taken and hasattr(esp32, name):
                try:
                    _set_wake(source, pin, 0)
                except ValueError:  # it is no RTC pin
                    continue
                _set_wake(source, None, 0)
                return source
        raise ValueError(_NO_SOURCE % pin)

    def add(self, event: "Event", edges: "Edges", source: int) -> None:
        self._pins.append((event, edges, source))
        _restore_gpio(edges, source)
        edges.settle()
        is_c3_pin = not hasattr(esp32, "wake_on_ext1") and str(edges.pin) in _C3_DEEP_PINS
        if self._linger_ms and source == _GPIO and not is_c3_pin:
            self._sleep.forbid_deep_sleep()
            self._console.write((_LIGHT_ONLY % edges.pin).encode())
        if self._linger_ms and self._has_slept_deeply and event.slept_level is not None:
            has_woken = self._boot_reason == source
            if edges.catch_up(event.slept_level, has_woken) and has_woken:
                event.pay_for_waking(self._boot_j)

    def light_sleep(self, span_ms: int) -> None:
        from_ms = self._clock.uptime_ms()
        for _, edges, source in self._pins:
            if source == _GPIO:
                edges.pin.irq(None)  # the wake makes it a level interrupt, which would never end
            _set_wake(source, edges.pin, 1 - edges.level)
        machine.lightsleep(span_ms)
        reason = self._wake_reason()
        for _, edges, source in self._pins:
            _set_wake(source, None, 0)
            _restore_gpio(edges, source)
            if reason == source or edges.pin.value() != edges.level:
                edges.on_edge(None)
        if self._lingers_for:
            share = (self._clock.uptime_ms() - from_ms) / self._linger_ms
            self._lingers_for.pay_for_waking(share * self._boot_j)

    def put_off_deep_sleep_ms(self) -> int:
        """Edges come in bursts, and a boot is costly and misses them. So sleep lightly first."""
        pins = [(event, edges, source) for event, edges, source in self._pins if event.may_wake()]
        for event, edges, _ in pins:
            left_ms = self._linger_ms - edges.quiet_ms()
            if left_ms > 0:
                self._lingers_for = event
                return left_ms
        for _, edges, source in pins:
            _set_wake(source, edges.pin, 1 - edges.level)
        return 0

    def stop_lingering(self) -> None:
        self._lingers_for = None


def _set_wake(source: int, pin: "Any", level: int) -> None:
    """None for the pin turns the source off."""
    chip: Any = esp32
    if source == _EXT0:
        chip.wake_on_ext0(pin, level)
    else:
        setter = chip.wake_on_ext1 if source == _EXT1 else chip.wake_on_gpio
        setter(() if pin is None else (pin,), level)


def _restore_gpio(edges: "Edges", source: int) -> None:
    """A sleep leaves the pin with the RTC, until its mode is set (esp32/machine_pin.c)."""
    if source == _EXT1:
        edges.pin.init(hold=False)  # ext1 holds it, and a C6's has stuck (micropython#17334)
    edges.pin.init(machine.Pin.IN)
    edges.listen(is_hard=False)
