"""What a profile's [climate] means for its own panel, battery and load."""

from calendar import month_name
from dataclasses import dataclass
from statistics import fmean

from sunpace.control.sun.climate import Climate as NodeClimate

from ..basics.units import DAY_S
from .cells import rating_of
from .device import device_config
from .schema import Profile

_DULL_YEAR = 0.9  # of the usual
SEE_SIZE = "; `sunpace size` finds sizes that last"


@dataclass(frozen=True)
class HardestSpell:
    """The peak of the rule curve."""

    month: str
    need_j: float
    days: float  # of the least load


def setting_of(profile: Profile) -> str:
    """All that a climate depends on."""
    site, panel, min_charge_c = profile.site, profile.panel, profile.storage.min_charge_c
    words = [f"{site.latitude:.1f}", f"{site.longitude:.1f}"]
    if panel.tilt_deg:
        words += [f"tilt {panel.tilt_deg:.0f}", f"azimuth {profile.azimuth_deg:.0f}"]
    if min_charge_c is not None:
        words.append(f"no charge below {min_charge_c:g} C")
    return ", ".join(words)


def rule_curve_j(profile: Profile) -> list[float]:
    """By month, as the node works it out."""
    return NodeClimate(device_config(profile)).months_j(profile.least_w)


def hardest_spell(profile: Profile) -> HardestSpell:
    curve_j = rule_curve_j(profile)
    need_j = max(curve_j)
    month = month_name[1 + curve_j.index(need_j)]
    return HardestSpell(month, need_j, need_j / profile.least_w / DAY_S)


def climate_concerns(profile: Profile) -> list[str]:
    found = []
    if profile.has_unknown_frost:
        lack = "its [climate] has no temperatures" if profile.climate else "it has no [climate]"
        found.append(
            f"the profile has min_charge_c, but {lack}, so the node can only guess for how long "
            "frost stops its charger; run `sunpace climate`, on weather with temperatures"
        )
    if not profile.climate:
        return found
    if profile.climate.made_for not in (None, setting_of(profile)):
        found.append(
            f"the [climate] was made for {profile.climate.made_for!r}, and the profile now has "
            f"{setting_of(profile)!r}; run `sunpace climate` again"
        )
    spell, storage = hardest_spell(profile), profile.storage
    usual_w = fmean(profile.climate.usual_h) / 24 * profile.panel.peak_w
    if _DULL_YEAR * usual_w * storage.charge_efficiency < profile.least_w:
        found.append(
            "in a bad year here the panel gives less than min_w takes, so no battery is enough"
            + SEE_SIZE
        )
    elif spell.need_j > storage.capacity_j:
        found.append(
            f"the worst weather to plan for, from {spell.month}, needs {spell.days:.3g} days of "
            f"min_w in store ({rating_of(storage, spell.need_j)}), but the storage holds only "
            f"{storage.capacity_j / profile.least_w / DAY_S:.3g} days. The node will charge it "
            "fully beforehand, and may still stop" + SEE_SIZE
        )
    return found
