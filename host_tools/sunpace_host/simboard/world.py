"""The `simulator` module, through which stand-ins play the world around the board."""

from .devices import Registers, SpiDevice
from .stubs import as_bytes, nothing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Any, Callable, Names
    from .chip import Chip
    from .internet.internet import Internet
    from .wiring import Wiring

_USUAL_HUMIDITY = 60.0
_PUBLIC = (
    "time_s battery_v battery_share air_c sun_w after every spend load "
    "pin pulse on_pin switch_on_by woken_by adc i2c spi uart uart_send reading "
    "fail http serve publish on_send espnow_send"
)


class World:
    def __init__(self, chip: "Chip", wiring: "Wiring", internet: "Internet") -> None:
        self._chip = chip
        self._wiring = wiring
        self._pins = wiring.pins
        self._internet = internet
        self.on_error: Callable[[Exception], object] = nothing  # in a stand-in's own timer
        self.readings: Names = {"temperature_c": self.air_c, "humidity": _USUAL_HUMIDITY}
        self._boots = 0
        self._is_lasting = False  # what is timed now outlasts a reset

    def module(self) -> "Names":
        return {name: getattr(self, name) for name in _PUBLIC.split()}

    def reset(self) -> None:
        """Stand-ins that a boot imports will time their things anew."""
        self._boots += 1

    def play(self, action: "Callable[[], object]", is_lasting: bool = True) -> None:
        was_lasting, self._is_lasting = self._is_lasting, is_lasting
        try:
            action()
        except Exception as error:
            self.on_error(error)
        finally:
            self._is_lasting = was_lasting

    # Time and energy

    def time_s(self) -> int:
        return self._chip.now_ms // 1000

    def battery_v(self) -> float:
        chip = self._chip
        return chip.circuit.terminal_v(chip.stored_j(), chip.awake_w)

    def battery_share(self) -> float:
        return self._chip.stored_j() / self._chip.parts["capacity_j"]

    def sun_w(self) -> float:
        return self._chip.sun_w()

    def air_c(self) -> float:
        return self._chip.air_c()

    def after(self, span_s: float, action: "Callable[[], object]") -> None:
        if not span_s >= 0:
            raise ValueError("after and every need seconds from 0 up")
        boots, is_lasting = self._boots, self._is_lasting

        def act() -> None:
            if is_lasting or boots == self._boots:
                self.play(action, is_lasting)

        self._chip.at(self._chip.now_ms + max(1, round(span_s * 1000)), act)

    def every(self, span_s: float, action: "Callable[[], object]") -> None:
        def repeat() -> None:
            self.after(span_s, repeat)
            action()

        self.after(span_s, repeat)

    def spend(self, energy_j: float, span_s: float) -> None:
        if not (energy_j >= 0 and span_s >= 0.001):
            raise ValueError("spend needs energy_j >= 0 and span_s >= 0.001")
        self._chip.wait(round(span_s * 1000), energy_j / span_s)
        self._chip.draw(0.0, energy_j / span_s)

    def load(self, name: str, power_w: float) -> None:
        if not 0 <= power_w < 1000:
            raise ValueError("load needs a name, and watts from 0 to 1000")
        self._chip.loads.set(str(name), power_w, power_w)

    # Pins and buses

    def pin(self, gpio: object, level: "Any") -> None:
        self._pins.set(gpio, level)

    def pulse(self, gpio: object, width_s: float = 0.04, bounces: int = 0) -> None:
        width_ms = round(width_s * 1000)
        if not 0 <= 2 * bounces < width_ms:
            raise ValueError("a pulse needs a width_s of 0.001, and 0.002 more for each bounce")
        self._pins.pulse(gpio, width_ms, bounces)

    def on_pin(self, gpio: object, action: "Callable[[int], object]") -> None:
        self._pins.on_drive[gpio] = action

    def switch_on_by(self, gpio: object) -> None:
        self._pins.gate_pins.append(gpio)

    def woken_by(self) -> object:
        return self._pins.woken_by

    def adc(self, gpio: object, volts: "Any") -> None:
        self._wiring.volts[gpio] = volts

    def i2c(self, address: int, device: "Any") -> None:
        if isinstance(device, dict):
            device = Registers(device)
        if not (device is None or (hasattr(device, "read") and hasattr(device, "write"))):
            raise ValueError(
                "i2c needs a dict of registers, an object with read and write, or None"
            )
        self._wiring.devices[address] = device

    def spi(self, select_gpio: object, answer: "Callable[[bytes], int | None]") -> None:
        device = self._wiring.spi_devices[select_gpio] = SpiDevice(answer)
        self.on_pin(select_gpio, device.select)

    def uart(self, answer: "Callable[[bytes], bytes | None]") -> None:
        self._wiring.line.on_write = lambda data: self.uart_send(answer(data) or b"")

    def uart_send(self, data: bytes) -> None:
        self._wiring.line.send(as_bytes(data))

    def reading(self, name: str, value: "Any") -> None:
        self.readings[_one_of(self.readings, name)] = value

    # The network

    def fail(self, name: str, when: "Any" = True) -> None:
        self._internet.faults[_one_of(self._internet.faults, name)] = when

    def http(self, answer: "Callable[[str, str, bytes], Any]") -> None:
        self._internet.answer_http = answer

    def serve(self, port: int, answer: "Callable[[bytes], bytes | None]") -> None:
        self._internet.own_servers[port] = answer

    def publish(self, topic: bytes, message: bytes, retain: bool = False) -> None:
        self._internet.broker.publish(as_bytes(topic), as_bytes(message), retain)

    def on_send(self, action: "Callable[[str, bytes], object]") -> None:
        self._internet.on_send = action

    def espnow_send(self, mac: bytes, message: bytes) -> None:
        self._internet.on_espnow(as_bytes(mac), as_bytes(message))


def _one_of(known: "Names", name: str) -> str:
    if name not in known:
        raise ValueError("there is no %r; use one of %s" % (name, ", ".join(sorted(known))))
    return name
