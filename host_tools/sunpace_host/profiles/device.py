"""A profile, worked out into the flat configuration that the firmware reads."""

from binascii import crc32
from dataclasses import fields, replace
from math import log
from typing import TYPE_CHECKING, NamedTuple

from ..basics.units import BITS_PER_BYTE, DAY_S
from .cells import joules_per_rated_unit, limits_v, plausible_range_v, usable_curve
from .pins import rp2_uart
from .schema import Board, Link, Monitor, Profile

if TYPE_CHECKING:
    from sunpace._types import Config, GaugeConfig, MonitorConfig, UartConfig

# Published draws at 3.7 V, as (light sleep, awake). The ESP32s are low-leakage boards,
# and the newer ones are estimates.
_DRAW_W = {
    "virtual": (0.0, 0.0),
    "pico": (0.0055, 0.078),
    "pico-w": (0.0055, 0.078),
    "pico2": (0.0055, 0.078),  # as the Pico, for want of a figure
    "pico2-w": (0.0055, 0.078),
    "esp32": (0.004, 0.16),
    "esp32-s3": (0.004, 0.16),
    "esp32-c3": (0.002, 0.09),
    "esp32-c6": (0.002, 0.12),
}
_DEEP_SLEEP_W = 0.0001
_ESP32_LISTEN_MS = 150
_KNOWN_SHAPE_TAIL = 1.2  # a capacitor's curve is physics, and a fuel gauge has its own model
_GAUGE_TOLERANCE = 0.03
_WAKE_MS = 15  # the node's own work at each wake, rounded up


class _LcGauge(NamedTuple):
    """Register values from an LC70920x's data sheet."""

    cell_type: int  # for a 3.7 V cell
    apa_factor: int  # the 204F takes its APA value in both bytes
    apa_by_mah: dict[int, int]


_LC_GAUGES = {
    "lc709203f": _LcGauge(1, 1, {100: 8, 200: 11, 500: 16, 1000: 25, 2000: 45, 3000: 54}),
    "lc709204f": _LcGauge(
        0,
        0x101,
        {
            50: 19,
            100: 21,
            200: 24,
            500: 33,
            1000: 45,
            2000: 58,
            3000: 63,
            4000: 66,
            5000: 68,
            6000: 69,
        },
    ),
}


def light_sleep_w(profile: Profile) -> float:
    """With `deep_sleep` or gating, `sleep_w` is for that, and short waits cost more."""
    board = profile.board
    light_w, _ = _DRAW_W[board.kind]
    own_w = light_w if _boots_to_wake(board) or board.sleep_w is None else board.sleep_w
    return own_w + steady_modem_w(profile.link)


def _boots_to_wake(board: Board) -> bool:
    return board.deep_sleep or board.power_gated


def steady_modem_w(link: Link) -> float:
    return link.modem_w if link.has_uart and link.enable_pin is None else 0.0


def fingerprint(profile: Profile) -> int:
    """Of all that the node is told. Defaults are left out, so that new keys do not change it."""
    told = replace(profile, link=replace(profile.link, key=None))
    told = replace(told, panel=replace(told.panel, charger_share=1.0))
    stated = [
        (section.name, key.name, value)
        for section in fields(told)
        if section.name not in ("forecast", "simulation") and (keys := getattr(told, section.name))
        for key in fields(keys)
        if (value := getattr(keys, key.name)) != key.default
    ]
    return crc32(repr(sorted(stated)).encode()) >> 2  # a small integer on a board


