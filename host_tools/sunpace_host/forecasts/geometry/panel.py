"""From a file's sun to watts at the profile's panel."""

from ...errors import UserError
from ...profiles.schema import Profile
from ..series import Sample, Series, Slot

_STANDARD_W_M2 = 1000.0
_SUN_FIELDS = 4  # a sample's value, low, high and forecast


def at_panel(series: Series, profile: Profile, source_peak_w: float | None = None) -> list[Slot]:
    """The series' own intervals, in watts that can reach the node."""
    peak_w, slots = profile.panel.peak_w, series.slots
    scale = 1.0 if series.quantity == "power" else peak_w / _STANDARD_W_M2
    if series.quantity == "array":
        source_peak_w = source_peak_w or profile.forecast.source_peak_w
        if not source_peak_w:
            raise UserError(
                "this forecast is for a PV array of unknown size; state the watts that it was "
                "made for with --source-peak-w, such as --source-peak-w 5000 for 5 kWp"
            )
        scale = peak_w / source_peak_w
    columns = [[slot.sample[field] for slot in slots] for field in range(_SUN_FIELDS)]
    tilts = series.quantity == "ghi" and profile.panel.tilt_deg
    warms = series.quantity in ("ghi", "tilted") and profile.panel.gain_per_c
    if tilts or (warms and any(slot.sample.air_c is not None for slot in slots)):
        from .sun import effective_irradiance

        columns = effective_irradiance(slots, columns, profile, bool(tilts))
    coldest_c = profile.storage.min_charge_c
    converted = []
    for slot, *values in zip(slots, *columns, strict=True):
        air_c = slot.sample.air_c
        too_cold = coldest_c is not None and air_c is not None and air_c < coldest_c
        factor = 0.0 if too_cold else scale
        value, low, high, forecast = (None if each is None else each * factor for each in values)
        converted.append(Slot(slot.start_s, slot.end_s, Sample(value, low, high, forecast)))
    return converted
