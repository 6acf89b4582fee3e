"""What the profile's pins and bus lead to: the gauge, the monitors, a modem and USB power."""

from .circuit import Noise
from .devices import SpiDevice, value_of
from .pins import Pins
from .sensors import Ina, Lc70920x, Max17048
from .uart import Line

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Any, Callable
    from .chip import Chip

_MAX17048_ADDRESS = 0x36
_LC70920X_ADDRESS = 0x0B
_EMPTY_PERCENT = 5  # what a fuel gauge shows at the profile's empty voltage
_VSYS_PIN, _USB_V = 29, 4.8  # a Pico's own divider then sees USB, past a diode


class Wiring:
    def __init__(self, chip: "Chip") -> None:
        self._chip = chip
        self._config = config = chip.parts["config"]
        self._noise = Noise()
        self.line = Line(chip)
        self.pins = Pins(chip)
        if self.line.enable_pin is not None:
            self.pins.on_drive[self.line.enable_pin] = self.line.enable
        self.volts: dict[object, Any] = {}  # on ADC pins: a number, or a function
        self.spi_devices: dict[object, SpiDevice] = {}  # by chip select
        self.fault_v: float | None = None  # what the gauge sees in place of the cell
        self.devices: dict[int, Any] = {}  # by address; None does not acknowledge
        gauge, harvest, load = config["gauge"], config["harvest_monitor"], config["load_monitor"]
        if gauge and gauge["kind"] == "max17048":
            self.devices[_MAX17048_ADDRESS] = Max17048(self._cell_v, self._percent)
        if gauge and gauge["kind"].startswith("lc"):
            self.devices[_LC70920X_ADDRESS] = Lc70920x(self._cell_v, self._percent)
        if harvest:
            monitor = self.devices[harvest["address"]] = Ina(harvest["kind"], harvest["shunt_ohm"])
            monitor.power_w = lambda: chip.circuit.charger_w
            if gauge and gauge.get("exact"):
                monitor.power_w = self._mean_harvest_w
                self._harvest_from = (chip.now_ms, 0.0)
        if load:
            monitor = self.devices[load["address"]] = Ina(load["kind"], load["shunt_ohm"])
            monitor.on_start, monitor.power_w = self._start_load, self._load_w
            self._start_load()

    def reset(self) -> None:
        self.line.reset()
        self.pins.reset()

    @property
    def levels(self) -> "dict[object, int]":
        """Of the pins that the board drives."""
        return self.pins.driven

    def sampler(self, pin: object, count: "Callable[[float], int]") -> "Callable[[], int]":
        """What samples a pin, for an ADC that makes a `count` of its volts."""
        chip, gauge, noise = self._chip, self._config["gauge"], self._noise
        if not gauge or pin != gauge["pin"]:

            def sample_other() -> int:
                chip.poll()
                return count(value_of(self.volts.get(pin, 0.0)))

            return sample_other
        divider, gain, noise_v = gauge["divider"], chip.parts["adc_gain"], chip.parts["adc_noise_v"]
        circuit, at_ms, at_j, volts, exact = chip.circuit, 0, 0.0, 0.0, 0

        enable_pin, enable_level, _ = gauge.get("enable") or (None, None, None)
        path_v = chip.parts["power_path_v"]

        def sample() -> int:
            nonlocal at_ms, at_j, volts, exact
            if chip.on_usb and pin == _VSYS_PIN and chip.is_rp2:
                return count(_USB_V / divider)
            if self.fault_v is not None:
                return count(self.fault_v / divider)
            if enable_pin is not None and self.levels.get(enable_pin) != enable_level:
                return 0
            if path_v and chip.sun_w() > chip.awake_w:
                return count(path_v * gain / divider)
            # The samples of one reading share their gauge noise, which no averaging removes.
            if chip.now_ms != at_ms or circuit.stored_j != at_j:
                at_ms, at_j, volts = chip.now_ms, circuit.stored_j, self._cell_v() * gain
                exact = count(volts / divider)
            return count((volts + noise_v * noise.draw()) / divider) if noise_v else exact

        return sample

    def _gauged_j(self) -> float:
        noise_j = self._chip.parts["gauge_noise_j"]
        return self._chip.stored_j() + (noise_j * self._noise.draw() if noise_j else 0.0)

    def _cell_v(self) -> float:
        return self._chip.circuit.terminal_v(self._gauged_j(), self._chip.awake_w)

    def _percent(self) -> float:
        share = min(1.0, self._gauged_j() / self._chip.parts["capacity_j"])
        return _EMPTY_PERCENT + (100 - _EMPTY_PERCENT) * share

    def _mean_harvest_w(self) -> float:
        """An ideal board's monitor misses nothing between its readings."""
        chip, (from_ms, from_j) = self._chip, self._harvest_from
        if chip.settled_ms <= from_ms:
            return chip.circuit.charger_w
        self._harvest_from = (chip.settled_ms, chip.circuit.taken_j)
        return (chip.circuit.taken_j - from_j) * 1000 / (chip.settled_ms - from_ms)

    def _start_load(self) -> None:
        self._load_from = (self._chip.now_ms, self._chip.drawn_j())

    def _load_w(self) -> float:
        from_ms, from_j = self._load_from
        return (self._chip.drawn_j() - from_j) * 1000 / max(1, self._chip.now_ms - from_ms)
