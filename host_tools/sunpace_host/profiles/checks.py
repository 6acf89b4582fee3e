"""Profiles whose keys contradict each other or the hardware."""

import re
from itertools import pairwise

from ..basics.errors import UserError
from ..basics.units import DAY_S, HOUR_S
from .cells import OVER_FULL, usable_level, usable_range_v
from .pins import rp2_uart
from .real_cells import RESTING_MV, chemistry_of
from .schema import FUEL_GAUGES, MONTHS, MOST_STORE_DAYS, Climate, Gauge, Profile, Storage

_ADC_TOP_V = {"esp32": 2.45, "esp32-s3": 3.1, "esp32-c3": 2.5}  # the others reach 3.3


def check_consistency(profile: Profile) -> None:
    load, board, storage = profile.load, profile.board, profile.storage
    if load.min_w > load.max_w:
        raise UserError("[load] min_w is above max_w; swap or correct them")
    if HOUR_S % board.step_s:
        raise UserError("[board] step_s must divide an hour, as 60, 300 and 900 do")
    if (storage.reserve_days or 0) * DAY_S * profile.least_w > 0.9 * storage.capacity_j:
        raise UserError("[storage] reserve_days takes over 90% of capacity_j; lower it")
    if board.deep_sleep and not board.is_esp32:
        raise UserError("[board] deep_sleep saves power only on an ESP32; remove it")
    if board.deep_sleep and profile.load_monitor:
        raise UserError("a [load_monitor] cannot be read in deep sleep; remove it or deep_sleep")
    if board.is_esp32 and board.listen_ms is not None and board.listen_ms < 100:
        raise UserError("[board] listen_ms must be 100 or more, or no host can reach an ESP32")
    if board.period_s and not board.power_gated:
        raise UserError(
            "[board] period_s is for a timer that cuts the power; add power_gated = true"
        )
    if board.power_gated and (board.deep_sleep or profile.load_monitor):
        raise UserError("[board] power_gated rules out deep_sleep and a [load_monitor]; remove one")
    check_storage(storage)
    _check_bus(profile)
    _check_link(profile)
    _check_simulation(profile)
    if profile.climate:
        _check_climate(profile.climate)
    if profile.gauge and board.kind == "virtual":
        raise UserError('a [gauge] needs a real board; add kind = "pico" or another under [board]')
    if profile.gauge:
        _check_gauge(profile, profile.gauge)
    elif board.kind != "virtual":
        raise UserError("a real board needs a [gauge]; `sunpace init` writes one")


def check_storage(storage: Storage) -> None:
    curve = storage.curve
    if curve is None:
        if usable_level(storage) <= 0:
            raise UserError(
                f"[storage] empty_v to full_v holds no energy for one {storage.chemistry} cell; "
                "correct them, or give a curve"
            )
        return
    are_pairs = all(
        isinstance(point, list)
        and len(point) == 2
        and all(type(number) in (int, float) and 0 <= number <= 60 for number in point)
        for point in curve
    )
    if not (
        are_pairs
        and 2 <= len(curve) <= 32
        and (curve[0][1], curve[-1][1]) == (0, 1)
        and all(low[0] < high[0] and low[1] <= high[1] for low, high in pairwise(curve))
    ):
        raise UserError(
            "[storage] curve must be 2 to 32 rising [volts, share] pairs from share 0 to 1, "
            "such as [[3.4, 0], [3.8, 0.5], [4.15, 1]]"
        )


def _check_climate(climate: Climate) -> None:
    def are_within(values: object, most: float) -> bool:
        return isinstance(values, list) and all(
            type(value) in (int, float) and 0 <= value <= most for value in values
        )

    loads_h, rows = climate.load_h, climate.store_days
    if not (are_within(climate.usual_h, 24) and len(climate.usual_h) == MONTHS):
        fault = f"usual_h must be {MONTHS} numbers from 0 to 24"
    elif not (
        are_within(loads_h, 24)
        and 2 <= len(loads_h) <= 16
        and all(round(60 * low) < round(60 * high) for low, high in pairwise(loads_h))
    ):
        fault = "load_h must be 2 to 16 numbers up to 24, each at least 0.02 over the last"
    elif len(rows) != len(loads_h) or not all(
        are_within(row, MOST_STORE_DAYS) and len(row) == MONTHS for row in rows
    ):
        fault = f"store_days must have {MONTHS} numbers from 0 to {MOST_STORE_DAYS} for each load_h"
    else:
        return
    raise UserError(f"[climate] {fault}; correct it, or run `sunpace climate` again")


