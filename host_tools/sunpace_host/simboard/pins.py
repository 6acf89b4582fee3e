"""The levels on the pins, their interrupts, and which of them end a sleep.

An RP2040's light sleep ends on any edge that has a handler (micropython#7035). A sleeping ESP32
sees no edges, only the levels that it was told to wake on (esp32/modmachine.c).
"""

from .stubs import Harmless, nothing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Any, Callable, Names
    from .chip import Chip

FALLING, RISING = 4, 8
EXT0_WAKE, EXT1_WAKE, GPIO_WAKE = 2, 3, 7
_RTC_PINS = (0, 2, 4, 12, 13, 14, 15, 25, 26, 27, 32, 33, 34, 35, 36, 37, 38, 39)
# Each chip's wake sources, and the pins that ext0 and ext1 take (esp32/modesp32.h).
_WAKES = {
    "esp32-s3": ((EXT0_WAKE, EXT1_WAKE, GPIO_WAKE), tuple(range(22))),
    "esp32-c3": ((GPIO_WAKE,), ()),
    "esp32-c6": ((EXT1_WAKE, GPIO_WAKE), tuple(range(8))),
}
_USUAL_WAKES = ((EXT0_WAKE, EXT1_WAKE, GPIO_WAKE), _RTC_PINS)


class Pins:
    def __init__(self, chip: "Chip") -> None:
        self._chip = chip
        self.on_error: Callable[[Exception], object] = nothing
        self.on_drive: dict[object, Callable[[int], object]] = {}
        self.gate_pins: list[object] = []  # an edge on one switches a gated board on
        self.woken_by: object = None
        self.pulses: dict[object, int] = {}
        self.heeded: set[object] = set()  # ever read, or given a handler
        self._outside: dict[object, Any] = {}  # a level, or a function that gives it
        self._pulls: dict[object, int] = {}  # they outlast a reset, as a resistor would
        self._flipped: set[object] = set()
        self.reset()
        chip.before_sleep = self._wake_on_levels

    def reset(self) -> None:
        self.driven: dict[object, int] = {}  # by the board
        self._handlers: dict[object, tuple[Any, int, object]] = {}
        self._wakes: dict[int, tuple[list[object], int]] = {}  # by source: pins, and their level

    def level(self, pin: object) -> int:
        level = self._outside.get(pin)
        if level is None:
            level = self.driven.get(pin, self._pulls.get(pin, 0))
        elif callable(level):
            level = level()
        return int(bool(level) != (pin in self._flipped))

    def pull(self, pin: object, level: int) -> None:
        self._pulls[pin] = level

    def drive(self, pin: object, level: int) -> None:
        """From the board."""
        self.driven[pin] = level
        if pin in self.on_drive:
            self.on_drive[pin](level)

    def set(self, pin: object, level: "Any") -> None:
        """From outside. None lets go of it."""
        before = self.level(pin)
        self._outside[pin] = level
        if self.level(pin) != before:
            self._edge(pin)

    def pulse(self, pin: object, width_ms: int, bounces: int = 0) -> None:
        """Away from its resting level and back. Each bounce takes 2 ms, at both ends."""
        chip = self._chip
        self.pulses[pin] = self.pulses.get(pin, 0) + 1
        for from_ms in (0, width_ms):
            for after_ms in range(from_ms, from_ms + 2 * bounces + 1):
                chip.at(chip.now_ms + after_ms, lambda: self._flip(pin))

    def handle(self, pin: object, handler: "Any", trigger: int, argument: object) -> None:
        self.heeded.add(pin)
        self._handlers[pin] = handler, trigger, argument

    def wake_on(self, source: int, pins: "list[object]", level: int) -> None:
        self._wakes[source] = pins, int(bool(level))

    def _flip(self, pin: object) -> None:
        if pin in self._flipped:
            self._flipped.remove(pin)
        else:
            self._flipped.add(pin)
        self._edge(pin)

    def _edge(self, pin: object) -> None:
        chip = self._chip
        if chip.is_off:
            if pin in self.gate_pins and pin in self._flipped:
                self.woken_by = pin
                chip.wake()
        elif chip.deaf:
            self._wake_on_levels()
        elif pin in self._handlers:
            handler, trigger, argument = self._handlers[pin]
            if handler and trigger & (RISING if self.level(pin) else FALLING):
                try:
                    handler(argument)
                except Exception as error:  # printed, and the program goes on
                    self.on_error(error)
                chip.wake()

    def _wake_on_levels(self) -> None:
        for source, (pins, level) in self._wakes.items():
            matches = [self.level(each) == level for each in pins]
            needs_all = source == EXT1_WAKE and not level
            if any(matches) and (all(matches) or not needs_all):
                self._chip.wake_reason = source
                self._chip.wake()


