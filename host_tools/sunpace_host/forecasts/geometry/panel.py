"""From a file's sun to watts at the profile's panel."""

from dataclasses import replace

from ...basics.errors import UserError
from ...profiles.schema import Profile, Site
from ..series import SUN_FIELDS, Series

_STANDARD_W_M2 = 1000.0


def full_sun(series: Series, profile: Profile, source_peak_w: float | None) -> float:
    """The value in the series at which the panel gives its rating."""
    if series.quantity != "array":
        return profile.panel.peak_w if series.quantity == "power" else _STANDARD_W_M2
    source_peak_w = source_peak_w or profile.forecast.source_peak_w
    if not source_peak_w:
        raise UserError(
            "this forecast is for a PV array of unknown size; state the watts that it was "
            "made for with --source-peak-w, such as --source-peak-w 5000 for 5 kWp"
        )
    return source_peak_w


def at_panel(series: Series, profile: Profile, source_peak_w: float | None = None) -> Series:
    """The series' own intervals, in watts that can reach the node."""
    scale = profile.panel.peak_w / full_sun(series, profile, source_peak_w)
    columns = {field: series.columns[field] for field in SUN_FIELDS if field in series.columns}
    air_c = series.columns.get("air_c")
    needs_tilt = series.quantity == "ghi" and profile.panel.tilt_deg != 0
    needs_derating = air_c and series.quantity in ("ghi", "tilted") and profile.panel.gain_per_c
    if needs_tilt or needs_derating:
        from .sun import effective_irradiance

        columns = effective_irradiance(series, profile, needs_tilt)
    scales = [scale] * len(series.starts_s)
    if air_c and (coldest_c := profile.storage.min_charge_c) is not None:
        scales = [0.0 if each is not None and each < coldest_c else scale for each in air_c]
    for field, column in columns.items():
        columns[field] = [value and value * by for value, by in zip(column, scales, strict=True)]
    return replace(series, quantity="power", columns=columns | ({"air_c": air_c} if air_c else {}))


def moved_to(profile: Profile, site: Site) -> Profile:
    """Across the equator the panel is mirrored, so that it faces the sun as it did.

    The climate stays behind.
    """
    panel = profile.panel
    if panel.azimuth_deg is not None and (site.latitude < 0) != (profile.site.latitude < 0):
        panel = replace(panel, azimuth_deg=(180 - panel.azimuth_deg) % 360)
    return replace(profile, site=site, panel=panel, climate=None)
