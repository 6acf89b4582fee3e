"""Every profile key, with its default and its range. docs/profiles.md says what each means."""

from dataclasses import MISSING, dataclass, field
from typing import Any

from .real_cells import RESTING_MV

SOURCES = ("open-meteo", "forecast-solar", "solcast", "clear-sky")
CHEMISTRIES = ("li-ion", "lifepo4", "supercap")
REAL_BOARDS = ("pico", "pico-w", "pico2", "pico2-w", "esp32", "esp32-s3", "esp32-c3", "esp32-c6")
MONTHS = 12
MOST_STORE_DAYS = 365
FUEL_GAUGES = ("max17048", "lc709203f", "lc709204f")


def _number(low: float, high: float, default: Any = MISSING, *, kind: type = float) -> Any:
    return field(default=default, metadata={"kind": kind, "range": (low, high)})


def _whole(low: int, high: int, default: Any = MISSING) -> Any:
    return _number(low, high, default, kind=int)


def _choice(choices: tuple[str, ...], default: Any = MISSING) -> Any:
    return field(default=default, metadata={"kind": str, "choices": choices})


def _of(kind: type, default: Any = MISSING) -> Any:
    return field(default=default, metadata={"kind": kind})


@dataclass(frozen=True)
class Site:
    latitude: float = _number(-90, 90)
    longitude: float = _number(-180, 180)


@dataclass(frozen=True)
class Panel:
    peak_w: float = _number(1e-6, 1e5)
    tilt_deg: float = _number(0, 90, 0.0)
    azimuth_deg: float | None = _number(0, 360, None)
    gain_per_c: float = _number(-0.02, 0.02, 0.0)
    charger_share: float = _number(0.01, 1, 1.0)


@dataclass(frozen=True)
class Storage:
    capacity_j: float = _number(1e-3, 1e9)
    charge_efficiency: float = _number(0.1, 1, 1.0)
    leak_w: float = _number(0, 1e3, 0.0)
    reserve_days: float | None = _number(0, 365, None)
    restart_fraction: float | None = _number(0, 0.9, None)
    min_charge_c: float | None = _number(-60, 30, None)
    chemistry: str = _choice(CHEMISTRIES, "li-ion")
    empty_v: float | None = _number(0.1, 60, None)
    full_v: float | None = _number(0.1, 60, None)
    curve: list[list[float]] | None = _of(list, None)


@dataclass(frozen=True)
class Load:
    min_w: float = _number(1e-9, 1e5)
    max_w: float = _number(1e-9, 1e5)
    task_cost_j: float = _number(1e-9, 1e6, 0.12)


@dataclass(frozen=True)
class Board:
    kind: str = _choice(("virtual", *REAL_BOARDS), "virtual")
    sleep_w: float | None = _number(0, 10, None)
    awake_w: float | None = _number(0, 10, None)
    step_s: int = _whole(10, 3600, 900)
    wake_every_s: int = _whole(1, 3600, 60)
    listen_ms: int | None = _whole(0, 10000, None)
    deep_sleep: bool = _of(bool, False)
    power_gated: bool = _of(bool, False)
    period_s: int | None = _whole(10, 86400, None)
    boot_ms: int = _whole(1, 10000, 800)
    usb_pin: int | None = _whole(0, 48, None)
    watchdog: bool = _of(bool, True)
    journal_kib: int = _whole(8, 1024, 384)

    @property
    def is_esp32(self) -> bool:
        return self.kind.startswith("esp32")

    @property
    def has_thermometer(self) -> bool:
        return self.kind != "esp32"


@dataclass(frozen=True)
class Gauge:
    kind: str = _choice(("adc", *FUEL_GAUGES, "function"))
    pin: int | None = _whole(0, 48, None)
    divider: float = _number(1, 100, 1.0)
    enable_pin: int | None = _whole(0, 48, None)
    enable_level: int = _whole(0, 1, 1)
    settle_ms: int = _whole(0, 500, 5)
    reads: str = _choice(("volts", "share"), "volts")
    power_path_v: float | None = _number(0.1, 60, None)

    @property
    def reads_volts(self) -> bool:
        return self.kind == "adc" or (self.kind == "function" and self.reads == "volts")


@dataclass(frozen=True)
class I2c:
    sda: int = _whole(0, 48)
    scl: int = _whole(0, 48)


@dataclass(frozen=True)
class Monitor:
    kind: str = _choice(("ina219", "ina226"))
    shunt_ohm: float = _number(1e-4, 1e4)
    address: int = _whole(0x40, 0x4F, 0x40)


