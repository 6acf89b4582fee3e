"""Signs that a file was read in the wrong zone or unit, or is for another place or panel."""

from itertools import islice
from operator import sub
from statistics import median_low

from ..basics.units import HOUR_S, duration, iso, watts
from ..profiles.schema import Profile
from .geometry.daylight import Daylight, hours_of
from .series import Plane, Series
from .sky_fit import SkyFit

_SLOTS_CHECKED = 2000
_FAR_DEG = 1.0
_OTHER_TILT_DEG, _OTHER_AZIMUTH_DEG = 5, 15
_TROPICS_DEG = 15  # nearer the equator, either way is as good


def is_elsewhere(series: Series, profile: Profile) -> bool:
    if series.location is None:
        return False
    latitude, longitude = series.location
    east_deg = _apart_deg(longitude, profile.site.longitude)
    return max(abs(latitude - profile.site.latitude), east_deg) > _FAR_DEG


def suspicions(series: Series, powers: Series, profile: Profile, fit: SkyFit) -> list[str]:
    """`powers` is the series in watts at the panel."""
    found = []
    if series.plane and _is_other_plane(series.plane, profile):
        found.append(
            "the file is for its own tilt and azimuth, which are used instead of the profile's"
        )
    elif series.quantity in ("ghi", "tilted") and _faces_the_pole(profile):
        found.append(
            f"the panel faces away from the sun at latitude {profile.site.latitude:g}; "
            "unless it really does, remove azimuth_deg from the profile's [panel]"
        )
    if series.location and is_elsewhere(series, profile):
        site = profile.site
        return [
            *found,
            "the file is for {:g}, {:g}".format(*series.location)
            + f" but the profile's site is {site.latitude:g}, {site.longitude:g}; "
            "check [site] and the request",
        ]
    return found + _misreadings(series, powers, profile, fit)


def _misreadings(series: Series, powers: Series, profile: Profile, fit: SkyFit) -> list[str]:
    daylight, peak_w = Daylight(profile), profile.panel.peak_w
    total_j = night_j = clear_j = 0.0
    first_night_s = None
    rows = zip(powers.starts_s, powers.ends_s, powers.columns["value"], strict=True)
    for start_s, end_s, power_w in islice(rows, _SLOTS_CHECKED):
        energy_j = (power_w or 0.0) * (end_s - start_s)
        clear_w = [daylight.clear_w(hour) for hour in hours_of(start_s, end_s)]
        total_j += energy_j
        clear_j += sum(clear_w) / len(clear_w) * (end_s - start_s)
        if energy_j and not all(clear_w):
            night_j += energy_j * clear_w.count(0) / len(clear_w)
            first_night_s = first_night_s or start_s
    found = []
    if first_night_s and night_j > 0.02 * total_j:
        found.append(
            f"{night_j / total_j:.0%} of the sun falls at night, from {iso(first_night_s)}; "
            + (
                f"it is {_lateness(fit)}; {_time_advice(series, fit)}"
                if fit.late_s
                else "the zone is probably wrong, so check --timezone, --label and the profile's "
                "[site]"
            )
        )
    elif fit.late_s:
        found.append(
            f"from {iso(fit.late_from_s)[:10]} the sun rises and sets {_lateness(fit)} for this "
            f"site; {_time_advice(series, fit)}"
        )
    top_w = max(filter(None, powers.columns["value"]), default=0.0)
    too_dim = clear_j > peak_w * HOUR_S and total_j < 0.02 * clear_j
    frozen = not total_j and any(series.columns["value"])
    if top_w > 1.6 * peak_w or (too_dim and not frozen):
        found.append(
            f"the highest value is {watts(top_w)} from a {watts(peak_w)} panel; "
            "the unit is probably wrong, so check --unit and --source-peak-w"
        )
    elif fit.times_clear:
        is_tilted = fit.times_clear > 1 and series.quantity != "power"
        found.append(
            f"the brightest hours are {fit.times_clear:.2g} times a clear sky at this site; "
            "the unit is probably wrong, so check --unit"
            + (" and --source-peak-w" if series.quantity == "array" else "")
            + (", and that the column is not for a tilted plane of its own" if is_tilted else "")
        )
    return found


def _lateness(fit: SkyFit) -> str:
    return f"about {duration(abs(fit.late_s))} {'late' if fit.late_s > 0 else 'early'}"


def _time_advice(series: Series, fit: SkyFit) -> str:
    """A wrong label moves a series by one row or half of one, and a wrong zone by any hours."""
    rows = fit.late_s / median_low(map(sub, series.ends_s, series.starts_s[:_SLOTS_CHECKED]))
    zone = "check --timezone and the profile's [site]"
    side = "end" if rows > 0 else "start"
    if 0.7 < abs(rows) < 1.3 and series.label not in (None, side):
        return f"give --label {side} if the timestamps {side} their interval, or else {zone}"
    if 0.3 < abs(rows) < 0.7 and series.label:
        return (
            f"check what each timestamp marks, such as --label instant or --label middle, or {zone}"
        )
    return f"the zone is probably wrong, so {zone}"


def _is_other_plane(plane: Plane, profile: Profile) -> bool:
    if plane.tilt_deg is None or plane.azimuth_deg is None:
        return True
    is_turned = _apart_deg(plane.azimuth_deg, profile.azimuth_deg) > _OTHER_AZIMUTH_DEG
    is_tipped = abs(plane.tilt_deg - profile.panel.tilt_deg) > _OTHER_TILT_DEG
    return is_tipped or (is_turned and plane.tilt_deg > _OTHER_TILT_DEG)


def _faces_the_pole(profile: Profile) -> bool:
    latitude = profile.site.latitude
    is_turned = _apart_deg(profile.azimuth_deg, 0 if latitude > 0 else 180) < 60
    return is_turned and abs(latitude) > _TROPICS_DEG and profile.panel.tilt_deg > _OTHER_TILT_DEG


def _apart_deg(first_deg: float, second_deg: float) -> float:
    return abs((first_deg - second_deg + 180) % 360 - 180)