def pin_class(chip: "Chip", pins: Pins) -> type:
    usb_pin = chip.parts["config"]["usb_pin"]

    class Pin(Harmless):
        IN, OUT, OPEN_DRAIN, ALT, PULL_UP, PULL_DOWN = 0, 1, 2, 3, 1, 2
        IRQ_FALLING, IRQ_RISING = FALLING, RISING

        def __init__(self, number: "Any", *settings: int, **named: int) -> None:
            self.number: Any = number.number if isinstance(number, Pin) else number
            self.init(*settings, **named)

        def __eq__(self, other: object) -> bool:
            """A real board has one object for each pin."""
            return isinstance(other, Pin) and bool(other.number == self.number)

        def __hash__(self) -> int:
            return hash(self.number)

        def __repr__(self) -> str:
            return "Pin(%s)" % self.number

        def init(self, mode: int = -1, pull: int = -1, value: "Any" = None, **_: int) -> None:
            if pull in (Pin.PULL_UP, Pin.PULL_DOWN):
                pins.pull(self.number, pull == Pin.PULL_UP)
            if value is not None:
                self.value(value)
            elif mode == Pin.IN:
                pins.driven.pop(self.number, None)

        def value(self, level: object = None) -> "int | None":
            if level is not None:
                pins.drive(self.number, int(bool(level)))
                return None
            if self.number == usb_pin:
                return 1 if chip.on_usb else 0
            chip.poll()
            pins.heeded.add(self.number)
            return pins.level(self.number)

        __call__ = value

        def irq(self, handler: "Any" = None, trigger: int = FALLING | RISING, **named: int) -> None:
            if "hard" in named and not chip.is_rp2:
                raise TypeError("extra keyword arguments given")
            pins.handle(self.number, handler, trigger, self)

        def on(self) -> None:
            self.value(1)

        def off(self) -> None:
            self.value(0)

        high, low = on, off

        def toggle(self) -> None:
            self.value(not pins.driven.get(self.number))

    return Pin


def wake_functions(pins: Pins, kind: str) -> "Names":
    """Those of the `esp32` module that this chip has."""
    sources, rtc_pins = _WAKES.get(kind, _USUAL_WAKES)

    def choose(source: int, chosen: "Any", level: int) -> None:
        numbers = [getattr(each, "number", each) for each in chosen or ()]
        if source != GPIO_WAKE and not all(each in rtc_pins for each in numbers):
            raise ValueError("invalid pin")
        pins.wake_on(source, numbers, level)

    def wake_on_ext0(pin: object = None, level: int = 0) -> None:
        choose(EXT0_WAKE, () if pin is None else (pin,), level)

    def wake_on_ext1(pins: object = None, level: int = 0) -> None:
        choose(EXT1_WAKE, pins, level)

    def wake_on_gpio(pins: object = None, level: int = 0) -> None:
        choose(GPIO_WAKE, pins, level)

    functions = {EXT0_WAKE: wake_on_ext0, EXT1_WAKE: wake_on_ext1, GPIO_WAKE: wake_on_gpio}
    return {functions[source].__name__: functions[source] for source in sources}