def _check_simulation(profile: Profile) -> None:
    real, chemistry = profile.simulation, profile.storage.chemistry
    empty_v, full_v = usable_range_v(profile.storage)
    if real.cell and (
        chemistry_of(real.cell) != chemistry or empty_v > 0.98 * RESTING_MV[real.cell][-1] / 1000
    ):
        raise UserError(
            f"[simulation] cell {real.cell!r} is one {chemistry_of(real.cell)} cell, "
            "which [storage] does not describe; change one of them"
        )
    if real.charge_v is not None and real.charge_v <= empty_v:
        raise UserError(f"[simulation] charge_v must be over the empty voltage, {empty_v:g} V")
    for key in ("recharge_v", "cut_off_v"):
        if (getattr(real, key) or 0) >= (real.charge_v or full_v):
            raise UserError(
                f"[simulation] {key} must be under the full voltage, {real.charge_v or full_v:g} V"
            )


def _check_bus(profile: Profile) -> None:
    harvest, load, bus = profile.harvest_monitor, profile.load_monitor, profile.i2c
    if not bus and (harvest or load or (profile.gauge and profile.gauge.kind in FUEL_GAUGES)):
        raise UserError("an I²C sensor needs an [i2c] section; add one with sda and scl")
    if harvest and load and harvest.address == load.address:
        raise UserError(
            "the two monitors share an address; wire one for 0x41, and set its address to that"
        )
    if bus and profile.board.kind.startswith("pico"):  # noqa: SIM102
        if bus.sda % 2 or bus.scl % 4 != bus.sda % 4 + 1 or max(bus.sda, bus.scl) > 27:
            raise UserError("[i2c] sda and scl are not one RP2040 bus; use a pair such as 4 and 5")


def _check_link(profile: Profile) -> None:
    link = profile.link
    if link.key is not None and not re.fullmatch("[ -~]{16,128}", link.key):
        raise UserError(
            "[link] key must have 16 to 128 ASCII characters; `openssl rand -hex 16` makes one"
        )
    if (link.tx_pin is None) != (link.rx_pin is None) or (
        link.enable_pin is not None and not link.has_uart
    ):
        raise UserError("a [link] on a UART needs both tx_pin and rx_pin; add them")
    if link.listen_s > link.every_s:
        raise UserError("[link] listen_s is longer than every_s; correct one of them")
    if (
        link.tx_pin is not None
        and link.rx_pin is not None
        and profile.board.kind.startswith("pico")
    ):
        are_tx_and_rx = link.tx_pin % 4 == 0 and link.rx_pin % 4 == 1
        if not are_tx_and_rx or rp2_uart(link.tx_pin) != rp2_uart(link.rx_pin):
            raise UserError("[link] tx_pin and rx_pin are not one UART; use a pair such as 0 and 1")


def _check_gauge(profile: Profile, gauge: Gauge) -> None:
    kind = profile.board.kind
    if gauge.kind in FUEL_GAUGES and profile.storage.chemistry != "li-ion":
        raise UserError(f'a {gauge.kind.upper()} only models Li-ion; use [gauge] kind = "adc"')
    full_v = usable_range_v(profile.storage)[1]
    if gauge.power_path_v and not (gauge.reads_volts and gauge.power_path_v > OVER_FULL * full_v):
        raise UserError(
            "[gauge] power_path_v needs a gauge that reads volts, and must be over "
            f"{OVER_FULL * full_v:.2f}; "
            "remove it if the gauge sees the cell itself"
        )
    if gauge.kind != "adc":
        if gauge.enable_pin is not None:
            raise UserError('[gauge] enable_pin switches a divider; it needs kind = "adc"')
        return
    if gauge.pin is None:
        raise UserError("[gauge] has no pin; add the GPIO number that the divider feeds")
    if kind.endswith("-w") and gauge.pin == 29:
        raise UserError("on a Pico W, GPIO29 also clocks the WiFi chip; fit a divider on 26 to 28")
    if kind.startswith("pico") and not 26 <= gauge.pin <= 29:
        raise UserError(f"[gauge] pin {gauge.pin} has no ADC on a Pico; use 26 to 29")
    top_v, highest_v = _ADC_TOP_V.get(kind, 3.3), gauge.power_path_v or full_v
    if highest_v / gauge.divider > top_v:
        raise UserError(
            f"{highest_v:g} V through [gauge] divider {gauge.divider:g} is over the ADC's "
            f"{top_v} V; fit a larger divider, and set divider to match"
        )
