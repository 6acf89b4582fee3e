"""The ways in which a chip can wait."""

import time

import machine

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Waker
    from .console import Console
    from .ticks import Ticks
    from .usb import Usb
    from .watchdog import Watchdog

_SLICE_MS = const(7500)  # an RP2040 hangs if its watchdog expires asleep (micropython#17228)
_NEWS_SLICE_MS = const(100)  # no interrupt ends a wait for input
_UNWATCHED_SLICE_MS = const(3600000)  # lightsleep refuses more than 71 minutes


class Power:
    def __init__(
        self, ticks: "Ticks", console: "Console", usb: "Usb", watchdog: "Watchdog"
    ) -> None:
        self._ticks = ticks
        self._console = console
        self._usb = usb
        self._watchdog = watchdog
        self._waker: Waker | None = None
        self._awake_slice_ms = _SLICE_MS
        self.is_kept_awake = False

    def keep_awake(self, is_kept_awake: bool) -> None:
        """While other coroutines need the board, waits do not sleep."""
        self.is_kept_awake = is_kept_awake

    def wake_for(self, waker: "Waker") -> None:
        """Its news ends a wait, as input does."""
        self._waker, self._awake_slice_ms = waker, _NEWS_SLICE_MS

    def has_news(self) -> bool:
        """Something has come that ends a wait."""
        return self._console.has_input() or bool(self._waker and self._waker.has_news)

    def idle(self, wait_ms: int) -> None:
        """Wait awake, for `wait_ms` at most, or until there is input."""
        self._console.has_input(min(wait_ms, self._awake_slice_ms))

    def sleep(self, wait_ms: int) -> None:
        """Wait asleep, for `wait_ms` at most, or until there is input or USB comes or goes."""
        self._sleep(wait_ms, True)

    def nap(self, wait_ms: int) -> None:
        """Wait asleep for all of `wait_ms`."""
        self._sleep(wait_ms, False)

    def deep_sleep(self, wait_ms: int, state: bytes) -> None:
        """Wait with the RAM off, and boot with `state`. It is a `sleep` where that cannot be."""
        self.sleep(wait_ms)

    def _may_sleep(self) -> bool:
        # USB cannot enumerate asleep, and it pays for the power.
        return not (self.is_kept_awake or self._usb.is_powered())

    def _sleep(self, wait_ms: int, is_listening: bool) -> None:
        ticks, has_input, usb_pin = self._ticks, self._console.has_input, self._usb.pin
        now_ms = from_ms = ticks.ms()
        end_ms = now_ms + wait_ms
        most_ms = _SLICE_MS if self._watchdog.is_running() or usb_pin else _UNWATCHED_SLICE_MS
        was_on_usb, may_sleep = self._usb.is_powered(), self._may_sleep()
        has_news, lightsleep = has_input, machine.lightsleep
        if self._waker:
            has_news, lightsleep = self.has_news, self._waker.light_sleep  # type: ignore[assignment]
        try:
            # Any interrupt ends a light sleep early, so it is the ticks that decide.
            while now_ms < end_ms and not (is_listening and has_news()):
                self._watchdog.feed_asleep()
                slice_ms = min(most_ms, end_ms - now_ms)
                if may_sleep:
                    lightsleep(slice_ms)
                elif is_listening:
                    has_input(min(slice_ms, self._awake_slice_ms))
                else:
                    time.sleep_ms(slice_ms)
                now_ms = ticks.ms()
                if is_listening and usb_pin and usb_pin.value() != was_on_usb:
                    break
        finally:  # Ctrl-C closes the step
            ticks.count_sleep(from_ms)
