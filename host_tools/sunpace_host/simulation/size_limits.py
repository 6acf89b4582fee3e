"""What limits a node as its profile has it, in words."""

from dataclasses import replace

from ..basics.units import DAY_S, duration, watts
from ..profiles.cells import rating_of
from ..profiles.device import device_config
from ..profiles.schema import Climate, Profile
from .climate import LEAST_DAYS, climate_of
from .sizing import Trial, least_storage_j
from .weather import Weather

_NIGHTS_DAYS = 1.5
_HARDLY_LESS = 0.7  # of the storage, with twice the panel
_NEARLY_ALL = 0.9
_MUCH_WASTED = 0.25


def limits(own: Trial, profile: Profile, year: Weather, climate: Climate | None) -> list[str]:
    """`own` has been run."""
    kept_w = year.mean_w * profile.storage.charge_efficiency
    if kept_w < profile.least_w:
        found = [
            f"The panel limits this node: it gives {watts(kept_w)} on average, and min_w with "
            f"self-discharge takes {watts(profile.least_w)}. No battery makes up for that."
        ]
    else:
        found = [_on_storage(profile, year, climate), _on_work(own, profile, kept_w)]
    idle_share = device_config(profile)["idle_w"] / profile.least_w
    if 0.5 < idle_share <= 1:
        found.append(
            f"Sleep is {idle_share:.0%} of min_w, so a board that uses less in sleep "
            "would need much smaller parts."
        )
    return found


def _on_storage(profile: Profile, year: Weather, climate: Climate | None) -> str:
    storage, peak_w = profile.storage, profile.panel.peak_w
    need_j = least_storage_j(peak_w, profile, year, climate)
    span_s = need_j / profile.least_w
    needs = f"{duration(span_s)} of min_w, or {rating_of(storage, need_j)}"
    if span_s < _NIGHTS_DAYS * DAY_S:
        return f"The nights set the storage size: with your panel it must hold {needs}."
    panel_helps = least_storage_j(2 * peak_w, profile, year, climate) < _HARDLY_LESS * need_j
    cause = "The dull season" if panel_helps else "A spell with next to no sun"
    if year.suns and year.air_c:
        bare = replace(year, actual_w=[sun * peak_w for sun in year.suns], air_c=None)
        bare_climate = climate_of(bare, profile) if climate and bare.days >= LEAST_DAYS else None
        if least_storage_j(peak_w, profile, bare, bare_climate) < need_j / 2:
            cause = "Snow" if storage.min_charge_c is None else "Frost, which stops the charger,"
    gain = "need much less" if panel_helps else "hardly help"
    return f"{cause} sets the storage size: it must hold {needs}. A larger panel would {gain}."


def _on_work(own: Trial, profile: Profile, kept_w: float) -> str:
    if own.mean_w > _NEARLY_ALL * profile.load.max_w:
        return "max_w limits the work: your parts give nearly all that the node can use."
    unused = 1 - (own.mean_w + profile.storage.leak_w) / kept_w
    if unused < _MUCH_WASTED:
        return "The panel limits the work: the node uses most of what it gives."
    if own.best_month_w > _NEARLY_ALL * profile.load.max_w:
        return "The sun limits the work in the worst months, and max_w in the best."
    return f"The storage limits the work: {unused:.0%} of the sun is wasted because it is full."
