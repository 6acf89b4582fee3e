"""What a profile's [climate] means for its own panel, battery and load."""

from calendar import month_name
from dataclasses import dataclass

from sunpace.control.sun.climate import Climate as NodeClimate

from ..basics.units import DAY_S
from .cells import rating_of
from .device import device_config
from .schema import MOST_STORE_DAYS, Profile

SEE_SIZE = "; `sunpace size` finds sizes that last"


@dataclass(frozen=True)
class HardestSpell:
    """The peak of the rule curve."""

    month: str
    need_j: float
    days: float  # of the least load

    @property
    def is_endless(self) -> bool:
        """The panel gives less over a bad year than the least load takes."""
        return self.days >= 0.8 * MOST_STORE_DAYS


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
    if not profile.climate:
        if profile.storage.min_charge_c is None:
            return []
        return [
            "min_charge_c is set, but the profile has no [climate], so the node cannot know for "
            "how long frost stops its charger; `sunpace climate` adds one"
        ]
    found = []
    if profile.climate.made_for not in (None, setting_of(profile)):
        found.append(
            f"the [climate] was made for {profile.climate.made_for!r}, and the profile now has "
            f"{setting_of(profile)!r}; run `sunpace climate` again"
        )
    spell, storage = hardest_spell(profile), profile.storage
    if spell.is_endless:
        found.append(
            "in a bad year here the panel gives less than min_w takes, so no battery is enough"
            + SEE_SIZE
        )
    elif spell.need_j > storage.capacity_j:
        found.append(
            f"the worst spell to plan for, from {spell.month}, needs {spell.days:.3g} days of "
            f"min_w in store ({rating_of(storage, spell.need_j)}), and the storage holds "
            f"{storage.capacity_j / profile.least_w / DAY_S:.3g}. The node will go into it full, "
            "and may still stop" + SEE_SIZE
        )
    return found
