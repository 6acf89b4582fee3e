"""Warnings about a profile that is valid but will disappoint in the field."""

from sunpace.control.sun.clear_sky import ClearSky

from ..basics.errors import UserError, warn
from ..basics.units import DAY_S, HOUR_S, duration, watts
from .cells import SAFE_C_RATE, limits_v, rating_of, safe_capacity_j
from .climate import SEE_SIZE
from .device import device_config
from .pins import CHIPS, pin_concerns, pin_faults
from .schema import Profile, Storage

_WINTER_CLEARNESS = 0.35  # a dull month's share of clear-sky sun
_DROPOUT_V = 0.25
_HOT_SHARE = 0.9
_NIGHT_S = 16 * HOUR_S


def concerns(profile: Profile) -> list[str]:
    config = device_config(profile)
    min_w, capacity_j = profile.load.min_w, profile.storage.capacity_j
    drain_w = profile.least_w
    found = []
    if min_w < config["idle_w"]:
        found.append(
            f"min_w ({watts(min_w)}) is below the board's own sleep draw "
            f"({watts(config['idle_w'])}); raise min_w, which includes sleep"
        )
    sky = ClearSky(config)
    stored_share = _WINTER_CLEARNESS * profile.storage.charge_efficiency
    harvests_w = [stored_share * sky.daily_w(day) for day in range(365)]
    shortfall_j = sum(max(0.0, drain_w - power_w) for power_w in harvests_w) * DAY_S
    if shortfall_j > capacity_j and not profile.climate:
        found.append(
            f"the panel cannot sustain min_w ({watts(min_w)}) through a dull winter here, when it "
            f"gives about {watts(min(harvests_w))}{SEE_SIZE}"
        )
    if capacity_j < drain_w * _NIGHT_S:
        found.append(
            f"the storage can supply min_w for only {duration(capacity_j / drain_w)}, "
            "less than a winter night; fit more storage or lower min_w"
        )
    if capacity_j < (safe_j := safe_capacity_j(profile.storage, profile.panel.peak_w)):
        safe_c = SAFE_C_RATE[profile.storage.chemistry]
        found.append(
            f"full sun would charge the cell at {safe_c * safe_j / capacity_j:.2g} C, and most are "
            f"made for {safe_c:g} C; set the charger's current limit to suit the cell, "
            f"or fit at least {rating_of(profile.storage, safe_j)}"
        )
    return found


def panel_concerns(panel_v: float | None, storage: Storage) -> list[str]:
    """A linear charger needs its input above the cell, and heat takes a tenth off a panel's."""
    needed_v = (limits_v(storage)[0] + _DROPOUT_V) / _HOT_SHARE
    if not panel_v or panel_v >= needed_v:
        return []
    return [
        f"a {panel_v:g} V panel cannot fill this storage through a linear charger; "
        f"use one of {needed_v:.1f} V or more, or a boost charger and no --panel-v"
    ]


def check_pins(profile: Profile, chip: str | None = None) -> None:
    """Refuse pins that cannot work on `chip`, or else on any that the profile's kind may mean.

    They are not refused on loading, so that a stored profile still serves to reach its node.
    """
    kind = chip or profile.board.kind
    family = [kind] if chip or kind != "esp32" else [name for name in CHIPS if "esp32" in name]
    if all(any(pin_faults(profile, each)) for each in family):
        raise UserError("; also, ".join(pin_faults(profile, kind)))
    for concern in (*pin_faults(profile, kind), *pin_concerns(profile, kind)):
        warn(concern)
