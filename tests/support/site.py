"""An example node's configuration, its sun and its forecasts. Runs under MicroPython."""

import math
from struct import pack

DAY_S = 86400
SPRING_S = 1774051200  # 2026-03-21T00:00Z; the site is on the Greenwich meridian
LI_ION = [[3.4, 0.0], [3.7, 0.3], [3.9, 0.68], [4.15, 1.0]]


def make_config(**changes):
    config = {
        "format": 1,
        "latitude": 45.0,
        "longitude": 0.0,
        "peak_w": 0.5,
        "tilt_deg": 0.0,
        "azimuth_deg": 180.0,
        "capacity_j": 6500.0,
        "charge_efficiency": 1.0,
        "leak_w": 0.0,
        "reserve_j": None,
        "restart_j": 325.0,
        "min_w": 0.004,
        "max_w": 0.3,
        "step_s": 900,
        "sleep_w": 0.002,
        "awake_w": 0.08,
        "idle_w": 0.002,
        "wake_j": 0.0,
        "wake_every_s": 300,
        "listen_ms": 0,
        "deep_sleep_ms": 0,
        "usb_pin": None,
        "watchdog": True,
        "journal_kib": 64,
        "i2c": None,
        "gauge": {
            "kind": "adc",
            "pin": 29,
            "divider": 3,
            "low_v": 1.7,
            "high_v": 4.35,
            "curve": LI_ION,
        },
        "harvest_monitor": None,
        "load_monitor": None,
    }
    assert set(changes) <= set(config) | {
        "key",
        "uart",
        "period_s",
        "climate",
        "min_charge_c",
        "watch_frost",
    }
    config.update(changes)
    return config


def sun_w(hour):
    """A fair equinox day at the site, in an hour since 1970; 80 mW on average."""
    return max(0.0, -0.25 * math.cos((hour % 24 + 0.5) / 12 * math.pi))


def forecast_data(start_s, hours=48, factors=(1.0,), power_w=sun_w):
    first = start_s // 3600
    data = pack("<BBIIf", 1, len(factors), first * 3600, (first + hours) * 3600, 2e-5)
    for factor in factors:
        for hour in range(first, first + hours):
            value_w = power_w(hour)
            data += pack("<H", 0xFFFF if value_w is None else round(factor * value_w / 2e-5))
    return data
