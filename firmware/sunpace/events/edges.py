"""Counts what has happened since an event last ran.

Interrupt handlers come here, so nothing that they call allocates: no float, and no method bound.
"""

import time

import machine

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Any, Callable

_MOST_COUNT = const(1000000000)  # stays a small integer
_QUIET_MS = const(10)  # an edge that follows another sooner is a bounce
_LONG_AGO_MS = const(86400000)
_EDGES = ("falling", "rising", "both")
_BOTH = const(2)


class Counter:
    def __init__(self, on_first: "Callable[[], None]") -> None:
        self._on_first = on_first
        self.waiting = 0

    def add(self, count: int) -> None:
        state = machine.disable_irq()
        before = self.waiting
        self.waiting = _MOST_COUNT if count > _MOST_COUNT - before else before + count
        machine.enable_irq(state)
        if count and not before:
            self._on_first()

    def take(self) -> int:
        state = machine.disable_irq()
        count, self.waiting = self.waiting, 0
        machine.enable_irq(state)
        return count


class Edges:
    """A contact bounces both ways as it opens and as it closes, so this hears every edge.

    The first after a quiet time is a real one, away from the level at which the pin had settled.
    """

    def __init__(self, pin: "Any", edge: str, counter: Counter) -> None:
        if not hasattr(pin, "irq"):
            raise ValueError("pin must be a machine.Pin, such as Pin(15, Pin.IN, Pin.PULL_UP)")
        self.pin = pin
        self._counted_level = _EDGES.index(edge)
        self._counter = counter
        self._handler = self.on_edge
        self.level: int = pin.value()
        self._edge_ticks: Any = time.ticks_add(time.ticks_ms(), -_LONG_AGO_MS)

    def listen(self, is_hard: bool) -> None:
        """A hard interrupt is on time even while C code blocks."""
        trigger = machine.Pin.IRQ_FALLING | machine.Pin.IRQ_RISING
        if is_hard:
            self.pin.irq(self._handler, trigger, hard=True)
        else:
            self.pin.irq(self._handler, trigger)

    def settle(self) -> None:
        """Take the pin's level, without counting a change."""
        self.level = self.pin.value()

    def on_edge(self, _: object) -> None:
        if self.quiet_ms() >= _QUIET_MS:
            self._leave(self.level)
        self.level, self._edge_ticks = self.pin.value(), time.ticks_ms()

    def quiet_ms(self) -> int:
        span_ms = time.ticks_diff(time.ticks_ms(), self._edge_ticks)
        return _LONG_AGO_MS if span_ms < 0 else span_ms

    def catch_up(self, slept_level: int, has_woken: bool) -> bool:
        """After a boot: count what must have happened since a sleep. True if anything has."""
        if not has_woken and self.level == slept_level:
            return False
        self._leave(slept_level)
        if self.level == slept_level:
            self._leave(1 - slept_level)
        self._edge_ticks = time.ticks_add(time.ticks_ms(), -_QUIET_MS)
        return True

    def _leave(self, level: int) -> None:
        if self._counted_level == _BOTH or level != self._counted_level:
            self._counter.add(1)


def check_edge(edge: str) -> None:
    if edge not in _EDGES:
        raise ValueError('edge must be "falling", "rising" or "both"')