def device_config(profile: Profile) -> "Config":
    board, storage = profile.board, profile.storage
    light_w, awake_w = _DRAW_W[board.kind]
    awake_w = awake_w if board.awake_w is None else board.awake_w
    sleep_w = _DEEP_SLEEP_W if _boots_to_wake(board) else light_w
    sleep_w = sleep_w if board.sleep_w is None else board.sleep_w
    steady_w = steady_modem_w(profile.link)
    sleep_w, awake_w = sleep_w + steady_w, max(awake_w, sleep_w) + steady_w
    listen_ms = board.listen_ms
    if listen_ms is None:
        # USB wakes an RP2040, but an ESP32 is deaf asleep.
        listen_ms = _ESP32_LISTEN_MS if board.is_esp32 else 0
    wake_j = awake_w * board.boot_ms / 1000 if _boots_to_wake(board) else 0.0
    listen_j = wake_j + (awake_w - sleep_w) * (listen_ms + _WAKE_MS) / 1000
    if board.power_gated:
        wake_period_s = board.period_s or board.step_s
    else:
        wake_period_s = min(board.wake_every_s, board.step_s)
    restart_fraction = storage.restart_fraction
    if restart_fraction is None:
        restart_fraction = 0.0 if board.kind == "virtual" else 0.05
    reserve_j = None
    if storage.reserve_days is not None:
        reserve_j = storage.reserve_days * DAY_S * profile.least_w
    rated_mah = None
    if storage.chemistry != "supercap":
        rated_mah = round(storage.capacity_j / joules_per_rated_unit(storage))
    config: Config = {
        "format": 1,
        "profile": fingerprint(profile),
        "latitude": profile.site.latitude,
        "longitude": profile.site.longitude,
        "peak_w": profile.panel.peak_w,
        "tilt_deg": profile.panel.tilt_deg,
        "azimuth_deg": profile.azimuth_deg,
        "capacity_j": storage.capacity_j,
        "rated_mah": rated_mah,
        "charge_efficiency": storage.charge_efficiency,
        "leak_w": storage.leak_w,
        "reserve_j": reserve_j,
        "restart_j": restart_fraction * storage.capacity_j,
        "min_w": profile.load.min_w,
        "max_w": profile.load.max_w,
        "step_s": board.step_s,
        "sleep_w": sleep_w,
        "awake_w": awake_w,
        "idle_w": sleep_w + listen_j / wake_period_s,
        "wake_j": 0.0 if board.period_s else wake_j,  # a timer boots the board in any case
        "wake_every_s": board.wake_every_s,
        "listen_ms": listen_ms,
        # A shorter wait costs less in light sleep than the boot would.
        "deep_sleep_ms": round(1000 * wake_j / (light_w + steady_w)) if board.deep_sleep else 0,
        "usb_pin": board.usb_pin,
        "watchdog": board.watchdog,
        "journal_kib": board.journal_kib,
        "i2c": _bus(profile),
        "gauge": _gauge(profile),
        "harvest_monitor": _monitor(profile.harvest_monitor),
        "load_monitor": _monitor(profile.load_monitor),
    }
    if board.period_s:
        config["period_s"] = board.period_s
    if storage.min_charge_c is not None:
        config["min_charge_c"] = storage.min_charge_c
        config["watch_frost"] = profile.has_unknown_frost
    if climate := profile.climate:
        config["climate"] = {
            "usual_minutes": [round(60 * usual_h) for usual_h in climate.usual_h],
            "load_minutes": [round(60 * load_h) for load_h in climate.load_h],
            "store_h": [[round(24 * days) for days in row] for row in climate.store_days],
        }
    if profile.link.key:
        config["key"] = profile.link.key
    if uart := _uart(profile):
        config["uart"] = uart
        window_j = (awake_w - sleep_w + uart["modem_w"]) * profile.link.listen_s
        shares_a_wake = uart["every_s"] % board.step_s == 0
        config["idle_w"] += (window_j + (0 if shares_a_wake else wake_j)) / uart["every_s"]
    return config


def _uart(profile: Profile) -> "UartConfig | None":
    link = profile.link
    if link.tx_pin is None or link.rx_pin is None:
        return None
    return {
        "bus": 1 if profile.board.is_esp32 else rp2_uart(link.tx_pin),
        "baud": link.baud,
        "tx_pin": link.tx_pin,
        "rx_pin": link.rx_pin,
        "enable_pin": link.enable_pin,
        "enable_level": link.enable_level,
        "every_s": link.every_s,
        "listen_ms": round(1000 * link.listen_s),
        "modem_w": link.modem_w - steady_modem_w(link),
        "byte_j": link.send_w * BITS_PER_BYTE / link.air_bps,
    }


def _bus(profile: Profile) -> list[int] | None:
    if not profile.i2c:
        return None
    # An RP2040's pins alternate between its two buses, two at a time.
    number = 0 if profile.board.is_esp32 else profile.i2c.sda // 2 % 2
    return [number, profile.i2c.sda, profile.i2c.scl]


def _gauge(profile: Profile) -> "GaugeConfig | None":
    if not profile.gauge:
        return None
    low_v, high_v = plausible_range_v(profile.storage)
    gauge: GaugeConfig = {
        "kind": profile.gauge.kind,
        "pin": profile.gauge.pin,
        "divider": profile.gauge.divider,
        "low_v": low_v,
        "high_v": high_v,
    }
    stated = profile.gauge
    if stated.reads_volts:
        gauge["curve"] = usable_curve(profile.storage)
        gauge["charge_v"], gauge["cut_off_v"] = limits_v(profile.storage)
    if not stated.reads_volts or profile.storage.chemistry == "supercap":
        gauge["tail_power"] = _KNOWN_SHAPE_TAIL
    if stated.power_path_v:
        gauge["high_v"] = min(high_v, (1 - _GAUGE_TOLERANCE) * stated.power_path_v)
        gauge["path_v"] = (1 + 2 * _GAUGE_TOLERANCE) * stated.power_path_v
    if stated.enable_pin is not None:
        gauge["enable"] = [stated.enable_pin, stated.enable_level, stated.settle_ms]
    if part := _LC_GAUGES.get(stated.kind):
        rated_mah = profile.storage.capacity_j / joules_per_rated_unit(profile.storage)
        nearest_mah = min(part.apa_by_mah, key=lambda mah: abs(log(mah / rated_mah)))
        gauge["type"] = part.cell_type
        gauge["pack"] = part.apa_factor * part.apa_by_mah[nearest_mah]
    return gauge


def _monitor(monitor: Monitor | None) -> "MonitorConfig | None":
    if not monitor:
        return None
    return {"kind": monitor.kind, "shunt_ohm": monitor.shunt_ohm, "address": monitor.address}