@dataclass(frozen=True)
class Link:
    key: str | None = field(default=None, repr=False, metadata={"kind": str})
    tx_pin: int | None = _whole(0, 48, None)
    rx_pin: int | None = _whole(0, 48, None)
    enable_pin: int | None = _whole(0, 48, None)
    enable_level: int = _whole(0, 1, 1)
    baud: int = _whole(1200, 115200, 9600)
    air_bps: int = _whole(300, 115200, 2400)
    every_s: int = _whole(2, 86400, 900)
    listen_s: float = _number(1, 600, 6.0)
    modem_w: float = _number(0, 10, 0.05)
    send_w: float = _number(0, 10, 0.4)
    packet_bytes: int = _whole(11, 242, 51)
    lorawan_port: int = _whole(1, 223, 10)

    @property
    def has_uart(self) -> bool:
        return self.tx_pin is not None


@dataclass(frozen=True)
class Provider:
    source: str | None = _choice(SOURCES, None)
    solcast_site: str | None = _of(str, None)
    source_peak_w: float | None = _number(1e-6, 1e9, None)


@dataclass(frozen=True)
class Climate:
    usual_h: list[float] = _of(list)
    load_h: list[float] = _of(list)
    store_days: list[list[float]] = _of(list)
    made_for: str | None = _of(str, None)
    years: float = _number(1, 1000, 1.0)
    has_temperatures: bool = _of(bool, True)


@dataclass(frozen=True)
class Simulation:
    initial_fraction: float = _number(0, 1, 0.5)
    gauge_noise: float = _number(0, 0.5, 0.0)
    harvest_sensor: bool | None = _of(bool, None)
    panel_factor: float = _number(0, 10, 1.0)
    snow: bool = _of(bool, False)
    box_warming_c: float = _number(0, 60, 0.0)
    # Parts that differ from their labels, which only the simulated board has.
    cell: str | None = _choice(tuple(RESTING_MV), None)
    capacity_factor: float = _number(0.01, 10, 1.0)
    charge_efficiency: float | None = _number(0.1, 1, None)
    series_ohm: float = _number(0, 100, 0.0)
    polarisation_ohm: float = _number(0, 100, 0.0)
    hysteresis_v: float = _number(0, 1, 0.0)
    cold_loss_per_c: float = _number(0, 0.02, 0.0)
    charge_v: float | None = _number(0.1, 60, None)
    recharge_v: float | None = _number(0.1, 60, None)
    end_charge_a: float = _number(0, 100, 0.02)
    cut_off_v: float | None = _number(0.1, 60, None)
    adc_gain: float = _number(0.5, 2, 1.0)
    adc_noise_v: float = _number(0, 1, 0.0)
    power_path_v: float | None = _number(0.1, 60, None)
    task_factor: float = _number(0.01, 100, 1.0)
    sleep_factor: float = _number(0, 1000, 1.0)

    @property
    def needs_board(self) -> bool:
        plant = (self.initial_fraction, self.gauge_noise, self.harvest_sensor, self.panel_factor)
        return self != Simulation(*plant, self.snow, self.box_warming_c)


SECTIONS: dict[str, type] = {
    "site": Site,
    "panel": Panel,
    "storage": Storage,
    "load": Load,
    "board": Board,
    "gauge": Gauge,
    "i2c": I2c,
    "harvest_monitor": Monitor,
    "load_monitor": Monitor,
    "link": Link,
    "forecast": Provider,
    "climate": Climate,
    "simulation": Simulation,
}


@dataclass(frozen=True)
class Profile:
    site: Site
    panel: Panel
    storage: Storage
    load: Load
    board: Board = Board()
    gauge: Gauge | None = None
    i2c: I2c | None = None
    harvest_monitor: Monitor | None = None
    load_monitor: Monitor | None = None
    forecast: Provider = Provider()
    simulation: Simulation = Simulation()
    link: Link = Link()
    climate: Climate | None = None

    @property
    def least_w(self) -> float:
        """What the battery loses at the minimum load."""
        return self.load.min_w + self.storage.leak_w

    @property
    def has_unknown_frost(self) -> bool:
        """Frost stops the charger, and nothing says for how long."""
        is_known = self.climate is not None and self.climate.has_temperatures
        return self.storage.min_charge_c is not None and not is_known

    @property
    def azimuth_deg(self) -> float:
        """Toward the equator, unless stated."""
        if self.panel.azimuth_deg is not None:
            return self.panel.azimuth_deg
        return 180.0 if self.site.latitude >= 0 else 0.0

    @property
    def has_adc_gauge(self) -> bool:
        return self.gauge is not None and self.gauge.kind == "adc"

    @property
    def has_harvest_sensor(self) -> bool:
        if self.simulation.harvest_sensor is not None:
            return self.simulation.harvest_sensor
        return self.board.kind == "virtual" or self.harvest_monitor is not None
