"""A profile, worked out into the real parts of a simulated board."""

from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

from sunpace.clock import EARLIEST_S, LATEST_S

from ..basics.errors import UserError
from ..basics.units import HOUR_S
from ..profiles.cells import (
    COULOMBS_PER_MAH,
    joules_per_rated_unit,
    limits_v,
    plausible_range_v,
    usable_range_v,
    whole_curve,
)
from ..profiles.device import device_config, fingerprint, light_sleep_w
from ..profiles.real_cells import CHARGE_PERCENT, RESTING_MV
from ..profiles.schema import Gauge, I2c, Monitor, Profile
from .weather import Weather

if TYPE_CHECKING:
    from ..simboard._types import Parts

_SHUNT_OHM_W = 0.15  # over peak watts: twice the peak then fills an INA226's range


def real_parts(profile: Profile) -> "Parts":
    real, storage = profile.simulation, profile.storage
    is_virtual = profile.board.kind == "virtual"
    empty_v, full_v = usable_range_v(storage)
    flashed = fingerprint(profile)
    is_exact = is_virtual and not real.needs_board
    if is_exact:
        profile = replace(profile, storage=replace(storage, curve=[[empty_v, 0], [full_v, 1]]))
    config = device_config(_with_sensors(profile))
    config["profile"] = flashed
    if is_exact and config["gauge"]:
        config["gauge"]["exact"] = True
        if not (config["listen_ms"] or config["load_monitor"]):
            config["wake_every_s"] = config["step_s"]  # it has nothing to sample between steps
    curve = _real_curve(profile)
    charge_v = real.charge_v or (curve[-1][1] if real.cell else full_v)
    capacity_j = _stored_j(curve, charge_v)
    return {
        "config": config,
        "platform": "esp32" if profile.board.is_esp32 else "rp2",
        "kind": profile.board.kind,
        "curve": curve,
        "capacity_j": capacity_j,
        "initial_j": real.initial_fraction * capacity_j,
        "charge_efficiency": real.charge_efficiency or storage.charge_efficiency,
        "leak_w": storage.leak_w,
        "series_ohm": real.series_ohm,
        "polarisation_ohm": real.polarisation_ohm,
        "hysteresis_v": real.hysteresis_v,
        "cold_loss_per_c": real.cold_loss_per_c,
        "charge_v": charge_v,
        "recharge_v": real.recharge_v,
        "end_charge_a": real.end_charge_a,
        "cut_off_v": real.cut_off_v or limits_v(storage)[1],
        "adc_bits": 16 if is_virtual else 12,
        "adc_gain": real.adc_gain,
        "adc_noise_v": real.adc_noise_v,
        "gauge_noise_j": real.gauge_noise * storage.capacity_j,
        "task_factor": real.task_factor,
        "light_sleep_w": light_sleep_w(profile) * real.sleep_factor,
        "deep_sleep_w": config["sleep_w"] * real.sleep_factor,
        "awake_w": config["awake_w"],
        "boot_ms": profile.board.boot_ms,
        "is_rp2350": profile.board.kind.startswith("pico2"),
        "has_thermometer": profile.board.has_thermometer,
        "is_gated": profile.board.power_gated,
        "power_path_v": real.power_path_v
        or (profile.gauge.power_path_v if profile.gauge else None),
    }


def check_dates(weather: Weather) -> None:
    end_s = (weather.first_hour + len(weather.actual_w)) * HOUR_S
    if weather.first_hour * HOUR_S < EARLIEST_S or end_s > LATEST_S:
        raise UserError(
            "a node's clock runs from 2000 to 2099; keep to that with --start and --days"
        )


def _with_sensors(profile: Profile) -> Profile:
    """A virtual board is a Pico with a divider. `harvest_sensor` fits or removes a monitor."""
    divider = max(1.0, plausible_range_v(profile.storage)[1] / 3)
    profile = replace(profile, gauge=profile.gauge or Gauge("adc", 29, divider))
    if not profile.has_harvest_sensor:
        return replace(profile, harvest_monitor=None)
    address = profile.load_monitor.address ^ 1 if profile.load_monitor else 0x40
    monitor = profile.harvest_monitor or Monitor(
        "ina226", _SHUNT_OHM_W / profile.panel.peak_w, address
    )
    return replace(profile, i2c=profile.i2c or I2c(4, 5), harvest_monitor=monitor)


def _real_curve(profile: Profile) -> list[list[float]]:
    """Joules above the profile's empty voltage against resting volts, both rising."""
    real, storage = profile.simulation, profile.storage
    capacity_j = storage.capacity_j * real.capacity_factor
    if not real.cell:
        # A user's curve may hold one share at two voltages; a tiny offset keeps them apart.
        points = enumerate(whole_curve(storage))
        return [[(share + 1e-9 * index) * capacity_j, volts] for index, (volts, share) in points]
    coulombs = capacity_j / joules_per_rated_unit(storage) * COULOMBS_PER_MAH
    table = [
        (p / 100, mv / 1000) for p, mv in zip(CHARGE_PERCENT, RESTING_MV[real.cell], strict=True)
    ]
    curve = [[0.0, table[0][1]]]
    for (low, low_v), (high, high_v) in pairwise(table):
        curve.append([curve[-1][0] + (high - low) * coulombs * (low_v + high_v) / 2, high_v])
    empty_j = _stored_j(curve, usable_range_v(storage)[0])
    return [[stored_j - empty_j, volts] for stored_j, volts in curve]


def _stored_j(curve: list[list[float]], volts: float) -> float:
    for (low_j, low_v), (high_j, high_v) in pairwise(curve):
        if volts <= high_v:
            return low_j + (high_j - low_j) * max(0.0, volts - low_v) / (high_v - low_v)
    return curve[-1][0]
