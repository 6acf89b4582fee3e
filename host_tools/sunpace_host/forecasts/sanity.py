"""Signs that a file was read in the wrong zone or unit, or is for another place."""

from sunpace.control.clear_sky import ClearSky

from ..profiles.device import device_config
from ..profiles.schema import Profile
from ..units import HOUR_S, iso, watts
from .series import Series, Slot

_SLOTS_CHECKED = 2000
_FAR_DEG = 1.0


class Daylight:
    """Whether the sun is up at a site, by the node's own model."""

    def __init__(self, profile: Profile) -> None:
        self._sky = ClearSky({**device_config(profile), "tilt_deg": 0})

    def clear_w(self, hour: int) -> float:
        return self._sky.hourly_w(hour // 24)[hour % 24]


def is_elsewhere(series: Series, profile: Profile) -> bool:
    if series.location is None:
        return False
    latitude, longitude = series.location
    east_deg = (longitude - profile.site.longitude + 180) % 360 - 180
    return max(abs(latitude - profile.site.latitude), abs(east_deg)) > _FAR_DEG


def suspicions(series: Series, slots: list[Slot], profile: Profile) -> list[str]:
    """`slots` are the series in watts at the panel."""
    if series.location and is_elsewhere(series, profile):
        site = profile.site
        return [
            "the file is for {:g}, {:g}".format(*series.location)
            + f" but the profile's site is {site.latitude:g}, {site.longitude:g}; "
            "check [site] and the request"
        ]
    daylight, peak_w = Daylight(profile), profile.panel.peak_w
    total_j = night_j = clear_j = 0.0
    first_night_s = None
    for slot in slots[:_SLOTS_CHECKED]:
        span_s = slot.end_s - slot.start_s
        energy_j = (slot.sample.value or 0.0) * span_s
        first = slot.start_s // HOUR_S
        hours = range(first, min((slot.end_s - 1) // HOUR_S, first + 23) + 1)
        clear_w = [daylight.clear_w(hour) for hour in hours]
        total_j += energy_j
        clear_j += sum(clear_w) / len(hours) * span_s
        if energy_j and not all(clear_w):
            night_j += energy_j * clear_w.count(0) / len(hours)
            first_night_s = first_night_s or slot.start_s
    found = []
    if first_night_s and night_j > 0.02 * total_j:
        found.append(
            f"{night_j / total_j:.0%} of the sun falls at night, from {iso(first_night_s)}; "
            "the zone is probably wrong, so check --timezone, --label and the profile's [site]"
        )
    top_w = max(slot.sample.value or 0.0 for slot in slots)
    too_dim = clear_j > peak_w * HOUR_S and total_j < 0.02 * clear_j
    frozen = not total_j and any(slot.sample.value for slot in series.slots)
    if top_w > 1.6 * peak_w or (too_dim and not frozen):
        found.append(
            f"the highest value is {watts(top_w)} from a {watts(peak_w)} panel; "
            "the unit is probably wrong, so check --unit and --source-peak-w"
        )
    return found
