# Names for annotations only, as in the firmware: MicroPython has no `typing`.
from collections.abc import Callable as Callable
from collections.abc import Generator as Generator
from typing import Any as Any
from typing import NotRequired, TypeAlias, TypedDict

from sunpace._types import Config as Config

Sky: TypeAlias = Callable[[int], tuple[float, float]]  # watts and °C in an hour since 1970
Names: TypeAlias = dict[str, Any]

class Parts(TypedDict):
    """What is really on the bench. The firmware sees only `config`."""

    config: Config
    platform: str
    kind: NotRequired[str]  # of the profile's board
    curve: list[list[float]]  # joules above the profile's empty voltage, and resting volts
    capacity_j: float  # where the charger stops
    initial_j: float
    charge_efficiency: float
    leak_w: float
    series_ohm: float
    polarisation_ohm: float
    hysteresis_v: float  # to each side of the resting voltage
    cold_loss_per_c: float
    charge_v: float
    recharge_v: float | None
    end_charge_a: float
    cut_off_v: float
    adc_bits: int
    adc_gain: float
    adc_noise_v: float
    gauge_noise_j: float
    task_factor: float
    light_sleep_w: float
    deep_sleep_w: float
    awake_w: float
    boot_ms: int
    is_rp2350: bool
    has_thermometer: NotRequired[bool]
    is_gated: bool
    power_path_v: float | None  # what the gauge sees while the sun carries the load

class Program(TypedDict):
    """An application: its sources by path, and the folder that holds its other files."""

    main: str
    sources: dict[str, str]
    folder: str
