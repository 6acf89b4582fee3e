"""Warnings about a profile that is valid but will disappoint in the field."""

from sunpace.control.clear_sky import ClearSky

from ..units import duration, watts
from .device import device_config
from .schema import Profile

_WINTER_CLEARNESS = 0.35  # a dull month's share of clear-sky sun
_NIGHT_S = 16 * 3600


def concerns(profile: Profile) -> list[str]:
    config = device_config(profile)
    min_w, capacity_j = profile.load.min_w, profile.storage.capacity_j
    drain_w = min_w + profile.storage.leak_w
    found = []
    if min_w < config["idle_w"]:
        found.append(
            f"min_w ({watts(min_w)}) is below the board's own sleep draw "
            f"({watts(config['idle_w'])}); raise min_w, which includes sleep"
        )
    sky = ClearSky(config)
    kept = _WINTER_CLEARNESS * profile.storage.charge_efficiency
    harvests_w = [kept * sky.daily_w(day) for day in range(365)]
    shortfall_j = sum(max(0.0, drain_w - power_w) for power_w in harvests_w) * 86400
    if shortfall_j > capacity_j:
        found.append(
            f"the panel cannot sustain min_w ({watts(min_w)}) through a dull winter here, when it "
            f"gives about {watts(min(harvests_w))}; `sunpace size` finds sizes that can"
        )
    if capacity_j < drain_w * _NIGHT_S:
        found.append(
            f"storage carries min_w for only {duration(capacity_j / drain_w)}, "
            "less than a winter night; fit more storage or lower min_w"
        )
    gauge = profile.gauge
    if profile.board.kind == "esp32" and gauge and gauge.pin in (0, 12, 13, 14, 15, 25, 26, 27):
        found.append(f"GPIO{gauge.pin} cannot be read while WiFi runs; use GPIO32 to 39")
    return found
